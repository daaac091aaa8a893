"""Repairs a block from its frames with the erasure code, although some are missing and a few may be wrong."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..components.erasure import ErasureCode
from ..dna.words import Array, Mask
from ..pool.header import Header
from ..pool.layout import BLOCK_DIGEST_BYTES, SPARE_SYMBOLS
from ..recipes.config import DEFAULT_COMPONENTS
from ..recipes.pipeline import pipeline_for
from .evidence import rank_rivals

#: Where a block's digest fails: how often the erasure code is asked for its suspects, and how many groups of the least
#: trusted symbols are then left out in turn. Both were chosen by hand, to bound the time.
_SUSPECT_ROUNDS = 3
_RETRIES = 12
#: The default erasure code locates nearly as many wrong symbols as a symbol has bytes, given a few right ones to spare.
#: It locates nearly as many as a symbol has bits, given so many. In trials with 200 to 8,192 sources 24 were enough.
_SPARE_TO_LOCATE_BY_BYTES = 4
_SPARE_TO_LOCATE_BY_BITS = 32
#: So many fewer than that many bytes, or bits, are relied on. Their errors are then almost surely independent.
_BYTES_UNUSED = 2
_BITS_UNUSED = 16


class LocatingLimit(NamedTuple):
    """A block can be repaired if it has K + `spare` right frames, and at most `wrong` wrong ones rank among those."""

    wrong: int
    spare: int


def make_frames(indexes: Array, payloads: Array, support: Array | int) -> Array:
    """Frames as one structured array. Support is the weight of the evidence for each; see `Checker.accept`."""
    dtype = [("index", np.int64), ("support", np.uint16), ("payload", np.uint8, (payloads.shape[1],))]
    frames = np.empty(len(indexes), dtype)
    frames["index"] = indexes
    frames["support"] = support
    frames["payload"] = payloads
    return frames


def merge_frames(frames: Array) -> Array:
    """Equal frames as one, with their support summed, in order of index."""
    if len(frames) == 0:
        return frames
    payloads = frames["payload"]
    frames = frames.take(np.argsort(frames["index"] << 16 | payloads[:, 0].astype(np.int64) << 8 | payloads[:, -1]))
    differs = frames["index"][1:] != frames["index"][:-1]
    twins = np.flatnonzero(~differs)
    differs[twins] = (frames["payload"][twins] != frames["payload"][twins + 1]).any(axis=1)
    starts = np.flatnonzero(np.concatenate([[True], differs]))
    merged = frames.take(starts)
    merged["support"] = np.minimum(np.add.reduceat(frames["support"], starts, dtype=np.int64), 0xFFFF)
    return merged


def _rank(frames: Array) -> Array:
    """The best frame for each index, the most trusted first. A rival's support counts against a frame."""
    frames = merge_frames(frames)
    frames = frames.take(np.lexsort((~frames["support"], frames["index"])))
    starts = np.flatnonzero(np.diff(frames["index"], prepend=-1))
    lead = 2 * frames["support"][starts].astype(np.int64) - np.add.reduceat(frames["support"], starts, dtype=np.int64)
    return frames.take(starts[np.argsort(-lead, kind="stable")])


def _selections(erasure: ErasureCode, ids: Array, symbols: Array, sources: int) -> Iterator[Array]:
    """Which symbols to try: all; then without those that the code suspects; then without each weakest group."""
    rows = np.arange(len(ids))
    yield rows
    for _ in range(_SUSPECT_ROUNDS):
        suspects = erasure.suspects(ids[rows], symbols[rows], sources)
        if not suspects.any() or len(rows) - suspects.sum() < sources:
            break
        rows = rows[~suspects]
        yield rows
    rows = np.arange(len(ids))
    group = len(ids) - sources - SPARE_SYMBOLS if len(ids) > sources + SPARE_SYMBOLS else len(ids) - sources
    if group:
        for end in range(sources + 1, 0, -group)[:_RETRIES]:
            yield np.delete(rows, slice(max(end - group, 0), end))


def locates_many(erasure: ErasureCode) -> bool:
    """Whether this is the default erasure code, which is known to locate many wrong symbols, even among rivals."""
    return erasure.name == DEFAULT_COMPONENTS["erasure"]


def locating_limits(symbol_bytes: int) -> tuple[LocatingLimit, LocatingLimit]:
    """What the default erasure code can do with few spare frames, and with more."""
    few = LocatingLimit(max(symbol_bytes - _BYTES_UNUSED, 0), _SPARE_TO_LOCATE_BY_BYTES)
    return few, LocatingLimit(max(8 * symbol_bytes - _BITS_UNUSED, 0), _SPARE_TO_LOCATE_BY_BITS)


def _first_of_each(ids: Array, rows: Array) -> Array:
    """Of some rows, the first for each id."""
    return np.asarray(rows[np.sort(np.unique(ids[rows], return_index=True)[1])])


def _attempts_with_rivals(erasure: ErasureCode, frames: Array, sources: int) -> Iterator[Array | None]:
    """Decode under a short check, where many frames are wrong and the likelier of two rivals may be one of them.

    The erasure code looks for the wrong ones among the likeliest frames, rivals and all. It gets only as many as it
    can sort out, so any number of unlikely frames do no harm.
    """
    frames = merge_frames(frames)
    frames = frames.take(rank_rivals(frames["index"], frames["support"])[0])
    ids = frames["index"]
    symbols = np.ascontiguousarray(frames["payload"])
    rows = _first_of_each(ids, np.arange(len(ids)))
    if len(rows) < sources:
        return
    yield erasure.decode(ids[rows], symbols[rows], sources)
    for count in sorted({min(sources + sum(limit), len(ids)) for limit in locating_limits(symbols.shape[1])}):
        rows = np.arange(count)
        for _ in range(_SUSPECT_ROUNDS):
            suspects = erasure.suspects(ids[rows], symbols[rows], sources)
            rows = rows[~suspects]
            chosen = _first_of_each(ids, rows)
            if not suspects.any() or len(chosen) < sources:
                break
            yield erasure.decode(ids[chosen], symbols[chosen], sources)


def _attempts(erasure: ErasureCode, ids: Array, symbols: Array, sources: int) -> Iterator[Array | None]:
    for rows in _selections(erasure, ids, symbols, sources):
        yield erasure.decode(ids[rows], symbols[rows], sources)


def _in_turn(series: list[Iterator[Array | None]]) -> Iterator[Array | None]:
    """The first of each, then the second of each, and so on; none is computed before it is asked for."""
    while series:
        current = series.pop(0)
        for attempt in itertools.islice(current, 1):
            yield attempt
            series.append(current)


def solve_block(recipe: str, header: Header, block: int, frames: Array) -> tuple[int, bytes | None]:
    """Return the block's number with its chunk of the file, or with None if no try gives the right digest."""
    pipeline = pipeline_for(recipe)
    erasure = pipeline.erasure
    layout = header.layout
    frames = frames.copy()
    frames["index"] %= layout.ids  # frames for one id are rivals, whichever try they claim
    if header.has_short_check(pipeline.code.message_bits) and locates_many(erasure):
        attempts = _attempts_with_rivals(erasure, frames, layout.sources)
    else:
        frames = _rank(frames)
        symbols = np.ascontiguousarray(frames["payload"])
        codes = erasure, *erasure.earlier_variants(layout.sources)
        attempts = _in_turn([_attempts(code, frames["index"], symbols, layout.sources) for code in codes])
    for source in attempts:
        if source is not None:
            data = source.tobytes()
            chunk = data[:-BLOCK_DIGEST_BYTES]
            if header.block_digest(block, chunk) == data[-BLOCK_DIGEST_BYTES:]:
                return block, chunk
    return block, None


def right_frames(erasure: ErasureCode, header: Header, block: int, chunk: bytes, frames: Array) -> Mask:
    """Which frames of a repaired block are its true symbols."""
    layout = header.layout
    source = np.frombuffer(chunk + header.block_digest(block, chunk), np.uint8).reshape(1, layout.sources, -1)
    ids, places = np.unique(frames["index"] % layout.ids, return_inverse=True)
    symbols = erasure.symbol_maker(source, layout.ids)(ids)[0]
    return np.asarray((symbols[places] == frames["payload"]).all(axis=1))


def solve_blocks(recipe: str, header: Header, blocks: list[tuple[int, Array]]) -> list[tuple[int, bytes | None]]:
    """Call `solve_block` for each of some blocks with their frames. It may run in a worker."""
    return [solve_block(recipe, header, block, frames) for block, frames in blocks]
