"""Time and peak memory as the file grows tenfold. Reads are shuffled over the whole pool and come from a pipe."""

import json
import subprocess

import numpy as np
from common import assert_same, damaged, measure, random_file, shuffled_strands, workshop, write_reads


def piped(source, *args):
    """One worker, then two."""
    runs = []
    for workers in (1, 2):
        with subprocess.Popen(["cat", source], stdout=subprocess.PIPE) as cat:
            runs.append(measure(*args, "--json", "--workers", workers, stdin=cat.stdout))
    return runs


def encode(size):
    return piped(random_file("file", size), "encode", "-", "-o", "pool.txt")


def decode(rate, depth):
    def job(size):
        measure("encode", random_file("file", size), "-o", "pool.txt")
        rng = np.random.default_rng(0)
        write_reads("reads", (damaged(strands, rate, rng) for strands in shuffled_strands("pool.txt", depth)))
        result = piped("reads", "decode", "-", "-o", "result")
        assert_same("file", "result")
        return result

    return job


print("| Job | MB | Seconds | Growth | Peak MB | 2 workers | By consensus |\n" + "|---" * 7 + "|")
with workshop():
    for label, job, size in (
        ("encode", encode, 10**7),
        ("decode, depth 3, 0.5% errors", decode(0.005, 3), 10**7),
        ("decode, depth 6, 3% errors", decode(0.03, 6), 500_000),
    ):
        small = job(size)
        large = job(10 * size)
        stages = json.loads(large[0][2]).get("strands_by_stage")
        cells = (
            f"{size / 1e6:g}, {size / 1e5:g}",
            f"{small[0][0]:.0f}, {large[0][0]:.0f}",
            f"{large[0][0] / small[0][0]:.1f}x",
            ", ".join(f"{max(peak for _, peak, _ in runs):.0f}" for runs in (small, large)),
            ", ".join(f"{one[0] / two[0]:.2f}x" for one, two in (small, large)),
            f"{stages['consensus'] / sum(stages.values()):.0%}" if stages else "",
        )
        print(f"| {label} | {' | '.join(cells)} |", flush=True)
