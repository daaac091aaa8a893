"""Checks on screens, erasure codes and consensus methods. Each goes from small inputs to large."""

import itertools
import random
from collections.abc import Iterator

import numpy as np

from ..components.consensus import Consensus
from ..components.erasure import ErasureCode
from ..components.screen import Screen
from ..dna.words import Array, Reads, Words, reverse_complement, to_text, to_word
from ..pool.layout import SPARE_SYMBOLS
from ..pool.versions import DEFAULT_FORMAT
from .base import Checks, expect

#: The most symbols that an erasure code is asked for; a round figure that keeps the check quick.
_MOST_IDS_CHECKED = 1 << 16


def _oligos() -> Iterator[Words]:
    """Yield all words of up to five bases, and then periodic and random words of some greater lengths."""
    for length in range(1, 6):
        yield np.array(list(itertools.product(range(4), repeat=length)), np.uint8)
    for length in (16, 127, 300):
        edges = np.arange(length) * np.array([[0], [1], [2], [3]]) % 4
        yield np.vstack([edges, np.random.default_rng(length).integers(0, 4, (100, length))]).astype(np.uint8)


def screen_checks(screen: Screen) -> Checks:
    """Yield the checks on a screen: that its verdict depends on the oligo alone."""

    def batch() -> None:
        for oligos in _oligos():
            given = oligos.copy()
            verdicts = screen.passes_batch(given)
            expect(
                np.array_equal(given, oligos), f"it changes the oligos that it is given, at length {oligos.shape[1]}"
            )
            expect(verdicts.shape == (len(oligos),) and verdicts.dtype == np.bool_, "it must give one bool per oligo")
            for oligo, verdict in zip(map(to_text, oligos), verdicts, strict=True):
                expect(screen.passes(oligo) == verdict, f"{oligo} gives {verdict} in a batch, and {not verdict} alone")

    def determinism() -> None:
        for oligos in _oligos():
            differs = screen.passes_batch(oligos.copy()) != screen.passes_batch(oligos[::-1].copy())[::-1]
            expect(not differs.any(), f"{to_text(oligos[differs.argmax()])} both passes and fails")

    yield "batch equals one at a time", batch
    yield "determinism", determinism


def _blocks(erasure: ErasureCode) -> Iterator[tuple[str, Array]]:
    """Yield source blocks of many shapes within the code's stated limits, each with a description."""
    most = erasure.max_symbols_per_block
    alignment = erasure.symbol_bytes_alignment
    for sources, width in ((1, 1), (1, 22), (2, 3), (10, 22), (11, 65), (300, 22), (40, 247)):
        if most is not None:
            sources = max(min(sources, most - 2 * SPARE_SYMBOLS), 1)
        width = max(width // alignment, 1) * alignment
        noise = np.random.default_rng(sources).integers(0, 256, (sources, width), np.uint8)
        for filling, source in (("zeros", noise * 0), ("ones", noise | 255), ("random bytes", noise)):
            yield f"{sources} source symbols of {width} bytes, {filling}", source


def erasure_checks(erasure: ErasureCode) -> Checks:
    """Yield the checks on an erasure code."""

    def allowed(count: int) -> int:
        return min(count, erasure.max_symbols_per_block or count)

    def limits() -> None:
        """Check the highest ids that the code says it has, since a pool may ask for any of them."""
        layout = DEFAULT_FORMAT.size_pool(100_000, 1000, 0, erasure=erasure).layout
        if erasure.max_symbols_per_block is None:
            return
        count = allowed(_MOST_IDS_CHECKED)
        sources = min(layout.sources, 10)
        source = np.random.default_rng(0).integers(0, 256, (sources, erasure.symbol_bytes_alignment), np.uint8)
        symbols = erasure.encode(source, count)
        expect(len(symbols) == count, f"{count} symbols are within its limit, and it gives {len(symbols)}")
        for ids in (np.arange(count)[::-1][: sources + 4], np.linspace(0, count - 1, sources + 4).astype(np.int64)):
            back = erasure.decode(ids, symbols[ids], sources)
            expect(back is not None and np.array_equal(back, source), f"ids {ids.tolist()} do not decode")

    def shape() -> None:
        for where, source in _blocks(erasure):
            count = allowed(len(source) + 5)
            symbols = erasure.encode(source, count)
            expect(symbols.shape == (count, source.shape[1]), f"{where}: {count} symbols come as {symbols.shape}")

    def determinism() -> None:
        for where, source in _blocks(erasure):
            count = allowed(len(source) + 9)
            symbols = erasure.encode(source, max(count - 4, len(source)))
            longer = erasure.encode(source, count)
            expect(np.array_equal(symbols, longer[: len(symbols)]), f"{where}: a symbol is not decided by its id alone")

    def round_trip() -> None:
        for where, source in _blocks(erasure):
            count = allowed(2 * len(source) + 8)
            rng = np.random.default_rng(0)
            symbols = erasure.encode(source, count)
            for ids in (np.arange(count), *(rng.permutation(count)[: len(source) + 4] for _ in range(3))):
                back = erasure.decode(ids, symbols[ids], len(source))
                expect(
                    back is not None and np.array_equal(back, source), f"{where}: ids {ids[:20].tolist()} do not decode"
                )

    def batch() -> None:
        for where, source in _blocks(erasure):
            blocks = np.stack([source, source[::-1] ^ 1])
            count = allowed(len(source) + 5)
            alone = np.stack([erasure.encode(block, count) for block in blocks])
            expect(np.array_equal(erasure.encode_batch(blocks, count), alone), f"{where}: a batch gives other symbols")
            make = erasure.symbol_maker(blocks, count)
            for ids in np.array_split(np.arange(count), 2):
                expect(np.array_equal(make(ids), alone[:, ids]), f"{where}: symbol_maker gives other symbols")

    def too_few() -> None:
        for where, source in _blocks(erasure):
            ids = np.arange(len(source) - 1)
            back = erasure.decode(ids, erasure.encode(source, allowed(len(source) + 4))[ids], len(source))
            expect(back is None, f"{where}: one symbol too few must give None")

    if erasure.max_symbols_per_block is not None or erasure.symbol_bytes_alignment != 1:
        yield "stated limits", limits
    yield from {
        "length": shape,
        "determinism": determinism,
        "round trip": round_trip,
        "too few symbols": too_few,
        "batch equals one at a time": batch,
    }.items()


def _families(length: int, strands: int, noisy: bool) -> tuple[list[str], list[tuple[int, bool, str]]]:
    """Make random strands, and five reads of each as (strand, flipped, bases).

    If `noisy`, each read has one edit, at another place than the other reads of its strand.
    """
    rng = random.Random(length)
    truths = ["".join(rng.choices("ACGT", k=length)) for _ in range(strands)]
    reads = []
    for number, truth in enumerate(truths):
        for copy in range(5):
            at = (2 * copy + 1) * length // 10
            flipped = rng.random() < 0.5
            read = truth[:at] + ("", "N", "A", "CT", "G")[copy] + truth[at + 1 :] if noisy else truth
            reads.append((number, flipped, to_text(reverse_complement(to_word(read))) if flipped else read))
    rng.shuffle(reads)
    return truths, reads


def consensus_checks(method: Consensus) -> Checks:
    """Yield the checks on a consensus method: its clusters, and the strands that it reconstructs."""
    sizes = ((60, 1, False), (60, 2, False), (60, 2, True), (127, 30, True))

    def clusters() -> None:
        for length, strands, noisy in sizes:
            reads = _families(length, strands, noisy)[1]
            found = method.cluster([read for _, _, read in reads], length)
            expect(len(found) == len(reads), f"{len(reads)} reads get {len(found)} labels")
            for (a, (label_a, flip_a)), (b, (label_b, flip_b)) in itertools.combinations(
                zip(reads, found, strict=True), 2
            ):
                together = a[0] == b[0]
                expect(
                    (label_a == label_b) == together, f"{a[2]} and {b[2]} belong {'together' if together else 'apart'}"
                )
                expect(
                    not together or a[1] ^ flip_a == b[1] ^ flip_b, f"{a[2]} and {b[2]} end up in opposite orientations"
                )

    def groups() -> Iterator[tuple[str, list[str]]]:
        for length, strands, noisy in sizes:
            truths, reads = _families(length, strands, noisy)
            for number, truth in enumerate(truths):
                own = [(flipped, read) for strand, flipped, read in reads if strand == number]
                yield (
                    truth,
                    [to_text(reverse_complement(to_word(read))) if flipped else read for flipped, read in own],
                )

    def round_trip() -> None:
        for truth, reads in groups():
            expect(truth in list(method.consensus(reads, len(truth))), f"the reads {reads} do not give {truth}")

    def batch() -> None:
        for truth, reads in groups():
            guesses, owners = method.consensus_batch(Reads.from_texts(reads * 2), np.array([0, 5, 10]), len(truth))
            second = [guess for guess, owner in zip(guesses.texts(), owners, strict=True) if owner == 1]
            expect(
                second[:1] == list(method.consensus(reads, len(truth))[:1]),
                f"the reads {reads} give another guess in a batch",
            )

    def determinism() -> None:
        reads = [read for _, _, read in _families(*sizes[-1])[1]]
        expect(method.cluster(reads, 127) == method.cluster(reads, 127), "the same reads get other labels")

    yield from {
        "clusters": clusters,
        "round trip": round_trip,
        "batch equals one at a time": batch,
        "determinism": determinism,
    }.items()
