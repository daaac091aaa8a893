"""Time and peak memory as the file grows tenfold. Reads are shuffled over the whole pool and come from a pipe."""

import argparse
import json
import subprocess
from collections.abc import Callable
from pathlib import Path

import numpy as np
from common import (
    Measurement,
    add_peer_option,
    assert_same,
    damaged,
    environment_with,
    measure,
    random_file,
    run_peer,
    show_row,
    shuffled_strands,
    workshop,
    write_reads,
)


def piped(source: str | Path, *args: str) -> list[Measurement]:
    """One worker, then two."""
    runs = []
    for workers in (1, 2):
        with subprocess.Popen(["cat", source], stdout=subprocess.PIPE) as cat:
            runs.append(measure(*args, "--json", "--workers", workers, stdin=cat.stdout))
    return runs


def encode(size: int) -> list[Measurement]:
    return piped(random_file("file", size), "encode", "-", "-o", "pool.txt")


def decode(rate: float, depth: int) -> Callable[[int], list[Measurement]]:
    def job(size: int) -> list[Measurement]:
        measure("encode", random_file("file", size), "-o", "pool.txt")
        rng = np.random.default_rng(0)
        write_reads("reads", (damaged(strands, rate, rng) for strands in shuffled_strands("pool.txt", depth)))
        result = piped("reads", "decode", "-", "-o", "result")
        assert_same("file", "result")
        return result

    return job


def peer_rows(python: Path) -> None:
    """syncoder decodes one clean read of each strand, in order, from memory. Its peak is that of both jobs."""
    runs = {size: run_peer(python, size) for size in (10**6, 10**7)}
    for job in ("encode", "decode"):
        small, large = (size / run[job] for size, run in runs.items())
        peaks = ", ".join(f"{run['peak_mb']:.0f}" for run in runs.values())
        show_row(f"syncoder, {job}", "1, 10", f"{small:.0f}, {large:.0f}", f"{large / small:.1f}x", peaks, "", "")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_peer_option(parser)
    python = parser.parse_args().python
    print("| Job | MB | Seconds | Growth | Peak MB | 2 workers | By consensus |\n" + "|---" * 7 + "|")
    with workshop():
        for label, job, size in (
            ("encode", encode, 10**7),
            ("decode, depth 3, 0.5% errors", decode(0.005, 3), 10**7),
            ("decode, depth 6, 3% errors", decode(0.03, 6), 500_000),
        ):
            small = job(size)
            large = job(10 * size)
            stages = json.loads(large[0].output).get("strands_by_stage")
            cells = (
                f"{size / 1e6:g}, {size / 1e5:g}",
                f"{small[0].seconds:.0f}, {large[0].seconds:.0f}",
                f"{large[0].seconds / small[0].seconds:.1f}x",
                ", ".join(f"{max(run.peak_mb for run in runs):.0f}" for runs in (small, large)),
                ", ".join(f"{one.seconds / two.seconds:.2f}x" for one, two in (small, large)),
                f"{stages['consensus'] / sum(stages.values()):.0%}" if stages else "",
            )
            show_row(label, *cells)
        peer_rows(environment_with("syncoder", python))


if __name__ == "__main__":
    main()
