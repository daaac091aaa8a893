"""How close the named channels come to the reads and the simulator that they stand for."""

import argparse
import gzip
import subprocess
from collections import Counter, defaultdict
from pathlib import Path

import numpy as np
from alignment import error_figures
from common import absolute, random_file, replay, workshop

from dnacodec_core.dna.words import reverse_complement, to_text, to_word
from dnacodec_core.encoding.encoder import encode_pool
from dnacodec_core.experiments.simulate import simulate_file
from dnacodec_core.parsing.batches import ReadFiles
from dnacodec_core.recipes.channels import load_channel
from dnacodec_core.recipes.pipeline import load_pipeline
from dnacodec_core.recovery.decoder import recover
from dnacodec_core.runtime.runner import Runner

ADAPTER = "AGATCGGAAGAGC"


def flipped(text):
    return to_text(reverse_complement(to_word(text)))


def kmers(text, k):
    return {text[at : at + k] for at in range(len(text) - k + 1)}


def make_pool(size):
    pipeline = load_pipeline({})
    pool = encode_pool(Path(random_file("file", size)).read_bytes(), pipeline, Runner(1, None, None))
    Path("pool.txt").write_text("".join(f"{to_text(strand)}\n" for strand in pool.strands))
    return pipeline, pool


def recovered(pipeline, pool, reads):
    """The percentage of the strands that the decoder finds in a file."""
    found = recover(ReadFiles([reads]).batches(), pipeline, Runner(1, None, None), exhaustive=True, header=pool.header)
    return 100 * len({*map(bytes, found.strands)} & {*map(bytes, pool.strands)}) / len(pool.strands)


def simulated(name, **settings):
    simulate_file("pool.txt", "ours.fastq", load_channel(name, settings))
    return "ours.fastq"


def show(title, other, theirs, ours):
    print(f"\n| `{title}` | {other} | Ours |\n|---|---|---|")
    for name in theirs:
        print(f"| {name} | {theirs[name]:.3g} | {ours[name]:.3g} |", flush=True)


def nanopore(folder):
    with gzip.open(folder / "nanopore-clusters.txt.gz", "rt") as file:
        real = [(strand, reads) for strand, *reads in map(str.split, file)]
    channel = load_channel("nanopore", {"depth": 28, "flip": 0})
    made = [(strand, []) for strand, _ in real]
    for reads, rows in channel.reads_batch(np.array([to_word(strand) for strand, _ in real]), np.random.default_rng(0)):
        for row, read in zip(rows, reads.texts(), strict=True):
            made[row][1].append(read)
    theirs = error_figures(real)
    ours = error_figures(made)
    (pipeline, pool) = make_pool(20_000)
    for depth in (3, 5):
        name = f"Strands recovered at depth {depth}, %"
        theirs[name] = recovered(pipeline, pool, replay(folder, "nanopore", "pool.txt", depth, 0))
        ours[name] = recovered(pipeline, pool, simulated("nanopore", depth=depth, **NO_QUALITIES))
    show("nanopore", "Real reads", theirs, ours)


def challenge_figures(strands, reads, tail):
    """Each read is cut at its adapter, less the longest tail, and goes to the strand with most of its 10-mers."""
    index = defaultdict(list)
    clusters = [(strand, []) for strand in strands]
    inserts = []
    for number, strand in enumerate(strands):
        for backwards in (False, True):
            for kmer in kmers(flipped(strand) if backwards else strand, 10):
                index[kmer].append((number, backwards))
    for read in Path(reads).read_text().split("\n")[1::4]:
        if (end := read.find(ADAPTER)) > tail:
            inserts.append(insert := read[: end - tail])
            votes = Counter(owner for kmer in kmers(insert, 10) for owner in index.get(kmer, ()))
            for (number, backwards), _ in votes.most_common(1):
                clusters[number][1].append(flipped(insert) if backwards else insert)
    lengths = np.array([*map(len, inserts)]) + tail
    depths = np.array([len(own) for _, own in clusters])
    covered = [kmers(strand, 18) <= set().union(*(kmers(read, 18) for read in own)) for strand, own in clusters]
    return {
        **error_figures(clusters, free_ends=True),
        "Bases before the adapter, mean": lengths.mean(),
        "The same, standard deviation": lengths.std(),
        "Reads that repeat another, %": 100 * (1 - len(set(inserts)) / len(inserts)),
        "Reads per strand, standard deviation": depths.std(),
        "Strands with every 18-mer in some read, %": 100 * np.mean(covered),
    }


def challenge(program, name, size, tail, depth):
    pipeline, pool = make_pool(size)
    strands = Path("pool.txt").read_text().split()

    def run(*flags):
        command = [program, name, "pool.txt", "R1.fastq", "R2.fastq", "-f", "fastq", "--seed", "1", *flags]
        subprocess.run(command, check=True, capture_output=True)
        return "R1.fastq"

    theirs = challenge_figures(strands, run(), tail)
    ours = challenge_figures(strands, simulated(name), tail)
    label = f"Strands recovered at depth {depth}, %"
    theirs[label] = recovered(pipeline, pool, run("--sequencing_depth", str(depth)))
    ours[label] = recovered(pipeline, pool, simulated(name, depth=depth))
    show(name, "Simulator", theirs, ours)


#: The replayed trace has none.
NO_QUALITIES = {f"{kind}qualities": [37] for kind in ("", "substitution_", "insertion_", "deletion_")}

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--traces", type=absolute, help="the folder with the channel traces and their replay script")
parser.add_argument("--challenges", type=absolute, help="the program dt4dds-challenges")
given = parser.parse_args()
if not given.traces and not given.challenges:
    parser.error("give --traces, --challenges or both")
with workshop():
    if given.traces:
        nanopore(given.traces)
    if given.challenges:
        challenge(given.challenges, "photolithography", 10_000, tail=0, depth=10)
        challenge(given.challenges, "decay", 20_000, tail=8, depth=30)
