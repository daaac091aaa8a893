"""Tenengolts' quaternary Varshamov-Tenengolts (VT) classes, each of which is a code that corrects one indel.

A class is a syndrome and a total. A word's syndrome is the sum of the positions j (from 0) at which word[j] >=
word[j - 1], which are called ascents, mod the modulus: the paper's a. Its total is the sum of its symbols, counted
1..4, mod 4: the paper's b.
"""

import numpy as np

from dnacodec_core.plugin import Array, ConfigError, Mask, Words, kernel

u = np.uint64  # an unsigned index spares numba the check for a negative one


def classes_of(words: Words, modulus: int) -> Array:
    """The (syndrome, total) of each word."""
    classes = np.empty((len(words), 2), np.int64)
    _classes_of(np.ascontiguousarray(words), modulus, classes)
    return classes


def correct(reads: Words, length: int, modulus: int, classes: Array | tuple[int, int]) -> tuple[Words, Mask]:
    """Correct one insertion or deletion in each read, given the VT class of its word. This takes linear time.

    A class is a pair (syndrome, total). The syndrome is the sum of the positions j (from 0) at which `word[j] >=
    word[j - 1]`, modulo `modulus`. The total is the sum of the symbols, counted as 1 to 4, modulo 4.

    Parameters
    ----------
    reads : Words
        Reads that all have the same length, one per row.
    length : int
        The length of the words as they were written.
    modulus : int
        The modulus of the syndrome; at least `length`.
    classes : (int, int) or Array
        One (syndrome, total) for all the reads, or an array with one such row per read.

    Returns
    -------
    words : Words
        For each read, the word of its class that is within one indel of it.
    ok : Mask
        Which reads have such a word. The other rows of `words` mean nothing.

    Raises
    ------
    ConfigError
        If `modulus` is below `length`.

    Examples
    --------
    The word 0, 1, 2, 3 has the syndrome (1 + 2 + 3) % 4 = 2, and the total 10 % 4 = 2.

    >>> words, ok = correct(np.array([[0, 1, 3]], np.uint8), 4, 4, (2, 2))
    >>> words.tolist(), ok.tolist()
    ([[0, 1, 2, 3]], [True])
    """
    words = np.zeros((len(reads), length), np.uint8)
    ok = np.zeros(len(reads), np.bool_)
    wanted = _each(classes, len(reads), length, modulus)
    if abs(reads.shape[1] - length) <= 1:
        _correct(np.ascontiguousarray(reads), modulus, wanted, words, ok)
    return words, ok


def nearby(
    reads: Words, length: int, modulus: int, classes: Array | tuple[int, int], edits: int
) -> tuple[Words, Array]:
    """List the words of a VT class that lie one or two edits from each read.

    Parameters
    ----------
    reads : Words
        Reads that all have the same length, one per row.
    length : int
        The length of the words as they were written.
    modulus : int
        The modulus of the syndrome; at least `length`.
    classes : (int, int) or Array
        One (syndrome, total) for all the reads, or an array with one such row per read. See `correct`.
    edits : int
        The number of edits, 1 or 2. An edit is a substitution, an insertion or a deletion.

    Returns
    -------
    words : Words
        The candidates, any number per read. A word may be listed more than once.
    rows : Array
        For each candidate, the row of the read that it came from.

    Raises
    ------
    ConfigError
        If `modulus` is below `length`.

    Examples
    --------
    >>> words, rows = nearby(np.array([[0, 1, 0, 3]], np.uint8), 4, 4, (2, 2), edits=1)
    >>> [0, 1, 2, 3] in words.tolist()
    True
    """
    wanted = _each(classes, len(reads), length, modulus)
    reads = np.ascontiguousarray(reads)
    words = [np.zeros((0, length), np.uint8)]
    rows = [np.zeros(0, np.int64)]
    done = 0
    scratch = np.zeros(length + 2, np.uint8)
    while done < len(reads) and abs(reads.shape[1] - length) <= edits:
        out = np.empty((32 * length + 16384, length), np.uint8)
        owners = np.empty(len(out), np.int64)
        done, count = _nearby(reads, done, modulus, wanted, edits, scratch, out, owners)
        words.append(out[:count])
        rows.append(owners[:count])
    return np.concatenate(words), np.concatenate(rows)


def _each(classes: Array | tuple[int, int], count: int, length: int, modulus: int) -> Array:
    """Check the modulus, and give one row of (syndrome, total) for each of `count` reads."""
    if modulus < length:
        raise ConfigError(f"the modulus ({modulus}) must be at least the length ({length})")
    return np.broadcast_to(np.asarray(classes, np.int64), (count, 2)).copy()


@kernel
def _sums(word: Array) -> tuple[int, int]:
    """Give a word's syndrome and total, before either is reduced by its modulus."""
    syndrome = np.int32(0)
    total = np.int32(len(word))
    for j in range(len(word) - 1):
        syndrome = np.int32(syndrome + (j + 1 if word[j + 1] >= word[j] else 0))
    for j in range(len(word)):
        total = np.int32(total + word[j])
    return np.int64(syndrome), np.int64(total)  # type: ignore[return-value]


@kernel
def _classes_of(words: Array, modulus: int, classes: Array) -> None:
    for row in range(len(words)):
        syndrome, total = _sums(words[row])
        classes[row, 0] = syndrome % modulus
        classes[row, 1] = total & 3


@kernel
def _splice(word: Array, at: int, drop: int, symbol: int, out: Array) -> None:
    """Copy a word, with `drop` symbols left out at one place and, unless it is -1, `symbol` put there."""
    for j in range(at):
        out[j] = word[j]
    put = int(symbol >= 0)
    if put:
        out[at] = symbol
    for j in range(len(word) - at - drop):
        out[u(at + put + j)] = word[u(at + drop + j)]


@kernel
def _find_insertion(word: Array, symbol: int, gain: int) -> int:
    """Where inserting a symbol adds `gain` to the syndrome, or -1. Every later ascent moves up by one."""
    later = 0
    for at in range(len(word), -1, -1):
        before = word[u(at - 1)] if at > 0 else 4
        after = word[u(at)] if at < len(word) else -1
        ascent = after >= before
        if later + at * ((symbol >= before) - ascent) + (at + 1) * (after >= symbol) == gain:
            return at
        later += ascent
    return -1


@kernel
def _find_deletion(word: Array, symbol: int, loss: int, modulus: int) -> int:
    """Where deleting a symbol takes `loss` from the syndrome, or -1. Every later ascent moves down by one."""
    later = 0
    after = -1
    for at in range(len(word) - 1, -1, -1):
        here = word[u(at)]
        before = word[u(at - 1)] if at > 0 else 4
        lost = later + at * ((here >= before) - (after >= before)) + (at + 1) * (after >= here)
        if (here == symbol) & ((lost == loss) | (lost == loss + modulus)):
            return at
        later += after >= here
        after = here
    return -1


@kernel
def _correct_indel(word: Array, modulus: int, wanted: Array, out: Array) -> bool:
    """Undo one indel, if that can be done. The total names the lost or extra symbol, and the syndrome its place."""
    syndrome, total = _sums(word)
    if len(word) < len(out):
        drop = 0
        symbol = (wanted[1] - total - 1) & 3
        at = _find_insertion(word, symbol, (wanted[0] - syndrome) % modulus)
    else:
        drop = 1
        symbol = -1
        at = _find_deletion(word, (total - wanted[1] - 1) & 3, (syndrome - wanted[0]) % modulus, modulus)
    if at >= 0:
        _splice(word, at, drop, symbol, out)
    return at >= 0


@kernel
def _correct(reads: Array, modulus: int, wanted: Array, words: Array, ok: Array) -> None:
    for row in range(len(reads)):
        if reads.shape[1] != words.shape[1]:
            ok[row] = _correct_indel(reads[row], modulus, wanted[row], words[row])
            continue
        syndrome, total = _sums(reads[row])
        ok[row] = (syndrome - wanted[row, 0]) % modulus == 0 and (total - wanted[row, 1]) & 3 == 0
        _splice(reads[row], 0, 0, -1, words[row])


@kernel
def _last_edit(word: Array, start: int, modulus: int, wanted: Array, out: Array, count: int) -> int:
    """Add to `out` the words of the class one edit away; substitutions only from position `start` on."""
    if len(word) != out.shape[1]:
        return count + (count < len(out) and _correct_indel(word, modulus, wanted, out[count]))
    syndrome, total = _sums(word)
    shift = (wanted[1] - total) & 3
    gain = (wanted[0] - syndrome) % modulus
    for at in range(start if shift else len(word), len(word)):
        old = word[u(at)]
        new = (old + shift) & 3
        before = word[u(at - 1)] if at > 0 else 4
        after = word[u(at + 1)] if at + 1 < len(word) else -1
        off = gain - at * ((new >= before) - (old >= before)) - (at + 1) * ((after >= new) - (after >= old))
        if ((off == 0) | (abs(off) == modulus) | (off == 2 * modulus)) and count < len(out):
            _splice(word, at, 1, new, out[count])
            count += 1
    return count


@kernel
def _nearby(
    reads: Array, first: int, modulus: int, wanted: Array, edits: int, scratch: Array, out: Array, owners: Array
) -> tuple[int, int]:
    """List the words near the reads from row `first` on, by trying each first edit and solving for the last.

    It stops between two reads when `out` is nearly full, and returns the next row and the number of words found.
    """
    count = 0
    size = reads.shape[1]
    excess = reads.shape[1] - out.shape[1]
    for row in range(first, len(reads)):
        if count + 16 * size > len(out):
            return row, count
        read = reads[row]
        before = count
        if edits == 1:
            count = _last_edit(read, 0, modulus, wanted[row], out, count)
        for at in range(size + 1 if edits == 2 else 0):
            for symbol in range(-1, 4):
                repeats = at > 0 and read[at - 1] == (symbol if symbol >= 0 else read[min(at, size - 1)])
                if excess == -2:  # an insertion
                    drop = 0
                    useful = symbol >= 0 and not repeats
                elif symbol < 0:  # a deletion
                    drop = 1
                    useful = at < size and excess % 2 == 0 and not repeats
                else:  # a substitution
                    drop = 1
                    useful = at < size and excess != 2 and symbol != read[at]
                if useful:
                    _splice(read, at, drop, symbol, scratch)
                    word = scratch[: size - drop + (symbol >= 0)]
                    count = _last_edit(word, at + 1, modulus, wanted[row], out, count)
        for found in range(before, count):
            owners[found] = row
    return len(reads), count
