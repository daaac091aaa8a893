"""What pools cost, and how often the default one survives an indel in every strand with a tenth of them lost."""

import argparse
import logging
import random
import time
from pathlib import Path

from common import (
    Table,
    add_peer_option,
    assert_same,
    environment_with,
    random_file,
    run_peer,
    show_row,
    with_indel,
    workshop,
    write_reads,
)

from dnacodec_core import ConfigError, DecodeError, build_code, decode_file, encode_file

SCREENS = [
    {"name": "max-run", "limit": 3},
    {"name": "gc", "min": 0.45, "max": 0.55},
    {"name": "avoid", "motifs": ["GAATTC", "GGTCTC"]},
]


def survivals(size: int, trials: int) -> str:
    wins = 0
    for seed in range(trials):
        rng = random.Random(seed)
        if seed % 100 == 0:
            encode_file(random_file("file", size, seed), "pool.txt")
            strands = Path("pool.txt").read_bytes().split()
        write_reads("reads", [[with_indel(strand, rng) for strand in strands if rng.random() >= 0.1]])
        try:
            decode_file("reads", "result")
        except DecodeError:
            continue
        assert_same("file", "result")
        wins += 1
    return f"{size:,} bytes, {len(strands):,} strands: {wins:,} of {trials:,} decode"


def densities(python: Path) -> None:
    """Ours and the baselines' beside syncoder's, whose strands have 150 bases and whose redundancy is 0.1."""
    like_syncoder = {"length": 150, "redundancy": 0.1}
    configs: list[Table] = [{}, {"length": 150, "cycles": 285, "redundancy": 0.19}]
    configs += [like_syncoder | {"scheme": name} for name in ("direct", "block", "special", "goldman", "two-bit")]
    for config in configs:
        report = encode_file(random_file("file", 100_000), "pool.txt", config)
        show_row(config, f"{report.bits_per_cycle:.3f}", f"{report.bits_per_base:.3f}")
    peer = run_peer(python, 100_000)
    show_row("syncoder", f"{peer['bits_per_cycle']:.3f}", f"{peer['bits_per_base']:.3f}")


def build_times() -> None:
    """Time each code up to its first strand. This must come first, since a process keeps the tables that it makes."""
    build_code({"length": 40}).encode(0)  # loads the kernels
    biochem = {"constraint": {"name": "biochem", "max_run": 3, "gc_min": 0.45, "gc_max": 0.55}}
    configs: list[Table] = [biochem, {"length": 127}, {"length": 250}, {"length": 400}]
    for config in configs:
        start = time.perf_counter()
        try:
            build_code(config).encode(0)
            outcome = "built"
        except ConfigError:
            outcome = "refused"
        print(f"{config}: {outcome} after {time.perf_counter() - start:.2f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_peer_option(parser)
    python = parser.parse_args().python
    logging.disable(logging.WARNING)  # that each recipe replaces the last
    build_times()
    with workshop():
        densities(environment_with("syncoder", python))
        for size in (100_000, 2_000_000):
            counts = [
                encode_file(random_file("file", size), "pool.txt", {"screen": each}).strands for each in ([], SCREENS)
            ]
            print(f"{size:,} bytes: screens cost {counts[1] / counts[0] - 1:.1%} more strands")
        for size in (0, 100, 1000, 10_000):
            print(survivals(size, 3000), flush=True)
        print(survivals(100_000, 1000))


if __name__ == "__main__":
    main()
