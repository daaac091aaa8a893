"""Checks on channels. Each goes from small inputs to large."""

from collections.abc import Iterator

import numpy as np

from ..components.channel import MAX_QUALITY, Channel
from ..dna.words import UNKNOWN, Reads, Words, to_text
from .base import Checks, expect


def _pools() -> Iterator[Words]:
    """Yield small pools of oligos, among them an empty one and some with very short oligos."""
    for count, length in ((0, 60), (1, 60), (3, 1), (3, 8), (100, 127), (10, 300)):
        oligos = np.random.default_rng(length).integers(0, 4, (count, length), np.uint8)
        oligos[1:2] = 3  # one long run
        yield oligos


def _check_part(part: object, oligos: Words) -> None:
    """Check the form of one item that `reads_batch` yielded for these oligos."""
    where = f"for {len(oligos)} oligos of {oligos.shape[1]} bases"
    if not (isinstance(part, tuple) and len(part) == 2 and isinstance(part[0], Reads)):
        expect(False, f"{where}, it gives a {type(part).__name__}; reads_batch must yield pairs of Reads and rows")
        return
    reads = part[0]
    rows = np.asarray(part[1])
    expect(rows.shape == (len(reads),), f"{where}, {len(reads)} reads come with rows of shape {rows.shape}")
    expect(rows.dtype.kind in "iu" and ((rows >= 0) & (rows < len(oligos))).all(), f"{where}, a row names no oligo")
    bases = reads.bases
    expect(
        bases.dtype == np.uint8 and bases.shape[:-1] == (len(reads),), f"{where}, bases must be uint8, one row per read"
    )
    expect(((reads.lengths >= 0) & (reads.lengths <= bases.shape[1])).all(), f"{where}, a length is outside its row")
    used = np.arange(bases.shape[1]) < reads.lengths[:, None]
    expect((bases[used] <= UNKNOWN).all(), f"{where}, a base is above {UNKNOWN}; give numbers, not letters")
    if (scores := reads.qualities) is not None:
        expect(scores.dtype == np.uint8 and scores.shape == bases.shape, f"{where}, qualities must be like the bases")
        expect((scores[used] <= MAX_QUALITY).all(), f"{where}, a quality is above {MAX_QUALITY}; give Phred scores")


def channel_checks(channel: Channel) -> Checks:
    """Yield the checks on a channel: that its reads are well formed, and that a seed decides them."""

    def run(oligos: Words) -> list[tuple[str, int, bytes]]:
        found = []
        for reads, rows in channel.reads_batch(oligos, np.random.default_rng(1)):
            for at, text in enumerate(reads.texts()):
                scores = b"" if reads.qualities is None else reads.qualities[at, : len(text)].tobytes()
                found.append((text, int(rows[at]), scores))
        return found

    def form() -> None:
        for oligos in _pools():
            given = oligos.copy()
            for part in channel.reads_batch(given, np.random.default_rng(0)):
                _check_part(part, oligos)
            expect(np.array_equal(given, oligos), f"it changes the oligos of {oligos.shape[1]} bases that it is given")

    def alone() -> None:
        for oligos in _pools():
            for oligo in map(to_text, oligos[:3]):
                for read in channel.reads(oligo, np.random.default_rng(0)):
                    text = read if isinstance(read, str) else read[0]
                    expect(set(text) <= set("ACGTN"), f"{oligo} gives the read {text!r}; use A, C, G, T and N only")

    def determinism() -> None:
        for oligos in _pools():
            expect(
                run(oligos.copy()) == run(oligos.copy()),
                f"one seed gives other reads of {len(oligos)} oligos the second time; draw all random numbers from rng",
            )

    yield from {"form of the reads": form, "one at a time": alone, "determinism": determinism}.items()
