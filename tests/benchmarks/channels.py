"""How little sequencing the default recipe needs, and which stage gains the strands."""

import argparse
import subprocess
import time
from collections import Counter

from common import absolute, assert_same, environment_with, independent_errors, random_file, replay, workshop

from dnacodec_core import DecodeError, decode_file, encode_file
from dnacodec_core.analysis.simulate import simulate_file


def row(label, size, make_reads, seeds, **options):
    """Each seed has a file of its own."""
    wins, seconds, gained = 0, 0.0, Counter()
    for seed in range(seeds):
        encode_file(random_file("file", size, seed), "pool.txt")
        reads, start = make_reads(seed), time.perf_counter()
        try:
            report = decode_file(reads, "result", {}, **options)
            assert_same("file", "result")
            wins += 1
        except DecodeError as error:
            report = error.report
        seconds = max(seconds, time.perf_counter() - start)
        gained.update(report.strands_by_stage)
    shares = " | ".join(f"{count / max(gained.total(), 1):.1%}" for count in gained.values())
    print(f"| {label} | {wins} of {seeds} | {shares} | {seconds:.0f} s |", flush=True)


def simulated(rate):
    def make(seed):
        simulate_file("pool.txt", "reads.fastq", independent_errors(rate, 30), seed)
        return "reads.fastq"

    return make


def dt4dds(python, names):
    def make(seed):
        if not absolute(f"dt{seed}").exists():
            command = [python.with_name("dt4dds-scenario"), "best-case", "pool.txt", f"dt{seed}"]
            subprocess.run(command, check=True, capture_output=True)
        return [f"dt{seed}/{name}.fq.gz" for name in names]

    return make


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--traces", type=absolute, help="the folder with the channel traces and their replay script")
parser.add_argument("--python", type=absolute, help="a Python that has dt4dds; by default one is made")
parser.add_argument("--seeds", type=int, default=10)
given = parser.parse_args()
print("| Channel | Decoded | As read | Substitution | Two edits | Consensus | Slowest |\n" + "|---" * 7 + "|")
with workshop():
    for trace, depths in {"electrochemical": (5, 4, 3.5, 3), "deposition": (3, 2.5)}.items() if given.traces else ():
        for depth in depths:
            row(
                f"{trace}, depth {depth}",
                100_000,
                lambda seed, t=trace, d=depth: replay(given.traces, t, "pool.txt", d, seed),
                given.seeds,
            )
    for rate in (0.1, 0.12, 0.16, 0.2, 0.25):
        row(f"independent, {rate:.0%} errors", 19_456, simulated(rate), given.seeds)
    python = environment_with("dt4dds", given.python)
    for names in (["R1", "R2"], ["R1"], ["R2"]):
        row(
            f"dt4dds best-case, {' + '.join(names)}", 100_000, dt4dds(python, names), given.seeds, paired=len(names) > 1
        )
