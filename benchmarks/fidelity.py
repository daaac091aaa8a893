"""How close the named channels come to the reads and the simulator that they stand for."""

import argparse
import contextlib
import gzip
from collections import Counter, defaultdict
from pathlib import Path

import numpy as np
from alignment import Cluster, error_figures
from common import absolute, add_traces_option, random_file, replay, run_challenge, simulated, workshop

from dnacodec_core import DecodeError
from dnacodec_core.dna.words import reverse_complement, to_text, to_word
from dnacodec_core.encoding.encoder import Pool, encode_pool
from dnacodec_core.parsing.batches import ReadFiles
from dnacodec_core.recipes.channels import load_channel
from dnacodec_core.recipes.pipeline import load_pipeline
from dnacodec_core.recovery.decoder import Decoder
from dnacodec_core.recovery.state import DecodeOptions
from dnacodec_core.runtime.runner import Runner

ADAPTER = "AGATCGGAAGAGC"
#: One quality for every base, because the replayed trace has no qualities.
NO_QUALITIES = {f"{kind}qualities": [37] for kind in ("", "substitution_", "insertion_", "deletion_")}


def flipped(text: str) -> str:
    return to_text(reverse_complement(to_word(text)))


def kmers(text: str, k: int) -> set[str]:
    return {text[at : at + k] for at in range(len(text) - k + 1)}


def make_pool(size: int) -> Pool:
    pool = encode_pool(random_file("file", size).read_bytes(), load_pipeline({}), Runner(1, None, None))
    Path("pool.txt").write_text("".join(f"{to_text(strand)}\n" for strand in pool.strands))
    return pool


def recovered(pool: Pool, reads: str) -> float:
    """The percentage of the strands that the decoder finds in a file, given the header."""
    with Decoder(load_pipeline({}), Runner(1, None, None), DecodeOptions(exhaustive=True)) as decoder:
        decoder.state.adopt(pool.header)
        with contextlib.suppress(DecodeError):  # too few strands for the file are still counted
            decoder.decode(ReadFiles([reads]).batches())
        found = decoder.scheduler.known_strands()
    return 100 * len({*map(bytes, found)} & {*map(bytes, pool.strands)}) / len(pool.strands)


def show(title: str, other: str, theirs: dict[str, float], ours: dict[str, float]) -> None:
    print(f"\n| `{title}` | {other} | Ours |\n|---|---|---|")
    for name in theirs:
        print(f"| {name} | {theirs[name]:.3g} | {ours[name]:.3g} |", flush=True)


def nanopore(folder: Path) -> None:
    with gzip.open(folder / "nanopore-clusters.txt.gz", "rt") as file:
        real = [(strand, reads) for strand, *reads in map(str.split, file)]
    channel = load_channel("nanopore", {"depth": 28, "flip": 0})
    made: list[Cluster] = [(strand, []) for strand, _ in real]
    for reads, rows in channel.reads_batch(np.array([to_word(strand) for strand, _ in real]), np.random.default_rng(0)):
        for row, read in zip(rows, reads.texts(), strict=True):
            made[row][1].append(read)
    theirs = error_figures(real)
    ours = error_figures(made)
    pool = make_pool(20_000)
    for depth in (3, 5):
        name = f"Strands recovered at depth {depth}, %"
        theirs[name] = recovered(pool, replay(folder, "nanopore", "pool.txt", depth, 0))
        ours[name] = recovered(pool, simulated({"name": "nanopore", "depth": depth, **NO_QUALITIES}))
    show("nanopore", "Real reads", theirs, ours)


def challenge_figures(strands: list[str], reads: str, tail: int) -> dict[str, float]:
    """Each read is cut at its adapter, less the longest tail, and goes to the strand with most of its 10-mers."""
    index = defaultdict(list)
    clusters: list[Cluster] = [(strand, []) for strand in strands]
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
        "Strands with every 18-mer in some read, %": 100 * float(np.mean(covered)),
    }


def challenge(program: Path, name: str, size: int, tail: int, depth: int) -> None:
    pool = make_pool(size)
    strands = Path("pool.txt").read_text().split()

    def run(*flags: str) -> str:
        return run_challenge(program, name, "pool.txt", "-f", "fastq", "--seed", "1", *flags)[0]

    theirs = challenge_figures(strands, run(), tail)
    ours = challenge_figures(strands, simulated({"name": name}), tail)
    label = f"Strands recovered at depth {depth}, %"
    theirs[label] = recovered(pool, run("--sequencing_depth", str(depth)))
    ours[label] = recovered(pool, simulated({"name": name, "depth": depth}))
    show(name, "Simulator", theirs, ours)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_traces_option(parser)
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


if __name__ == "__main__":
    main()
