"""List decoding for any code: edit each read in every way, and let the code's decoder do the rest."""

from collections.abc import Callable, Iterable
from typing import TypeAlias

import numpy as np

from ..dna.words import Array, Mask, Words

_BASES_AT_ONCE = 1 << 23
#: By edits and by a read's excess length: the series of edits to try, each as its change of length.
_Plans: TypeAlias = dict[tuple[int, int], tuple[tuple[int, ...], ...]]
#: For a decoder that corrects an indel, and so makes the last edit itself.
_PLANS: _Plans = {
    (1, 0): ((0,),),
    (2, 0): ((-1,), (0, 0)),
    (2, 1): ((0,),),
    (2, -1): ((0,),),
    (2, 2): ((-1,),),
    (2, -2): ((1,),),
}
_BARE_PLANS: _Plans = {
    (1, 0): ((0,),),
    (1, 1): ((-1,),),
    (1, -1): ((1,),),
    (2, 0): ((-1, 1), (0, 0)),
    (2, 1): ((-1, 0),),
    (2, -1): ((0, 1),),
    (2, 2): ((-1, -1),),
    (2, -2): ((1, 1),),
}


def edited(reads: Words, change: int, start: int = 0) -> Words:
    """Every single edit from position `start` on that changes the length by -1, 0 or +1.

    The result has the shape (reads, edits, new length).
    """
    count, length = reads.shape
    if change == 0:
        places = np.repeat(np.arange(start, length), 3)
        out = np.repeat(reads[:, None], len(places), axis=1)
        out[:, np.arange(len(places)), places] ^= np.resize(np.arange(1, 4, dtype=np.uint8), len(places))
        return out
    columns = np.arange(length + change)
    if change < 0:
        return np.take(reads, columns + (columns >= np.arange(start, length)[:, None]), axis=1)
    places = np.repeat(np.arange(start, length + 1), 4)
    out = np.take(reads, columns - (columns >= places[:, None]), axis=1)
    out[:, np.arange(len(places)), places] = np.tile(np.arange(4), (count, length + 1 - start))
    return out


def flatten(variants: Words) -> tuple[Words, Array]:
    """The result of `edited` as one batch, with the read behind each row."""
    count, each, length = variants.shape
    return variants.reshape(count * each, length), np.repeat(np.arange(count), each)


def gather(found: Iterable[tuple[Array, Array]]) -> tuple[Array, Array]:
    values, rows = zip(*found, strict=True)
    return np.concatenate(values), np.concatenate(rows)


def search(
    decode: Callable[[Words], tuple[Array, Mask]],
    reads: Words,
    length: int,
    edits: int,
    fast: bool,
    corrects: bool = True,
) -> tuple[Array, Array]:
    """What `decode`, which `corrects` one indel or none, makes of the reads' neighbours.

    A series of two edits takes some n^2 tries a read, so it is left out unless the decoder is fast.
    """
    excess = reads.shape[1] - length
    plans = (_PLANS if corrects else _BARE_PLANS).get((edits, excess), ()) if reads.shape[1] else ()
    if not (fast and length <= 300):
        plans = tuple(plan for plan in plans if len(plan) == 1)
    found = [(decode(reads[:0])[0], np.zeros(0, np.int64))]
    for plan in plans:
        step = max(1, _BASES_AT_ONCE // (length * (4 * length) ** len(plan)))
        for first in range(0, len(reads), step):
            variants, rows = flatten(edited(reads[first : first + step], plan[0]))
            if len(plan) == 2:
                variants, parents = flatten(edited(variants, plan[1]))
                rows = rows[parents]
            values, ok = decode(variants)
            found.append((values[ok], first + rows[ok]))
    return gather(found)
