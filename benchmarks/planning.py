"""Plans 100 kB from a pilot of 30 kB on each trace, and for the two public challenges; then tries the plans."""

import argparse
import functools
import gzip
import statistics
import subprocess
import time

from common import absolute, assert_same, measure, random_file, replay, workshop

from dnacodec_core import DecodeError, decode_file, encode_file, plan

SIZE = 100_000
PILOT_SIZE = 30_000
PILOT_DEPTH = 10
TRACES = {"deposition": 2, "electrochemical": 2, "nanopore": 5, "nanopore-qualities": 5}
CHALLENGES = ("decay", "photolithography")


def show(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def timed_plan(channel, depth=None):
    start = time.process_time()
    result = plan(SIZE, channel=channel, depth=depth)
    best = result.recommended
    forecast = result.forecast
    design = f"{best.scheme}, {best.length}, {best.cycles}, {best.redundancy}"
    share = f"{forecast.strands_recovered:.1%} ± {forecast.standard_error:.1%}"
    return result, [design, f"{best.strands:,}", share, f"{time.process_time() - start:.0f} s"]


def decodes(reads, recipe, **options):
    try:
        decode_file(reads, "result", recipe, **options)
    except DecodeError:
        return False
    assert_same("file", "result")
    return True


def replayed(trace, recipe, seed):
    """The reads of a fresh file."""
    encode_file(random_file("file", SIZE, seed), "pool.txt", recipe)
    return replay(given.traces, trace, "pool.txt", TRACES[trace], seed)


def failure_with_fewer(trace, result, excess):
    """Whether a replay fails on a pool over which the plan has this excess. If so, the least that decodes is larger."""
    best = result.recommended
    recipe = {**result.config, "redundancy": max(round((1 + best.redundancy) / (1 + excess) - 1, 3), 0)}
    strands = encode_file(random_file("file", SIZE), "pool.txt", recipe).strands
    failed = next((seed for seed in range(given.replays) if not decodes(replayed(trace, recipe, seed), recipe)), None)
    verdict = "all decode" if failed is None else f"replay {failed + 1} fails"
    show(trace, f"{strands:,} strands, and the plan has {best.strands / strands - 1:.1%} more", verdict)


def fewest_read(trace, result):
    """The strands of which, on average, just as many are read at all as the file needs."""
    with gzip.open(given.traces / f"{trace}.trace.gz", "rt") as file:
        counts = [len(line.split()) for line in file][1:]
    keep = TRACES[trace] / statistics.fmean(counts)
    report = encode_file(random_file("file", SIZE), "pool.txt", result.config)
    needed = (report.strands - report.header_strands) * (1 - report.loss_tolerated)
    return round(needed / statistics.fmean(1 - (1 - keep) ** count for count in counts)) + report.header_strands


def trace_row(trace):
    encode_file(random_file("pilot", PILOT_SIZE, 100), "pilot.txt")
    reads = replay(given.traces, trace, "pilot.txt", PILOT_DEPTH, 100)
    measure("decode", reads, "-o", "result", "--config", "pilot.txt.toml", "--profile", "channel.toml", "--workers", 1)
    result, cells = timed_plan("channel.toml", TRACES[trace])
    show(trace, *cells)
    bound = fewest_read(trace, result)
    show(trace, f"no decoder can do with under {bound:,}", f"{result.recommended.strands / bound - 1:.1%} more")
    decoded = 0
    for seed in range(given.replays):
        reads = replayed(trace, result.config, seed)
        start = time.process_time()
        decoded += decodes(reads, result.config)
        show(trace, f"{decoded} of {seed + 1}", f"{time.process_time() - start:.0f} s")
    for excess in given.excess:
        failure_with_fewer(trace, result, excess)


def challenge_row(challenge):
    result, cells = timed_plan(challenge)
    show(challenge, *cells)
    encode_file(random_file("file", SIZE), "pool.txt", result.config)
    run = functools.partial(subprocess.run, check=True, capture_output=True)
    for _ in range(given.runs):
        run([given.simulator, challenge, "pool.txt", "R1.txt", "R2.txt", "--strict", "--intermediate_file", "oligos"])
        show(challenge, "decoded" if decodes(["R1.txt", "R2.txt"], result.config, paired=True) else "FAILED")


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("jobs", nargs="*", default=[*TRACES, *CHALLENGES], help="traces and challenges; by default, all")
parser.add_argument("--traces", type=absolute, help="the folder of the traces and of `replay`")
parser.add_argument("--simulator", type=absolute, help="the program dt4dds-challenges")
parser.add_argument("--replays", type=int, default=20, help="of each trace")
parser.add_argument("--runs", type=int, default=1, help="of each challenge")
parser.add_argument("--excess", type=float, nargs="*", default=[0.11], help="smaller pools to try; 0.11 is 1 / 1.11")
given = parser.parse_args()
for job in given.jobs:
    with workshop():
        if job in TRACES and given.traces:
            trace_row(job)
        elif job in CHALLENGES and given.simulator:
            challenge_row(job)
        else:
            parser.error(f"{job} is unknown, or needs --traces or --simulator")
