"""Plans 100 kB from a pilot of 30 kB on each trace, and for the two public challenges; then tries the plans."""

import argparse
import gzip
import statistics
import time
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from common import (
    TRACE_DEPTHS,
    Table,
    absolute,
    add_traces_option,
    assert_same,
    measure,
    random_file,
    replay,
    run_challenge,
    show_row,
    workshop,
)

from dnacodec_core import DecodeError, Plan, decode_file, encode_file, plan

SIZE = 100_000
PILOT_SIZE = 30_000
PILOT_DEPTH = 10
CHALLENGES = ("decay", "photolithography")


class Run(NamedTuple):
    """A trace, the reads per strand to replay from it, and the longest strands that may be planned."""

    trace: str
    depth: float
    length: int = 127

    def __str__(self) -> str:
        return f"{self.trace},{self.depth:g},{self.length}"


DEEP_RUNS = [Run("deposition", 10), Run("electrochemical", 10), Run("nanopore", 15), Run("deposition", 10, 200)]
RUNS = {str(run): run for run in [*DEEP_RUNS, *(Run(*each) for each in TRACE_DEPTHS.items())]}


def timed_plan(channel: str, depth: float | None = None, length: int | None = None) -> tuple[Plan, list[str]]:
    start = time.process_time()
    result = plan(SIZE, channel=channel, depth=depth, max_length=length)
    best = result.recommended
    forecast = result.forecast
    assert forecast
    design = [best.scheme, f"{best.length}, {best.cycles}", str(result.config.get("check_bits", 20))]
    share = f"{forecast.strands_recovered:.1%} ± {forecast.standard_error:.1%}"
    pool = [str(best.redundancy), f"{best.strands:,}", f"{best.bits_per_cycle:.3f}"]
    return result, [*design, share, *pool, f"{time.process_time() - start:.0f} s"]


def decodes(reads: str | Sequence[str], recipe: Table, paired: bool = False) -> bool:
    try:
        decode_file(reads, "result", recipe, paired=paired)
    except DecodeError:
        return False
    assert_same("file", "result")
    return True


def replayed(traces: Path, run: Run, recipe: Table, seed: int) -> str:
    """The reads of a fresh file."""
    Path("pool.txt.toml").unlink(missing_ok=True)  # or the recipe of each earlier replay would be kept
    encode_file(random_file("file", SIZE, seed), "pool.txt", recipe)
    return replay(traces, run.trace, "pool.txt", run.depth, seed)


def failure_with_fewer(given: argparse.Namespace, run: Run, result: Plan, excess: float) -> None:
    """Whether a replay fails on a pool over which the plan has this excess. If so, the least that decodes is larger."""
    best = result.recommended
    recipe = {**result.config, "redundancy": max(round((1 + best.redundancy) / (1 + excess) - 1, 3), 0)}
    strands = encode_file(random_file("file", SIZE), "pool.txt", recipe).strands
    failed = next(
        (seed for seed in range(given.replays) if not decodes(replayed(given.traces, run, recipe, seed), recipe)), None
    )
    verdict = "all decode" if failed is None else f"replay {failed + 1} fails"
    show_row(run, f"{strands:,} strands, and the plan has {best.strands / strands - 1:.1%} more", verdict)


def fewest_read(traces: Path, run: Run, result: Plan) -> int:
    """The strands of which, on average, just as many are read at all as the file needs."""
    with gzip.open(traces / f"{run.trace}.trace.gz", "rt") as file:
        counts = [len(line.split()) for line in file][1:]
    keep = run.depth / statistics.fmean(counts)
    report = encode_file(random_file("file", SIZE), "pool.txt", result.config)
    needed = (report.strands - report.header_strands) * (1 - report.loss_tolerated)
    return round(needed / statistics.fmean(1 - (1 - keep) ** count for count in counts)) + report.header_strands


def trace_row(given: argparse.Namespace, run: Run) -> None:
    encode_file(random_file("pilot", PILOT_SIZE, 100), "pilot.txt")
    reads = replay(given.traces, run.trace, "pilot.txt", PILOT_DEPTH, 100)
    measure("decode", reads, "-o", "result", "--config", "pilot.txt.toml", "--profile", "channel.toml", "--workers", 1)
    result, cells = timed_plan("channel.toml", run.depth, run.length)
    show_row(run, *cells)
    bound = fewest_read(given.traces, run, result)
    show_row(run, f"no decoder can do with under {bound:,}", f"{result.recommended.strands / bound - 1:.1%} more")
    decoded = 0
    for seed in range(given.replays):
        reads = replayed(given.traces, run, result.config, seed)
        start = time.process_time()
        decoded += decodes(reads, result.config)
        show_row(run, f"{decoded} of {seed + 1}", f"{time.process_time() - start:.1f} s")
    for excess in given.excess:
        failure_with_fewer(given, run, result, excess)


def challenge_row(simulator: Path, challenge: str, runs: int) -> None:
    result, cells = timed_plan(challenge)
    show_row(challenge, *cells)
    encode_file(random_file("file", SIZE), "pool.txt", result.config)
    for _ in range(runs):
        mates = run_challenge(simulator, challenge, "pool.txt", "--strict")
        show_row(challenge, "decoded" if decodes(mates, result.config, paired=True) else "FAILED")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("jobs", nargs="*", help="such as nanopore,15,127; by default, all that the options allow")
    add_traces_option(parser)
    parser.add_argument("--simulator", type=absolute, help="the program dt4dds-challenges")
    parser.add_argument("--replays", type=int, default=20, help="of each trace")
    parser.add_argument("--runs", type=int, default=1, help="of each challenge")
    parser.add_argument(
        "--excess", type=float, nargs="*", default=[0.11], help="smaller pools to try; 0.11 is 1 / 1.11"
    )
    given = parser.parse_args()
    possible = [*(RUNS if given.traces else ()), *(CHALLENGES if given.simulator else ())]
    if not possible:
        parser.error("give --traces, --simulator or both")
    if unknown := [job for job in given.jobs if job not in possible]:
        parser.error(f"{unknown[0]} is unknown, or needs --traces or --simulator")
    for job in given.jobs or possible:
        with workshop():
            if job in RUNS:
                trace_row(given, RUNS[job])
            else:
                challenge_row(given.simulator, job, given.runs)


if __name__ == "__main__":
    main()
