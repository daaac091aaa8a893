"""Repairs a block from its frames with the erasure code, although some are missing and a few may be wrong."""

import itertools
from collections.abc import Iterator

import numpy as np

from ..components.erasure import ErasureCode
from ..dna.words import Array
from ..pool.header import Header
from ..pool.layout import BLOCK_DIGEST_BYTES, SPARE_SYMBOLS
from ..recipes.pipeline import pipeline_for

#: Where a block's digest fails: how often the erasure code is asked for its suspects, and how many groups of the least
#: trusted symbols are then left out in turn. Both were chosen by hand, to bound the time.
_SUSPECT_ROUNDS = 3
_RETRIES = 12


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
    erasure = pipeline_for(recipe).erasure
    layout = header.layout
    frames = frames.copy()
    frames["index"] %= layout.ids  # frames for one id are rivals, whichever try they claim
    frames = _rank(frames)
    ids = frames["index"]
    symbols = np.ascontiguousarray(frames["payload"])
    codes = erasure, *erasure.earlier_variants(layout.sources)
    for source in _in_turn([_attempts(code, ids, symbols, layout.sources) for code in codes]):
        if source is not None:
            data = source.tobytes()
            chunk = data[:-BLOCK_DIGEST_BYTES]
            if header.block_digest(block, chunk) == data[-BLOCK_DIGEST_BYTES:]:
                return block, chunk
    return block, None


def solve_blocks(recipe: str, header: Header, blocks: list[tuple[int, Array]]) -> list[tuple[int, bytes | None]]:
    """Call `solve_block` for each of some blocks with their frames. It may run in a worker."""
    return [solve_block(recipe, header, block, frames) for block, frames in blocks]
