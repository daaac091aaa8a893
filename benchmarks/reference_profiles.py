"""Times `dnacodec profile` on real runs and prints their error rates, or measures its memory on a large reference."""

import argparse
import json
import tomllib
from pathlib import Path

import numpy as np
from common import absolute, measure, workshop

KINDS = ("substitution", "insertion", "deletion")
#: The primer sites of the large reference.
LEFT = b"ACACGACGCTCTTCCGATCT"
RIGHT = b"AGATCGGAAGAGCACACGTC"
#: The bases between them.
LENGTH = 160


def profile(label: str, reads: Path, reference: Path, *flags: str) -> None:
    run = measure("profile", reads, "--reference", reference, "-o", "channel.toml", "--json", *flags)
    result = json.loads(run.output)
    figures = result["profile"]
    rates = ", ".join(f"{kind} {figures['channel'][kind]:.4%}" for kind in KINDS)
    matched = f"{figures['reads_matched']:,} of {result['reads_seen']:,} reads"
    print(f"{label}: {matched}; {rates}; {run.seconds:.1f} s, {run.peak_mb:,.0f} MB", flush=True)


def real_run(folder: Path) -> None:
    """Profile a run without naming its flanks, and also with them if the folder has a config.toml."""
    files = folder / "reads.fastq.gz", folder / "design.fasta.gz"
    profile(folder.name, *files)
    if (folder / "config.toml").exists():
        flanks = tomllib.loads((folder / "config.toml").read_text())["flanks"]
        profile(f"{folder.name}, flanks given", *files, "--left", flanks["left"], "--right", flanks["right"])


def large_reference(oligos: int) -> None:
    """Profile about one simulated read for each of so many random oligos."""
    rng = np.random.default_rng(0)
    letters = np.frombuffer(b"ACGT", np.uint8)
    with open("pool.txt", "wb") as file:
        for row in rng.integers(0, 4, (oligos, LENGTH), np.uint8):
            file.write(LEFT + letters[row].tobytes() + RIGHT + b"\n")
    measure("simulate", "pool.txt", "-o", "reads.fastq", "--depth", 1)
    profile(f"{oligos:,} oligos", Path("reads.fastq"), Path("pool.txt"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="*", type=absolute, help="each holds reads.fastq.gz and design.fasta.gz")
    parser.add_argument("--oligos", type=int, help="also profile a random pool of so many oligos")
    args = parser.parse_args()
    with workshop():
        for folder in args.folders:
            real_run(folder)
        if args.oligos:
            large_reference(args.oligos)


if __name__ == "__main__":
    main()
