"""Decodes 12 kB from too few raw nanopore reads, or only just enough, beside another release."""

import argparse
import json
import resource
import subprocess
import sys
from pathlib import Path

from common import absolute, assert_same, command_of, measure, random_file, show_row, workshop

from dnacodec_core import encode_file


def children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def decode(python: str | Path, recipe: Path) -> str:
    """The verdict of one release, the strands that it found, and its CPU seconds."""
    start = children_seconds()
    flags = "--config", recipe, "-o", "result", "--workers", 1, "--json"
    report = json.loads(measure("decode", "reads.fastq", *flags, command=command_of(python), check=False).output)
    if report["ok"]:
        assert_same("file", "result")
    print(report.get("error", ""), file=sys.stderr)
    strands = f"{report['strands_recovered']} of {report['strands_needed']}"
    return f"{report['reason'] or 'decoded'}, {strands}, {children_seconds() - start:.0f} s"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("graft", type=absolute, help="the folder of the script `graft` and of its reads")
    parser.add_argument("--beside", type=absolute, nargs="*", default=[], help="the Python of another release")
    parser.add_argument("--depth", type=float, default=2.5)
    parser.add_argument("--seeds", type=int, nargs="+", default=[0, 1])
    given = parser.parse_args()
    recipe = given.graft / "nanopore" / "config.toml"
    for seed in given.seeds:
        with workshop():
            encode_file(random_file("file", 12_000, seed), "pool.txt", recipe)
            with open("reads.fastq", "wb") as file:
                command = [sys.executable, given.graft / "graft", "pool.txt", "--depth", given.depth, "--seed", seed]
                subprocess.run([*map(str, command)], stdout=file, check=True)
            show_row(given.depth, seed, *(decode(python, recipe) for python in (sys.executable, *given.beside)))


if __name__ == "__main__":
    main()
