"""How decoding changes with size: the time of hopeless decodes, and the share of strands that clustering recovers."""

import argparse
import itertools
import random
import time
from pathlib import Path

from common import workshop

from dnacodec_core import DecodeError, decode_file, encode_bytes, simulate
from dnacodec_core.parsing.batches import ReadFiles
from dnacodec_core.recipes.pipeline import load_pipeline
from dnacodec_core.recovery.decoder import decode_batches
from dnacodec_core.recovery.state import DecodeOptions, Run
from dnacodec_core.runtime.runner import Runner


def errors(rate, depth):
    return {"substitution": rate / 3, "insertion": rate / 3, "deletion": rate / 3, "depth": depth, "loss": 0}


#: The first is hard, and decodes.
DECODES = {
    "nanopore, depth 4": {"name": "nanopore", "depth": 4},
    "nanopore, depth 3": {"name": "nanopore", "depth": 3},
    "nanopore, depth 1.5": {"name": "nanopore", "depth": 1.5},
    "18% errors, depth 4": errors(0.18, 4),
    "45% errors, depth 4": errors(0.45, 4),
    "decay, depth 4": {"name": "decay", "depth": 4},
}


def write_reads(size, channel):
    oligos = encode_bytes(random.Random(size).randbytes(size))
    reads = simulate(oligos, channel, seed=1)
    random.Random(0).shuffle(reads)
    Path("reads.txt").write_text("\n".join(reads) + "\n")
    return len(oligos), len(reads)


def timed_decode(size, channel):
    """The verdict, the reads, the CPU seconds, and the most of those between two reports of progress."""
    reads = write_reads(size, channel)[1]
    times = [time.process_time()]
    try:
        decode_file("reads.txt", "result", {}, progress=lambda *_: times.append(time.process_time()))
        verdict = "decoded"
    except DecodeError as error:
        verdict = error.report.reason
    times.append(time.process_time())
    return verdict, reads, times[-1] - times[0], max(after - before for before, after in itertools.pairwise(times))


def hopeless():
    print("| Reads | Bytes | Verdict | Reads | CPU seconds | Milliseconds per read | Longest silence |")
    for name, channel in DECODES.items():
        timed_decode(1000, channel)  # loads the kernels
        for size in given.sizes or (20_000, 80_000):
            verdict, reads, seconds, silence = timed_decode(size, channel)
            figures = f"{reads:,} | {seconds:.1f} | {1000 * seconds / reads:.2f} | {silence:.1f} s"
            print(f"| {name} | {size:,} | {verdict} | {figures} |", flush=True)


def clustering():
    """With the shortest lists only, so that the share shows how well the reads were grouped."""
    print("| Errors, depth | Bytes | Reads | Strands recovered | Milliseconds per read |")
    for rate, depth in ((0.06, 8), (0.15, 16)):
        for size in given.sizes or (20_000, 200_000, 1_000_000):
            strands, reads = write_reads(size, {**errors(rate, depth), "spread": 0})
            start = time.process_time()
            options = DecodeOptions(exhaustive=True, last_level=0)
            with Run(load_pipeline({}), Runner(1, None, None), options) as run:
                try:
                    decode_batches(run, ReadFiles(["reads.txt"]).batches())
                except DecodeError:
                    print("(too few for the file)")
                figures = f"{len(run.strands()) / strands:.1%} | {1000 * (time.process_time() - start) / reads:.2f}"
            print(f"| {rate:.0%}, {depth} | {size:,} | {reads:,} | {figures} |", flush=True)


JOBS = {"hopeless": hopeless, "clustering": clustering}
parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("jobs", nargs="*", default=list(JOBS), help=" or ".join(JOBS))
parser.add_argument("--sizes", type=int, nargs="*", help="of the files, in bytes")
given = parser.parse_args()
with workshop():
    for job in given.jobs:
        JOBS[job]()
