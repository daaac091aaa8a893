"""Time and peak memory as the file grows tenfold. Reads are shuffled over the whole pool and come from a pipe."""

import argparse
import json
import subprocess

import numpy as np
from common import assert_same, independent_errors, measure, random_file, shuffled_strands, workshop, write_reads


def piped(source, *args):
    with subprocess.Popen(["cat", source], stdout=subprocess.PIPE) as cat:
        return measure(*args, "--json", "--workers", given.workers, stdin=cat.stdout)


def encode(size):
    return piped(random_file("file", size), "encode", "-", "-o", "pool.txt")


def decode(rate, depth):
    def job(size):
        encode(size)
        channel, rng = independent_errors(rate, depth), np.random.default_rng(0)
        write_reads("reads", (channel.damage(strands, rng) for strands in shuffled_strands("pool.txt", depth)))
        result = piped("reads", "decode", "-", "-o", "result")
        assert_same("file", "result")
        return result

    return job


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--workers", type=int, default=2)
given = parser.parse_args()
print("| Job | Sizes | Seconds | Growth | Peak MB | Strands by consensus |\n" + "|---" * 6 + "|")
with workshop():
    for label, job, size in (
        ("encode", encode, 10**7),
        ("decode, depth 3, 1% errors", decode(0.01, 3), 10**7),
        ("decode, depth 10, 5% errors", decode(0.05, 10), 10**6),
    ):
        (short, low, _), (long, high, output) = job(size), job(10 * size)
        stages = json.loads(output).get("strands_by_stage")
        share = f"{stages['consensus'] / sum(stages.values()):.0%}" if stages else ""
        sizes = f"{size // 10**6}, {size // 10**5} MB"
        print(
            f"| {label} | {sizes} | {short:.0f}, {long:.0f} | {long / short:.1f}x | {low:.0f}, {high:.0f} | {share} |",
            flush=True,
        )
