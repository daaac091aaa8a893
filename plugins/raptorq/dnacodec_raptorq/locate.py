"""Finds wrong symbols from the spare ones, by Metzner and Kapturowski's method for interleaved codes.

Every byte column of a block is a word of the same linear code over GF(256), and a wrong symbol is wrong in
nearly all columns. So the disagreements between the spare symbols and their predictions span the same space as
the parity-check columns of the wrong symbols, and a symbol is suspect when its column lies in that space. This
finds up to as many wrong symbols as a symbol has bytes, given a few more spare symbols than wrong ones.
"""

import functools

import numpy as np

from dnacodec_core.plugin import Array, Mask

from .engines import Engine

_CHECKS = 64
_PROBE_BYTES = 8_000_000  # more than this, and raptorq would cut the block up
_POLYNOMIAL = 0x11D


@functools.cache
def _products() -> Array:
    table, shifted, factors = np.zeros((256, 256), np.int64), np.arange(256), np.arange(256)[:, None]
    for bit in range(8):
        table ^= (factors >> bit & 1) * shifted
        shifted = shifted << 1 ^ (shifted >> 7) * _POLYNOMIAL
    return table.astype(np.uint8)


def _eliminate(matrix: Array, columns: int) -> Array:
    """The combinations of rows that are zero in the first so many columns, without those columns."""
    products = _products()
    for column in range(columns):
        if matrix[:, column].any():
            pivot = int(matrix[:, column].argmax())
            inverse = int((products[matrix[pivot, column]] == 1).argmax())
            row = products[inverse, matrix[pivot]]
            matrix = np.delete(matrix ^ products[matrix[:, column, None], row], pivot, axis=0)
    return matrix[:, columns:]


def wrong_symbols(engine: Engine, ids: Array, symbols: Array, source_count: int) -> Mask:
    suspects = np.zeros(len(ids), np.bool_)
    used = min(len(ids), source_count + _CHECKS)
    # With the ids in order, the spare symbols are repair symbols, each of which depends on most others.
    order = np.argsort(ids[:used])
    ids, symbols = ids[order], symbols[order]

    def disagreement(values: Array) -> Array | None:
        source = engine.decode(ids, values, source_count)
        if source is None:
            return None
        predicted = engine.encode(source, int(ids[-1]) + 1)[ids[source_count:]]
        return np.asarray(predicted ^ values[source_count:])

    parts = [disagreement(symbols)]
    if parts[0] is None or not parts[0].any():
        return suspects
    step = max(8, min(4096, _PROBE_BYTES // used, 30 * _PROBE_BYTES // int(ids[-1] + 1)) // 8 * 8)
    for first in range(0, used, step):
        parts.append(disagreement(np.eye(used, min(step, used - first), -first, np.uint8)))
    checks = _eliminate(np.hstack([part for part in parts if part is not None]), symbols.shape[1])
    if checks.any():
        suspects[order] = ~checks.any(axis=0)
    return suspects
