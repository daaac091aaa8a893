"""Finds the frames in pieces of reads, with a chosen effort. The frames' check picks among the candidates."""

from collections import Counter
from collections.abc import Iterator

import attrs
import numpy as np

from ..codes.code import Code
from ..dna.batch import Batch
from ..dna.messages import Messages
from ..dna.words import UNKNOWN, Array, Words, reverse_complement
from ..pool.blocks import make_frames, merge_frames
from ..pool.frames import mix, unseal
from ..pool.header import Fragment, Header, read_fragments
from ..recipes.pipeline import pipeline_for
from .pieces import CODEWORD, OPEN, TRIED, empty_pieces, make_pieces
from .report import STAGES

#: An effort is the `edits` of list decoding; 0 is the code's own decoder.
AS_READ, SUBSTITUTION, TWO_EDITS = range(3)
#: For each effort, the tries it makes, as (edits, unknown bases). Each unknown base is filled in all four ways.
_TRIES = (((0, 0), (0, 1), (0, 2)), ((1, 0), (0, 3), (0, 4), (1, 1)), ((2, 0), (0, 5), (0, 6), (1, 2), (1, 3), (2, 1)))
#: The lengths, against the strand's, that so many edits can explain.
_EXCESS = ((0, -1, 1), (0,), (0, -1, 1, -2, 2))
#: The fewer candidates a find took, the more it weighs.
_SUPPORT = {"clean": 16, "indel": 12, "erasures": 4, "substitution": 4, "two_edits": 1}
#: For strands of 128 bases. The bytes of a window's candidates grow with the square of its length.
_WINDOWS_AT_ONCE = (64_000, 4096, 256)
_ANCHOR = 24


@attrs.define(eq=False)
class Harvest:
    """What a task found."""

    frames: Array | None = None
    fragments: list[Fragment] = attrs.Factory(list)
    #: Reads by what it took to decode them.
    reads: Counter[str] = attrs.Factory(Counter)
    #: Hashes of the ends of the pieces that decoded.
    anchors: Array = attrs.Factory(lambda: np.zeros(0, np.uint32))
    #: The pieces of the reads that did not.
    leftover: Array = attrs.Factory(lambda: empty_pieces(0, 1))
    #: Whether it had the header. Without, it only looked for one, and every piece is left over.
    had_header: bool = False
    merged_pairs: int = 0
    #: The pieces that it was given.
    tried: int = 0


def within_reach(pieces: Array, length: int) -> Array:
    """Which pieces two edits could explain."""
    return np.asarray(
        (pieces["length"] >= length - 2) & ((pieces["length"] <= length + 2) | (pieces["flags"] & OPEN != 0))
    )


def anchors_of(pieces: Array) -> Array:
    """A hash of each end of each piece, the same in either orientation. A read with few errors keeps one of them."""
    bases = pieces["bases"]
    size = min(_ANCHOR, bases.shape[1] // 16 * 8)
    last = np.maximum(pieces["length"].astype(np.int64) - size, 0)
    tails = np.lib.stride_tricks.sliding_window_view(bases, size, axis=1)[np.arange(len(bases)), last]
    ends = np.stack([bases[:, :size], reverse_complement(tails)], axis=1).view(np.uint64)
    hashes = np.ones(ends.shape[:2], np.uint64)
    for word in range(ends.shape[2]):
        hashes = mix(hashes ^ ends[:, :, word])
    return hashes.astype(np.uint32)


def _fill(windows: Words, unknown: int) -> Words:
    """Each window, which has so many unknown bases, in all its 4**unknown readings."""
    places = np.nonzero(windows == UNKNOWN)[1].reshape(len(windows), 1, unknown)
    filled = np.repeat(windows[:, None], 4**unknown, axis=1)
    np.put_along_axis(filled, places, (np.arange(4**unknown)[None, :, None] >> 2 * np.arange(unknown) & 3), axis=2)
    return filled.reshape(-1, windows.shape[1])


def _tries(pieces: Array, effort: int, length: int) -> Iterator[tuple[str, int, int, int, Array]]:
    """Each try of an effort: what a find counts as, its edits, unknown bases and window, and the pieces it suits."""
    unknowns = pieces["bases"] == UNKNOWN
    has_unknown = unknowns.any()
    for edits, unknown in _TRIES[effort] if has_unknown else _TRIES[effort][:1]:
        for excess in _EXCESS[edits]:
            size = length + excess
            fits = (pieces["length"] == size) | ((pieces["flags"] & OPEN != 0) & (pieces["length"] > size))
            if has_unknown:
                fits &= unknowns[:, :size].sum(axis=1) == unknown
            kind = STAGES[edits] if edits else "erasures" if unknown else "indel" if excess else "clean"
            yield kind, edits, unknown, size, fits


class Sieve:
    """Works through one set of pieces. Once a piece of a read gives a frame, the read's others are left alone."""

    def __init__(self, code: Code, header: Header | None) -> None:
        self._code, self._header = code, header
        self._frames: list[Array] = []
        self.harvest = Harvest(had_header=header is not None)

    def _candidates(self, windows: Words, edits: int, unknown: int) -> Iterator[tuple[Messages, Array]]:
        step = max(_WINDOWS_AT_ONCE[edits] * 128**2 // max(self._code.length, 128) ** 2 >> 2 * unknown, 1)
        for first in range(0, len(windows), step):
            part = _fill(windows[first : first + step], unknown) if unknown else windows[first : first + step]
            if edits:
                messages, rows = self._code.list_batch(part, edits)
            else:
                messages, ok = self._code.decode_batch(part)
                messages, rows = messages[ok], np.flatnonzero(ok)
            yield messages, first + (rows >> 2 * unknown)

    def _accept(self, messages: Messages, reads: Array, support: int) -> Array:
        """Keep the valid frames; return the rows that had one."""
        bits = self._code.message_bits
        headers, fragments = read_fragments(messages, bits)
        self.harvest.fragments += [
            fragment for _, fragment in dict.fromkeys(zip(reads[headers].tolist(), fragments, strict=True))
        ]
        if self._header is None:
            return headers
        layout = self._header.layout
        rows, indexes, payloads = unseal(messages, bits, self._header.key, layout.symbol_bytes, layout.indexes)
        # A list may name one word by several routes, and that is no more evidence.
        first = np.unique(indexes << 16 | reads[rows] & 0xFFFF, return_index=True)[1] if support < 12 else slice(None)
        keep = ~np.isin(rows[first], headers)
        self._frames.append(make_frames(indexes[first][keep], payloads[first][keep], support))
        return np.concatenate([headers, rows])

    def sift(self, pieces: Array, effort: int) -> tuple[Array, Array, Array]:
        """Which pieces belong to a read that has now decoded, which did it, and which belong to a codeword's read."""
        reads = np.cumsum(np.diff(pieces["read"], prepend=pieces["read"][:1]) != 0)
        done, winners, codewords = np.zeros((3, len(pieces)), np.bool_)
        for kind, edits, unknown, size, fits in _tries(pieces, effort, self._code.length):
            for flip in (False, True):
                rows = np.flatnonzero(fits & ~done[reads])
                windows = reverse_complement(pieces["bases"][rows, :size]) if flip else pieces["bases"][rows, :size]
                for messages, owners in self._candidates(windows, edits, unknown):
                    codewords[reads[rows[owners]]] |= kind == "clean"
                    found = rows[owners[self._accept(messages, reads[rows[owners]], _SUPPORT[kind])]]
                    before = int(done.sum())
                    done[reads[found]] = winners[found] = True
                    self.harvest.reads[kind] += int(done.sum()) - before
        return done[reads], winners, codewords[reads]

    def finish(self, decoded: Array, leftover: Array) -> Harvest:
        harvest = self.harvest
        harvest.leftover, harvest.anchors = leftover, anchors_of(decoded).ravel()
        harvest.frames = merge_frames(np.concatenate(self._frames)) if self._frames else None
        return harvest


def sift_pieces(recipe: str, header: Header | None, pieces: Array, effort: int) -> Harvest:
    """A task."""
    sieve = Sieve(pipeline_for(recipe).code, header)
    done, winners, codewords = sieve.sift(pieces, effort)
    kept = ~done if header else np.ones(len(pieces), np.bool_)
    leftover = pieces[kept]
    leftover["flags"][codewords[kept]] |= CODEWORD
    if effort == TWO_EDITS:
        leftover["flags"] |= TRIED
    sieve.harvest.tried = len(pieces)
    return sieve.finish(pieces[winners], leftover)


def sift_batch(recipe: str, header: Header | None, batch: Batch, first_read: int) -> Harvest:
    """A task: each read as it is."""
    pipeline = pipeline_for(recipe)
    pieces, merged = make_pieces(batch, first_read, pipeline.code.length, pipeline.config.flanks)
    return attrs.evolve(sift_pieces(recipe, header, pieces, AS_READ), merged_pairs=merged)
