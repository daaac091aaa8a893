"""The most likely strand behind some reads, under independent substitutions, insertions and deletions.

One forward and one backward pass over each read give the likelihood of every single edit of a draft, summed
over all alignments. Edits that raise it are applied until none is left. The edits that lower it least are then
combined into further guesses, which is what decides between two reads that disagree.
"""

import math

import numpy as np

from dnacodec_core.plugin import Array, Reads, kernel

_MAX_READS = 40
_MAX_ROUNDS = 16
_DOUBTS = 10
_GUESSES = 96
#: In nats: how unlikely an edit may be and still be tried, and the price of a base too many or too few.
_DOUBTFUL, _OFF_LENGTH = -7.0, 1.5
#: Edits at a position: 0..3 substitute a base, 4..7 insert one before it, 8 deletes it.
_INSERT, _DELETE = 4, 8
u = np.uint64


def polish(reads: Reads, bounds: Array, length: int) -> tuple[Reads, Array]:
    """Guesses for each group of rows, the best first, and the group of each guess."""
    groups, width = len(bounds) - 1, max(reads.bases.shape[1], length) + 4
    shortfall = 1 - float(np.mean(reads.lengths)) / length if len(reads) else 0.0
    rates = np.array([0.04, 0.01 + min(max(-shortfall, 0), 0.2), 0.015 + min(max(shortfall, 0), 0.2)])
    guesses, sizes = np.zeros((groups, _GUESSES, width), np.uint8), np.zeros((groups, _GUESSES), np.int64)
    passes, gains = np.zeros((3, width + 2, width + 3)), np.zeros((width + 1, 9))
    scratch = np.zeros((4, 5)), np.zeros(5), np.zeros(9)
    edits, draft = np.zeros((width + 1, 2), np.int64), np.zeros(width, np.uint8)
    bases = np.ascontiguousarray(reads.bases)
    for group in range(groups):
        rows = slice(bounds[group], min(bounds[group + 1], bounds[group] + _MAX_READS))
        own = bases[rows], reads.lengths[rows].astype(np.int64)
        _polish(own, length, rates, passes, gains, scratch, edits, draft, guesses[group], sizes[group])
    made = sizes > 0
    return Reads(guesses[made], sizes[made]), np.nonzero(made)[0]


@kernel
def _weigh(
    draft: Array, read: Array, rates: Array, passes: Array, scratch: tuple[Array, Array, Array], gains: Array
) -> None:
    """Multiply into `gains` how much more likely each edit of the draft makes this read.

    forward[i, j + 1] is the chance that draft[:i] gives read[:j]; backward[i, j + 1] that draft[i:] gives
    read[j:], and direct[i, j + 1] that it does so with no insertion first. Only a band of j is filled, with a
    zero on either side.
    """
    forward, backward, direct = passes[0], passes[1], passes[2]
    emits, by_base, odds = scratch
    rows, size = len(draft), len(read)
    low, high = min(0, size - rows) - 5, max(0, size - rows) + 5
    scale = 1.3  # keeps long, noisy reads from underflowing; it is undone below
    kept, inserted, deleted = scale * (1 - rates[1] - rates[2]), rates[1] / 4, scale * rates[2]
    for base in range(4):
        for seen in range(5):
            emits[base, seen] = kept * (0.25 if seen == 4 else 1 - rates[0] if seen == base else rates[0] / 3)
    for i in range(rows + 1):
        first, last = max(0, i + low), min(size, i + high)
        forward[i, first] = forward[i, last + 2] = value = 0.0
        for j in range(first, last + 1):
            arriving = 1.0 * (j == 0)
            if i:
                arriving = deleted * forward[u(i - 1), u(j + 1)]
                arriving += forward[u(i - 1), u(j)] * emits[draft[u(i - 1)], read[u(max(j - 1, 0))]]
            forward[u(i), u(j + 1)] = value = arriving + inserted * value
    total = forward[rows, size + 1]
    if not total > 1e-280:
        return
    for i in range(rows, -1, -1):
        first, last = max(0, i + low), min(size, i + high)
        backward[i, first] = backward[i, last + 2] = direct[i, first] = value = 0.0
        for j in range(last, first - 1, -1):
            leaving = 1.0 * (j == size)
            if i < rows:
                leaving = deleted * backward[u(i + 1), u(j + 1)]
                leaving += backward[u(i + 1), u(j + 2)] * emits[draft[u(i)], read[u(min(j, size - 1))]]
            direct[u(i), u(j + 1)] = leaving
            backward[u(i), u(j + 1)] = value = leaving + inserted * value
        for edit in range(9):
            odds[edit] = 0.0
        for kind in range(0 if i < rows else 1, 2):  # a new base in place of draft[i], or before it
            after, skipped = backward[i + 1 - kind], 0.0
            for seen in range(5):
                by_base[seen] = 0.0
            for j in range(first, last + 1):
                by_base[read[u(min(j, size - 1))]] += forward[u(i), u(j + 1)] * after[u(j + 2)]
                skipped += forward[u(i), u(j + 1)] * after[u(j + 1)]
            for base in range(4):
                chance = deleted * skipped
                for seen in range(5):
                    chance += emits[base, seen] * by_base[seen]
                odds[4 * kind + base] = chance / scale if kind else chance
        for j in range(first, last + 1 if i < rows else 0):
            odds[_DELETE] += scale * forward[u(i), u(j + 1)] * direct[u(i + 1), u(j + 1)]
        for edit in range(9):
            gains[i, edit] *= min(max(odds[edit] / total, 1e-5), 1e5)


@kernel
def _change(edit: int) -> int:
    return -1 if edit == _DELETE else int(edit >= _INSERT)


@kernel
def _score(draft: Array, length: int, gains: Array) -> None:
    """Turn the gains into nats, and rule out edits that do nothing or that equal one further left."""
    for at in range(len(draft) + 1):
        here, before = draft[at] if at < len(draft) else 9, draft[at - 1] if at else 8
        for edit in range(9):
            idle = edit == here or edit - _INSERT == before or (edit == _DELETE and here == before)
            if idle or (at == len(draft) and _change(edit) < 1) or gains[at, edit] < 1e-5:
                gains[at, edit] = -math.inf
            else:
                nearer = abs(len(draft) - length) - abs(len(draft) + _change(edit) - length)
                gains[at, edit] = math.log(gains[at, edit]) + _OFF_LENGTH * nearer


@kernel
def _pick(gains: Array, size: int, floor: float, spacing: int, most: int, edits: Array) -> int:
    """List the best edits above a floor as (position, edit); each rules out those nearer than `spacing`."""
    for count in range(most):
        best = floor
        for at in range(size + 1):
            for edit in range(9):
                if gains[at, edit] > best:
                    best, edits[count, 0], edits[count, 1] = gains[at, edit], at, edit
        if best == floor:
            return count
        gains[edits[count, 0], edits[count, 1]] = -math.inf
        for at in range(max(edits[count, 0] - spacing + 1, 0), min(edits[count, 0] + spacing, size + 1)):
            for edit in range(9):
                gains[at, edit] = -math.inf
    return most


@kernel
def _apply(draft: Array, edits: Array, chosen: int, out: Array) -> int:
    """Write the draft with the edits whose bits are set in `chosen`; return its length."""
    size, at = 0, 0
    while at <= len(draft) and size < len(out) - 1:
        stop = len(draft)
        for number in range(len(edits)):
            if chosen >> number & 1 and edits[number, 0] >= at:
                stop = min(stop, edits[number, 0])
        while at < stop and size < len(out) - 2:
            out[size], size, at = draft[at], size + 1, at + 1
        base, extra = draft[at] if at < len(draft) else -1, -1
        for number in range(len(edits)):
            if chosen >> number & 1 and edits[number, 0] == at:
                edit = edits[number, 1]
                if _change(edit) == 1:
                    extra = edit - _INSERT
                else:
                    base = -1 if edit == _DELETE else edit
        for symbol in (np.int64(extra), np.int64(base)):
            if symbol >= 0:
                out[size], size = symbol, size + 1
        at += 1
    return size


@kernel
def _polish(
    reads: tuple[Array, Array],
    length: int,
    rates: Array,
    passes: Array,
    gains: Array,
    scratch: tuple[Array, Array, Array],
    edits: Array,
    draft: Array,
    guesses: Array,
    sizes: Array,
) -> None:
    bases, lengths = reads
    seed = 0
    for row in range(len(bases)):
        if abs(lengths[row] - length) < abs(lengths[seed] - length):
            seed = row
    size = lengths[seed]
    for at in range(size):
        guesses[0, at] = bases[seed, at] & 3
    for attempt in range(_MAX_ROUNDS):
        for at in range(size):
            draft[at] = guesses[0, at]
        for at in range(size + 1):
            for edit in range(9):
                gains[at, edit] = 1.0
        for row in range(len(bases)):
            if lengths[row]:
                _weigh(draft[:size], bases[row, : lengths[row]], rates, passes, scratch, gains)
        _score(draft[:size], length, gains)
        # Edits that are applied together can undo each other's gain, so later rounds space them further.
        most = 0 if attempt == _MAX_ROUNDS - 1 else min(60, len(edits))
        count = _pick(gains, size, 0.5, 4 + attempt * attempt, most, edits)
        if count == 0:
            break
        size = _apply(draft[:size], edits[:count], -1, guesses[0])
    sizes[0], made = size, 1
    count = _pick(gains, size, _DOUBTFUL, 0, min(_DOUBTS, len(edits)), edits)
    for chosen in range(1, 1 << count):
        result = size
        for number in range(count):
            result += _change(edits[number, 1]) * (chosen >> number & 1)
        if result == length and made < len(sizes):
            sizes[made] = _apply(draft[:size], edits[:count], chosen, guesses[made])
            made += 1
