"""Plans 100 kB from a pilot of 30 kB on each trace, and for the two public challenges; then tries the plans."""

import argparse
import gzip
import statistics
import time
from collections.abc import Sequence
from pathlib import Path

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


def timed_plan(channel: str, depth: float | None = None) -> tuple[Plan, list[str]]:
    start = time.process_time()
    result = plan(SIZE, channel=channel, depth=depth)
    best = result.recommended
    forecast = result.forecast
    assert forecast
    design = f"{best.scheme}, {best.length}, {best.cycles}, {best.redundancy}"
    share = f"{forecast.strands_recovered:.1%} ± {forecast.standard_error:.1%}"
    return result, [design, f"{best.strands:,}", share, f"{time.process_time() - start:.0f} s"]


def decodes(reads: str | Sequence[str], recipe: Table, paired: bool = False) -> bool:
    try:
        decode_file(reads, "result", recipe, paired=paired)
    except DecodeError:
        return False
    assert_same("file", "result")
    return True


def replayed(traces: Path, trace: str, recipe: Table, seed: int) -> str:
    """The reads of a fresh file."""
    encode_file(random_file("file", SIZE, seed), "pool.txt", recipe)
    return replay(traces, trace, "pool.txt", TRACE_DEPTHS[trace], seed)


def failure_with_fewer(given: argparse.Namespace, trace: str, result: Plan, excess: float) -> None:
    """Whether a replay fails on a pool over which the plan has this excess. If so, the least that decodes is larger."""
    best = result.recommended
    recipe = {**result.config, "redundancy": max(round((1 + best.redundancy) / (1 + excess) - 1, 3), 0)}
    strands = encode_file(random_file("file", SIZE), "pool.txt", recipe).strands
    failed = next(
        (seed for seed in range(given.replays) if not decodes(replayed(given.traces, trace, recipe, seed), recipe)),
        None,
    )
    verdict = "all decode" if failed is None else f"replay {failed + 1} fails"
    show_row(trace, f"{strands:,} strands, and the plan has {best.strands / strands - 1:.1%} more", verdict)


def fewest_read(traces: Path, trace: str, result: Plan) -> int:
    """The strands of which, on average, just as many are read at all as the file needs."""
    with gzip.open(traces / f"{trace}.trace.gz", "rt") as file:
        counts = [len(line.split()) for line in file][1:]
    keep = TRACE_DEPTHS[trace] / statistics.fmean(counts)
    report = encode_file(random_file("file", SIZE), "pool.txt", result.config)
    needed = (report.strands - report.header_strands) * (1 - report.loss_tolerated)
    return round(needed / statistics.fmean(1 - (1 - keep) ** count for count in counts)) + report.header_strands


def trace_row(given: argparse.Namespace, trace: str) -> None:
    encode_file(random_file("pilot", PILOT_SIZE, 100), "pilot.txt")
    reads = replay(given.traces, trace, "pilot.txt", PILOT_DEPTH, 100)
    measure("decode", reads, "-o", "result", "--config", "pilot.txt.toml", "--profile", "channel.toml", "--workers", 1)
    result, cells = timed_plan("channel.toml", TRACE_DEPTHS[trace])
    show_row(trace, *cells)
    bound = fewest_read(given.traces, trace, result)
    show_row(trace, f"no decoder can do with under {bound:,}", f"{result.recommended.strands / bound - 1:.1%} more")
    decoded = 0
    for seed in range(given.replays):
        reads = replayed(given.traces, trace, result.config, seed)
        start = time.process_time()
        decoded += decodes(reads, result.config)
        show_row(trace, f"{decoded} of {seed + 1}", f"{time.process_time() - start:.0f} s")
    for excess in given.excess:
        failure_with_fewer(given, trace, result, excess)


def challenge_row(simulator: Path, challenge: str, runs: int) -> None:
    result, cells = timed_plan(challenge)
    show_row(challenge, *cells)
    encode_file(random_file("file", SIZE), "pool.txt", result.config)
    for _ in range(runs):
        mates = run_challenge(simulator, challenge, "pool.txt", "--strict")
        show_row(challenge, "decoded" if decodes(mates, result.config, paired=True) else "FAILED")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("jobs", nargs="*", default=[*TRACE_DEPTHS, *CHALLENGES], help="by default, all")
    add_traces_option(parser)
    parser.add_argument("--simulator", type=absolute, help="the program dt4dds-challenges")
    parser.add_argument("--replays", type=int, default=20, help="of each trace")
    parser.add_argument("--runs", type=int, default=1, help="of each challenge")
    parser.add_argument(
        "--excess", type=float, nargs="*", default=[0.11], help="smaller pools to try; 0.11 is 1 / 1.11"
    )
    given = parser.parse_args()
    for job in given.jobs:
        with workshop():
            if job in TRACE_DEPTHS and given.traces:
                trace_row(given, job)
            elif job in CHALLENGES and given.simulator:
                challenge_row(given.simulator, job, given.runs)
            else:
                parser.error(f"{job} is unknown, or needs --traces or --simulator")


if __name__ == "__main__":
    main()
