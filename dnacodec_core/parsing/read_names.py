"""Reduces the name of a read to a key that its mate shares, and to the mate number that it states."""

import numpy as np

from ..dna.words import Array
from ..jit import kernel

#: The key of a read that has no name.
NAMELESS = 0
#: How many of the first names show whether names differ. Chosen by hand.
_NAMES_COMPARED = 64
#: The offset basis of the 64-bit FNV-1a hash.
_FNV_START = np.uint64(0xCBF29CE484222325)
#: The prime of the 64-bit FNV-1a hash.
_FNV_PRIME = np.uint64(0x100000001B3)
#: Which characters end the first word of a name, or may stand before a mate's number.
_NOTABLE = np.isin(np.arange(256), [*range(ord(" ") + 1), *b"/._R"])
#: Which characters separate the fields of a name.
_SEPARATES = np.isin(np.arange(256), list(b"/._-:;,|#+"))


def has_distinct_names(keys: Array) -> bool:
    """Whether the first reads have names, and mostly different ones."""
    first = keys[:_NAMES_COMPARED].tolist()
    return NAMELESS not in first and 2 * len(set(first)) > len(first)


def read_only(data: Array) -> Array:
    """A read-only view, so that a kernel is not compiled once for writable bytes and again for others."""
    view = data.view()
    view.flags.writeable = False
    return view


def read_names(data: Array, starts: Array, lengths: Array) -> tuple[Array, Array]:
    """The key and the mate number (1, 2, or 0 for none) of each name. The names are spans of the data."""
    keys = np.zeros(len(starts), np.uint64)
    mates = np.zeros(len(starts), np.uint8)
    if lengths.any():
        _read_names(read_only(data), np.ascontiguousarray(starts), np.ascontiguousarray(lengths), keys, mates)
    return keys, mates


@kernel
def _is_letter(code: int) -> bool:
    return ord("A") <= code <= ord("Z") or ord("a") <= code <= ord("z")


@kernel
def _is_mate_tag(name: Array, at: int, dots: int) -> bool:
    """Whether the character at `at` and the digit behind it number a mate. `dots` counts the dots before them.

    Serial numbers look much the same (r_3, SRR7.2, m64/1/ccs), so each form has its conditions.
    """
    if at == 0 or at + 1 >= len(name) or not ord("1") <= name[at + 1] <= ord("4"):
        return False
    after = name[at + 2] if at + 2 < len(name) else ord(" ")
    if name[at] == ord("R"):
        return bool(_SEPARATES[name[at - 1]] and (after <= ord(" ") or _SEPARATES[after]))
    if name[at] == ord(".") and not dots:
        return False
    if name[at] == ord("_") and name[at + 1] > ord("2") and not dots:
        return False
    if after <= ord(" ") or after == ord("#"):
        return True
    # A UMI or another tag may have been appended.
    return bool(_SEPARATES[after] and after != ord("/") and at + 3 < len(name) and _is_letter(name[at + 3]))


@kernel
def _read_names(data: Array, starts: Array, lengths: Array, keys: Array, mates: Array) -> None:
    """Hash the first word of each name with FNV-1a, leaving out the mate's number: /1, _1, R1, or the .1 of SRR7.15.1.

    The number may be up to 4, since index reads are counted too. But copies of a strand are numbered in the same ways,
    so only /1, /2, .1 and .2 say which mate a read is. So do Illumina's comment 1:N:..., and a comment that ends in /1.
    """
    for row in range(len(starts)):
        name = data[starts[row] : starts[row] + lengths[row]]
        key = _FNV_START
        end = 0
        dots = 0
        while end < len(name):
            letter = name[end]
            if _NOTABLE[letter]:
                if letter <= ord(" "):
                    break
                if _is_mate_tag(name, end, dots):
                    if (letter == ord("/") or letter == ord(".")) and name[end + 1] <= ord("2"):
                        mates[row] = name[end + 1] - ord("0")
                    end += 2
                    continue
                dots += letter == ord(".")
            key = (key ^ np.uint64(letter)) * _FNV_PRIME
            end += 1
        if end + 4 < len(name) and name[end + 2] == name[end + 4] == ord(":") and ord("1") <= name[end + 1] <= ord("4"):
            mates[row] = 1 if name[end + 1] == ord("1") else 2
        elif end + 2 < len(name) and name[-2] == ord("/") and ord("1") <= name[-1] <= ord("2"):
            mates[row] = name[-1] - ord("0")
        if end:
            keys[row] = key
