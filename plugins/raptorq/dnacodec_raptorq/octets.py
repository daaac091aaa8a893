"""Matrices over GF(256), the field of RFC 6330, section 5.7."""

import numpy as np

from dnacodec_core.plugin import Array, Mask

from . import kernels


def _powers() -> Array:
    powers = [1]
    for _ in range(254):
        powers.append(powers[-1] << 1 ^ (powers[-1] >> 7) * 0x11D)
    return np.array(powers, np.uint8)


#: The powers of the generator, alpha = 2.
POWERS = _powers()
#: The multiplication table.
PRODUCTS = np.zeros((256, 256), np.uint8)
PRODUCTS[np.ix_(POWERS, POWERS)] = POWERS[np.add.outer(np.arange(255), np.arange(255)) % 255]
_FIELD = kernels.Field(PRODUCTS, (PRODUCTS == 1).argmax(axis=1))


def to_words(octets: Array) -> Array:
    """Copy rows of octets into 64-bit words, eight octets per word, filled up with zeros."""
    words = np.zeros((len(octets), -(-octets.shape[1] // 8)), np.uint64)
    words.view(np.uint8)[:, : octets.shape[1]] = octets
    return words


def eliminate(words: Array, columns: int) -> tuple[Array, Mask]:
    """Run Gauss-Jordan elimination, in place, on the first `columns` octets of each row.

    Returns the pivot row of each column, or -1, and which rows are no pivot.
    """
    pivots = np.empty(columns, np.int64)
    free = np.ones(len(words), np.bool_)
    kernels.eliminate(_FIELD, words.view(np.uint8), words, free, pivots)
    return pivots, free
