"""How decoding changes with size: the time of hopeless decodes, and the share of strands that clustering recovers."""

import argparse
import itertools
import random
import time
from pathlib import Path

from common import Table, workshop

from dnacodec_core import DecodeError, decode_file, encode_bytes, simulate


def errors(rate: float, depth: float) -> Table:
    return {"substitution": rate / 3, "insertion": rate / 3, "deletion": rate / 3, "depth": depth, "loss": 0}


#: The first is hard, and decodes.
DECODES: dict[str, Table] = {
    "nanopore, depth 4": {"name": "nanopore", "depth": 4},
    "nanopore, depth 3": {"name": "nanopore", "depth": 3},
    "nanopore, depth 1.5": {"name": "nanopore", "depth": 1.5},
    "18% errors, depth 4": errors(0.18, 4),
    "45% errors, depth 4": errors(0.45, 4),
    "decay, depth 4": {"name": "decay", "depth": 4},
}


def write_reads(size: int, channel: Table) -> tuple[int, int]:
    oligos = encode_bytes(random.Random(size).randbytes(size))
    reads = simulate(oligos, channel, seed=1)
    random.Random(0).shuffle(reads)
    Path("reads.txt").write_text("\n".join(reads) + "\n")
    return len(oligos), len(reads)


def timed_decode(size: int, channel: Table) -> tuple[str | None, int, float, float]:
    """The verdict, the reads, the CPU seconds, and the most of those between two reports of progress."""
    reads = write_reads(size, channel)[1]
    times = [time.process_time()]
    try:
        decode_file("reads.txt", "result", {}, progress=lambda *_: times.append(time.process_time()))
        verdict: str | None = "decoded"
    except DecodeError as error:
        verdict = error.report.reason if error.report else "failed"
    times.append(time.process_time())
    return verdict, reads, times[-1] - times[0], max(after - before for before, after in itertools.pairwise(times))


def hopeless(sizes: list[int] | None) -> None:
    print("| Reads | Bytes | Verdict | Reads | CPU seconds | Milliseconds per read | Longest silence |")
    for name, channel in DECODES.items():
        timed_decode(1000, channel)  # loads the kernels
        for size in sizes or (20_000, 80_000):
            verdict, reads, seconds, silence = timed_decode(size, channel)
            figures = f"{reads:,} | {seconds:.1f} | {1000 * seconds / reads:.2f} | {silence:.1f} s"
            print(f"| {name} | {size:,} | {verdict} | {figures} |", flush=True)


def clustering(sizes: list[int] | None) -> None:
    """With the shortest lists only, so that the share shows how well the reads were grouped."""
    # These are private, so they are imported here: the other job also runs against an older release.
    from dnacodec_core.parsing.batches import ReadFiles
    from dnacodec_core.recipes.pipeline import load_pipeline
    from dnacodec_core.recovery.decoder import Decoder
    from dnacodec_core.recovery.state import DecodeOptions
    from dnacodec_core.runtime.runner import Runner

    print("| Errors, depth | Bytes | Reads | Strands recovered | Milliseconds per read |")
    for rate, depth in ((0.06, 8), (0.15, 16)):
        for size in sizes or (20_000, 200_000, 1_000_000):
            strands, reads = write_reads(size, {**errors(rate, depth), "spread": 0})
            start = time.process_time()
            options = DecodeOptions(exhaustive=True, last_level=0)
            with Decoder(load_pipeline({}), Runner(1, None, None), options) as decoder:
                try:
                    decoder.decode(ReadFiles(["reads.txt"]).batches())
                except DecodeError:
                    print("(too few for the file)")
                found = len(decoder.scheduler.known_strands())
                figures = f"{found / strands:.1%} | {1000 * (time.process_time() - start) / reads:.2f}"
            print(f"| {rate:.0%}, {depth} | {size:,} | {reads:,} | {figures} |", flush=True)


JOBS = {"hopeless": hopeless, "clustering": clustering}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("jobs", nargs="*", default=list(JOBS), help=" or ".join(JOBS))
    parser.add_argument("--sizes", type=int, nargs="*", help="of the files, in bytes")
    given = parser.parse_args()
    with workshop():
        for job in given.jobs:
            JOBS[job](given.sizes)


if __name__ == "__main__":
    main()
