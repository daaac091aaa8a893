"""Profiles a 30 kB pilot on each trace: the rates against the truth, another depth, enough reads, and the time."""

import argparse
import gzip
import random
import runpy
import time
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
from common import TRACE_DEPTHS, absolute, assert_same, measure, random_file, workshop

from dnacodec_core import DecodeError, DecodeReport, decode_file, encode_bytes
from dnacodec_core.dna.words import to_word
from dnacodec_core.recipes.channels import load_channel

KINDS = {"substitution": "s", "insertion": "i", "deletion": "d"}
COMPLEMENT = str.maketrans("ACGT", "TGCA")


class Trace:
    """Replays as the folder's script does, but keeps the edits, which are the truth."""

    def __init__(self, folder: Path, name: str) -> None:
        first, *lines = gzip.decompress((folder / f"{name}.trace.gz").read_bytes()).decode().splitlines()
        self.length = int(first.split()[1])
        self.rows = [line.split() for line in lines]
        self.damage = runpy.run_path(str(folder / "replay"))["damage"]
        self.rng = random.Random(1)

    def edits(self, strands: int, depth: float) -> list[list[str]]:
        keep = depth * len(self.rows) / sum(map(len, self.rows))
        return [[read for read in self.rng.choice(self.rows) if self.rng.random() < keep] for _ in range(strands)]

    def rates(self, edits: list[list[str]], length: int) -> dict[str, float]:
        """A strand that is longer than the traced ones meets their first edits again."""
        counts = Counter[str]()
        reads = [read for own in edits for read in own]
        for edit in (edit for read in reads if read[0] != "=" for edit in read.partition(";")[0].split(",")):
            place = int(edit[1:].split("+")[0].rstrip("ACGTN"))
            counts[edit[0]] += len(range(place, length, self.length)) if place < self.length else 1
        return {name: counts[letter] / length / len(reads) for name, letter in KINDS.items()}

    def records(self, strands: list[str], edits: list[list[str]]) -> list[str]:
        records = []
        for strand, own in zip(strands, edits, strict=True):
            for read in own:
                bases, scores = (strand, "F" * len(strand)) if read == "=" else self.damage(strand, read, self.length)
                if self.rng.random() < 0.5:
                    bases = bases.translate(COMPLEMENT)[::-1]
                    scores = scores[::-1]
                records.append(f"@r\n{bases}\n+\n{scores}\n")
        self.rng.shuffle(records)
        return records


def decode(records: list[str], **options: Any) -> tuple[float, DecodeReport | None]:
    """The CPU seconds, and the report if the file came back."""
    Path("reads.fastq").write_text("".join(records))
    start = time.process_time()
    try:
        report = decode_file("reads.fastq", "out.bin", {}, **options)
    except DecodeError:
        return time.process_time() - start, None
    assert_same("pilot.bin", "out.bin")
    return time.process_time() - start, report


def profile(trace: Trace, other_depth: float, strands: list[str], depth: float) -> None:
    edits = trace.edits(len(strands), depth)
    outputs = {"profile": "channel.toml", "report": "run.html"}
    records = trace.records(strands, edits)
    truth = trace.rates(edits, len(strands[0]))
    report = decode(records, **outputs)[1]
    if report is None or report.profile is None:
        raise SystemExit("the pilot did not decode; raise --depth")
    figures = report.profile
    channel = figures["channel"]
    enough = figures["enough"]["reads"]
    print("  " + "; ".join(f"{name} {channel[name]:.4%}, true {truth[name]:.4%}" for name in KINDS))

    words = np.tile(np.array([to_word(strand) for strand in strands]), (4, 1))
    model = load_channel("channel.toml", {"depth": other_depth / (1 - channel["loss"])})
    rows = np.concatenate([rows for _, rows in model.reads_batch(words, np.random.default_rng(0))])
    ours = np.bincount(rows, minlength=len(words))
    real = np.array([*map(len, trace.edits(len(words), other_depth))])
    shares = (f"{least}: {(ours >= least).mean():.1%}, replayed {(real >= least).mean():.1%}" for least in (1, 2, 3))
    print(f"  strands at depth {other_depth} with so many reads, {'; '.join(shares)}")

    outcomes = (f"{share} times: {bool(decode(records[: int(share * enough)])[1])}" for share in (0.8, 1, 1.2))
    print(f"  {enough:,} of {len(records):,} reads should be enough. It decodes from {'; '.join(outcomes)}")
    plain = decode(records)[0]
    profiled = decode(records, **outputs)[0]
    print(f"  CPU seconds: {plain:.2f}, with both outputs {profiled:.2f}, {profiled / plain:.2f} times")
    command = "decode", "reads.fastq", "-o", "out.bin", "--length", 127
    flags = "--profile", "channel.toml", "--report", "run.html"
    plain, profiled = np.min([[measure(*command)[0], measure(*command, *flags)[0]] for _ in range(3)], axis=0)
    print(f"  Seconds of the whole command: {plain:.2f} and {profiled:.2f}, {profiled / plain:.2f} times", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=absolute, help="holds the traces and their script, replay")
    parser.add_argument("--depth", type=float, default=10)
    parser.add_argument("--size", type=int, default=30_000, help="of the pilot, in bytes")
    parser.add_argument("--trace", choices=TRACE_DEPTHS, action="append")
    args = parser.parse_args()
    with workshop():
        strands = encode_bytes(random_file("pilot.bin", args.size).read_bytes())
        for name in args.trace or TRACE_DEPTHS:
            print(name)
            profile(Trace(args.folder, name), TRACE_DEPTHS[name], strands, args.depth)


if __name__ == "__main__":
    main()
