"""List decoding for any code: edit each read in every way, and let the code's decoder do the rest."""

from collections.abc import Callable, Iterable
from typing import TypeAlias

import numpy as np

from ..dna.words import Array, Mask, Words
from .calls import count_calls, task_allowance

#: The bases of edited reads that are made at a time; a round figure that bounds memory.
_BASES_AT_ONCE = 1 << 23
#: The longest code for which pairs of edits are tried, since their number grows with its square. Chosen by hand.
_MAX_LENGTH_FOR_PAIRS = 300
#: The series of edits to try, by the edits allowed and by the bases that a read has too many. Each edit is given as its
#: change of length: -1 for a deletion, 0 for a substitution, 1 for an insertion.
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
#: For a decoder that corrects nothing, so that every edit must be made here.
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
    """Make every single edit of one kind to each read, from position `start` on.

    `change` is -1 for deletions, 0 for substitutions and 1 for insertions. The result has the shape (reads, edits,
    new length).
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
    """Turn the result of `edited` into one batch, and give the read that each row came from."""
    count, each, length = variants.shape
    return variants.reshape(count * each, length), np.repeat(np.arange(count), each)


def gather(found: Iterable[tuple[Array, Array]]) -> tuple[Array, Array]:
    """Join several pairs of candidates and rows into one pair."""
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
    """Decode the neighbours of each read. Return what decodes, and the row of the read behind each result.

    `corrects` says whether `decode` corrects one indel itself. A series of two edits takes about n^2 tries per read,
    so it is left out unless the decoder is `fast`, that is, works on whole batches, and its calls have no limit.
    """
    excess = reads.shape[1] - length
    plans = (_PLANS if corrects else _BARE_PLANS).get((edits, excess), ()) if reads.shape[1] else ()
    if not (fast and length <= _MAX_LENGTH_FOR_PAIRS and task_allowance.get() is None):
        plans = tuple(plan for plan in plans if len(plan) == 1)
    found = [(decode(reads[:0])[0], np.zeros(0, np.int64))]
    for plan in plans:
        step = max(1, _BASES_AT_ONCE // (length * (4 * length) ** len(plan)))
        for first in range(0, len(reads), step):
            variants, rows = flatten(edited(reads[first : first + step], plan[0]))
            if len(plan) == 2:
                variants, parents = flatten(edited(variants, plan[1]))
                rows = rows[parents]
            count_calls(len(variants))
            values, ok = decode(variants)
            found.append((values[ok], first + rows[ok]))
    return gather(found)
