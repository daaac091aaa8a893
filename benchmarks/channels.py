"""How little sequencing the default recipe needs, and which stage gains the strands."""

import argparse
import functools
import gzip
import subprocess
import time
from collections import Counter
from collections.abc import Callable
from pathlib import Path

from common import (
    absolute,
    add_traces_option,
    assert_same,
    environment_with,
    independent_errors,
    random_file,
    replay,
    simulated,
    workshop,
)
from dnacodec_consensus import Likelihood

from dnacodec_core import DecodeError, decode_file, encode_file

#: The trace, the depth, and whether its qualities are blanked.
TRACES = (
    ("electrochemical", 3, False),
    ("nanopore-qualities", 2.75, False),
    ("nanopore", 5.5, False),
    ("nanopore", 5, False),
    ("nanopore-qualities", 2.75, True),
    ("deposition", 2.5, False),
)


def row(
    given: argparse.Namespace, label: str, size: int, make_reads: Callable[[int], str | list[str]], paired: bool = False
) -> None:
    """Print the row of one channel, if it was asked for. Each seed has a file of its own."""
    if not any(word in label for word in given.only or [""]):
        return
    wins = 0
    seconds = 0.0
    gained = Counter[str]()
    needed = 0
    for seed in range(given.seeds):
        encode_file(random_file("file", size, seed), "pool.txt")
        reads = make_reads(seed)
        start = time.process_time()
        try:
            report = decode_file(reads, "result", "pool.txt.toml", paired=paired)
            assert_same("file", "result")
            wins += 1
        except DecodeError as error:
            if error.report is None:
                raise
            report = error.report
        seconds = max(seconds, time.process_time() - start)
        needed = needed + (report.strands_needed or 0)
        gained.update(report.strands_by_stage)
    shares = " | ".join(f"{count / max(needed, 1):.1%}" for count in list(gained.values())[:4])
    print(f"| {label} | {wins} of {given.seeds} | {shares} | {seconds:.0f} s |", flush=True)


def traced(traces: Path, trace: str, depth: float, blanked: bool, seed: int) -> str:
    name = replay(traces, trace, "pool.txt", depth, seed)
    if blanked:
        Path(name).write_text("\n".join(Path(name).read_text().split("\n")[1::4]) + "\n")
    return name


@functools.cache
def dt4dds_program(python: Path | None) -> Path:
    return environment_with("dt4dds", python).with_name("dt4dds-scenario")


def dt4dds(python: Path | None, names: list[str], seed: int) -> list[str]:
    if not absolute(f"dt{seed}").exists():
        subprocess.run([dt4dds_program(python), "best-case", "pool.txt", f"dt{seed}"], check=True, capture_output=True)
    return [f"dt{seed}/{name}.fq.gz" for name in names]


def real_clusters(traces: Path) -> None:
    """Try the consensus alone on real clusters. Their strands are no codewords, so it has no prior and no check."""
    with gzip.open(traces / "nanopore-clusters.txt.gz", "rt") as file:
        clusters = [line.split() for line in file]
    lists = [Likelihood().consensus(reads, len(strand)) for strand, *reads in clusters]
    for count in (1, 100):
        found = sum(cluster[0] in guesses[:count] for cluster, guesses in zip(clusters, lists, strict=True))
        print(f"real nanopore clusters, among {count}: {found} of {len(clusters)}, {found / len(clusters):.1%}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("only", nargs="*", help="words of the rows to run; by default all")
    add_traces_option(parser)
    parser.add_argument("--python", type=absolute, help="a Python that has dt4dds; by default one is made")
    parser.add_argument("--seeds", type=int, default=10)
    given = parser.parse_args()
    print("| Channel | Decoded | As read | Substitution | Single reads | Clusters | Slowest |")
    with workshop():
        if given.traces:
            for trace, depth, blanked in TRACES:
                label = f"{trace}{' blanked' if blanked else ''}, depth {depth},"
                row(given, label, 100_000, functools.partial(traced, given.traces, trace, depth, blanked))
            if not given.only or "clusters" in given.only:
                real_clusters(given.traces)
        row(given, "independent, 25% errors", 19_456, functools.partial(simulated, independent_errors(0.25, 30)))
        for names in (["R1", "R2"], ["R1"]):
            row(
                given,
                f"dt4dds best-case, {' + '.join(names)}",
                100_000,
                functools.partial(dt4dds, given.python, names),
                paired=len(names) > 1,
            )


if __name__ == "__main__":
    main()
