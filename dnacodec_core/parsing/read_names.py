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
def _read_names(data: Array, starts: Array, lengths: Array, keys: Array, mates: Array) -> None:
    """The key is FNV-1a of the first word, less a last /1, _1 or, as in SRR7.15.1, a second .1; likewise for 2.

    The mate is told by that ending, by Illumina's comment 1:N:..., or by a comment that ends in /1. An ending _1 tells
    none, since copies are numbered in that way too.
    """
    for row in range(len(starts)):
        name = data[starts[row] : starts[row] + lengths[row]]
        key = _FNV_START
        shorter = _FNV_START
        shortest = _FNV_START
        end = 0
        dots = 0
        for letter in name:
            if letter <= ord(" "):
                break
            shortest = shorter
            shorter = key
            key = (key ^ np.uint64(letter)) * _FNV_PRIME
            dots += letter == ord(".")
            end += 1
        if end > 2 and ord("1") <= name[end - 1] <= ord("2"):
            if name[end - 2] == ord("/") or (name[end - 2] == ord(".") and dots > 1):
                key = shortest
                mates[row] = name[end - 1] - ord("0")
            elif name[end - 2] == ord("_"):
                key = shortest
        if end + 4 < len(name) and name[end + 2] == name[end + 4] == ord(":") and ord("1") <= name[end + 1] <= ord("4"):
            mates[row] = 1 if name[end + 1] == ord("1") else 2
        elif end + 2 < len(name) and name[-2] == ord("/") and ord("1") <= name[-1] <= ord("2"):
            mates[row] = name[-1] - ord("0")
        if end:
            keys[row] = key
