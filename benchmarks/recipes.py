"""Decodes pools of random recipes with no recipe, from the reads of a real run's errors.

With --graft, it decodes pools that are put into raw nanopore reads instead, also with no recipe.
"""

import argparse
import random
import statistics
import subprocess
import sys
import time
from pathlib import Path

from common import Table, absolute, add_traces_option, assert_same, measure, random_file, replay, show_row, workshop

from dnacodec_core import ConfigError, DecodeError, EncodeReport, decode_file, encode_file
from dnacodec_core.recipes import cache, pipeline
from dnacodec_core.recovery.report import describe_recipe


def random_recipe(rng: random.Random) -> Table:
    length = rng.randint(60, 200)
    scheme = rng.choice(["direct", "block", "special"])
    flanks = {side: "".join(rng.choices("ACGT", k=rng.randint(4, 25))) for side in ("left", "right")}
    recipe: Table = {
        "scheme": scheme,
        "length": length,
        "synthesis": {"order": "".join(rng.sample("ACGT", 4)), "direction": rng.choice(["5to3", "3to5"])},
        "flanks": flanks if rng.random() < 0.7 else {},
    }
    if rng.random() < 0.8:
        recipe["cycles"] = int(length * rng.uniform(2.5 if scheme == "special" else 1.3, 3.5))
    if scheme == "block":
        recipe["constraint"] = {"blocks": rng.randint(1, 8), "seamless": rng.random() < 0.3}
    return recipe


def make_pool(seed: int) -> tuple[Table, EncodeReport]:
    rng = random.Random(seed)
    while True:
        recipe = random_recipe(rng)
        try:
            return recipe, encode_file(random_file("file", rng.randint(500, 5000), seed), "pool.fasta", recipe)
        except ConfigError:  # the budget leaves too few bits
            continue


def raw_reads(folder: Path) -> None:
    """Decode ten pools of each size by the command. `folder` holds the script `graft` and its nanopore reads."""
    for kilobytes in (12, 20):
        times = []
        for seed in range(10):
            with workshop():
                original = random_file("file", 1000 * kilobytes, 100 * kilobytes + seed)
                encode_file(original, "pool.txt", folder / "nanopore" / "config.toml")
                Path("run").mkdir()
                with open("run/reads.fastq", "wb") as file:
                    command = [sys.executable, folder / "graft", "pool.txt", "--depth", 10, "--seed", seed]
                    subprocess.run([*map(str, command)], stdout=file, check=True)
                decoded = measure("decode", "run/reads.fastq", "-o", "result", "--workers", 1, check=False)
                if Path("result").exists():
                    assert_same(original, "result")
                    times.append(decoded.seconds)
        show_row(f"{kilobytes} kB", f"{len(times)} of 10", f"{statistics.median(times or [0]):.0f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_traces_option(parser)
    parser.add_argument("--graft", type=absolute, help="the folder of the script `graft` and of its reads")
    parser.add_argument("--seeds", type=int, nargs="+", default=range(50))
    args = parser.parse_args()
    if args.graft:
        raw_reads(args.graft)
        return
    if not args.traces:
        parser.error("give --traces or --graft")
    times = []
    for seed in args.seeds:
        with workshop():
            recipe, encoded = make_pool(seed)
            reads = replay(args.traces, "electrochemical", "pool.fasta", 8, seed)
            cache.forget_codes()
            pipeline._built.clear()
            start = time.process_time()
            try:
                outcome = describe_recipe(decode_file(reads, "result").inferred_recipe or {})
                assert_same("file", "result")
                times.append(time.process_time() - start)
            except DecodeError as error:
                outcome = f"FAILED {recipe}: {error}"
            truth = f"{recipe['scheme']} {recipe['length']}/{encoded.budget}"
            print(f"{seed:3} {time.process_time() - start:5.1f} s  {truth}: {outcome}", flush=True)
    print(f"{len(times)} of {len(args.seeds)}; seconds: median {statistics.median(times):.1f}, most {max(times):.1f}")


if __name__ == "__main__":
    main()
