"""Solves for the intermediate symbols by inactivation decoding.

Peeling expresses most of them through a few hundred inactive ones. Put into the rows that peeling left over, that
gives a small dense system for those.
"""

import functools

import numpy as np

from dnacodec_core.plugin import Array

from . import kernels
from .block import BlockCode, sparse
from .kernels import Sparse
from .octets import PRODUCTS, eliminate


def others(count: int, numbers: Array) -> Array:
    """The numbers below `count` that are not among these."""
    taken = np.zeros(count, np.bool_)
    taken[numbers] = True
    return (~taken).nonzero()[0]


class Equations:
    """The linear system that gives a block's intermediate symbols from the K or more symbols with these ids.

    Its rows are the LDPC relations, the padding symbols and those symbols. Only the first K symbols are peeled, so
    the spare ones count only where those fall short.
    """

    def __init__(self, code: BlockCode, ids: Array) -> None:
        self._code = code
        ldpc = code.ldpc_rows
        given = code.encoding_rows(np.concatenate([np.arange(code.sources, code.padded), code.internal_ids(ids)]))
        starts = np.concatenate([ldpc.starts[:-1], given.starts + ldpc.starts[-1]])
        self._rows = Sparse(starts, np.concatenate([ldpc.entries, given.entries]))
        self._count = len(starts) - 1
        self._first_symbol = self._count - len(ids)
        owners = np.arange(self._count).repeat(starts[1:] - starts[:-1])
        self._columns = sparse(self._rows.entries, owners, code.intermediates)

        peeled = code.ldpc_symbols + code.padded
        lt = code.generator.lt_symbols
        degrees = np.bincount(owners[self._rows.entries < lt])[:peeled]
        state = kernels.Peeling(degrees, np.arange(code.intermediates) < lt, *np.empty((3, peeled), np.int64))
        pivots = kernels.peel(self._rows, self._columns, state)
        self._pivot_rows = state.pivot_rows[:pivots]
        self._pivot_columns = state.pivot_columns[:pivots]
        self._inactive = others(code.intermediates, self._pivot_columns)
        self._left_over = others(self._count, self._pivot_rows)
        #: The place of the HDPC relations in the dense system: after the sparser rows, and before the spare symbols.
        self._hdpc_at = peeled - pivots

    def _right_sides(self, symbols: Array) -> Array:
        return np.concatenate([np.zeros((self._first_symbol, symbols.shape[1]), np.uint64), symbols])

    def _dense(self, symbols: Array, hdpc: bool) -> Array:
        """Make the dense system for the inactive symbols.

        Each row has an octet for each inactive symbol, filled up to whole words, and then the right side.
        """
        count = self._code.intermediates
        inactive = len(self._inactive)
        sides = self._right_sides(symbols)
        rows = np.concatenate([self._pivot_rows, self._left_over])
        targets = np.concatenate([self._pivot_columns, count + np.arange(len(self._left_over))])
        words = np.zeros((count + len(self._left_over), -(-inactive // 8) + sides.shape[1]), np.uint64)
        words.view(np.uint8)[self._inactive, np.arange(inactive)] = 1
        words[targets, -sides.shape[1] :] = sides[rows]
        kernels.accumulate(self._rows, rows, targets, words)
        if not hdpc:
            return words[count:]
        spare = count + self._hdpc_at
        return np.concatenate([words[count:spare], self._code.hdpc_sums(words), words[spare:]])

    def solve(self, symbols: Array) -> Array | None:
        """The intermediate symbols, or None if these ids do not decide them."""
        dense = self._dense(symbols, hdpc=True)
        width = symbols.shape[1]
        pivots, _ = eliminate(dense, len(self._inactive))
        if pivots.min() < 0:
            return None
        intermediates = np.empty((self._code.intermediates, width), np.uint64)
        intermediates[self._inactive] = dense[pivots, -width:]
        intermediates[self._pivot_columns] = self._right_sides(symbols)[self._pivot_rows]
        kernels.accumulate(self._rows, self._pivot_rows, self._pivot_columns, intermediates)
        return intermediates

    def parity_checks(self, symbols: Array, hdpc: bool) -> tuple[Array, Array]:
        """Sums of the dense rows in which all unknowns cancel: what each comes to, and its weights on those rows.

        For true symbols they come to zero. Without the HDPC relations, the weights are 0 and 1.
        """
        dense = self._dense(symbols, hdpc)
        width = symbols.shape[1]
        words = np.pad(dense, ((0, 0), (0, -(-len(dense) // 8))))
        weights = words[:, dense.shape[1] :].view(np.uint8)[:, : len(dense)]
        np.fill_diagonal(weights, 1)
        _, free = eliminate(words, len(self._inactive))
        return words[free, dense.shape[1] - width : dense.shape[1]], weights[free]

    def symbol_weights(self, weights: Array, hdpc: bool) -> Array:
        """Turns checks from their weights on the dense rows into their weights on the symbols: a row for each symbol.

        This is the substitution run backwards, on the transposed matrix. The checks must fill whole words.
        """
        octets = np.zeros((self._count, len(weights)), np.uint8)
        if hdpc:
            places = self._hdpc_at + np.arange(self._code.hdpc_symbols)
            for place, row in zip(places, self._code.hdpc_matrix, strict=True):
                octets[self._pivot_rows] ^= PRODUCTS[:, weights[:, place]][row[self._pivot_columns]]
            weights = np.delete(weights, places, axis=1)
        octets[self._left_over] = weights.T
        backwards = self._pivot_columns[::-1].copy(), self._pivot_rows[::-1].copy()
        kernels.accumulate(self._columns, *backwards, octets.view(np.uint64))
        return octets[self._first_symbol :]


@functools.lru_cache(maxsize=2)
def source_equations(code: BlockCode) -> Equations:
    """Give the equations that an encoder solves, which all blocks of one size share."""
    return Equations(code, np.arange(code.sources))
