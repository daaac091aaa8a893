"""The code of one source block: how its L intermediate symbols relate to each other and to its encoding symbols.

Sections and capital letters are those of RFC 6330.
"""

import functools
import itertools

import numpy as np

from dnacodec_core.plugin import Array

from . import kernels
from .kernels import Sparse
from .octets import POWERS, PRODUCTS
from .tables import DEGREE_LIMITS, RANDOM, SYSTEMATIC


def _prime_from(least: int) -> int:
    return next(number for number in itertools.count(least) if all(number % each for each in range(2, number)))


def _rand(seeds: Array, stream: int, modulus: int) -> Array:
    """The function Rand of section 5.3.5.1, for an array of seeds."""
    words = [RANDOM[place, ((seeds >> 8 * place) + stream) & 255] for place in range(4)]
    return np.asarray(np.bitwise_xor.reduce(words) % modulus)


def sparse(rows: Array, columns: Array, count: int) -> Sparse:
    """Make the binary matrix of `count` rows that has ones in these places."""
    starts = np.concatenate([[0], np.bincount(rows, minlength=count).cumsum()])
    keys = rows.astype(np.min_scalar_type(count))  # NumPy sorts 16 bits in linear time
    return Sparse(starts, columns[keys.argsort(kind="stable")])


class BlockCode:
    """The parameters and the relations of a block of `sources` source symbols.

    With `prime_above`, P1 is the least prime above P, whereas section 5.3.3.3 lets it equal P.
    """

    def __init__(self, sources: int, prime_above: bool) -> None:
        if not 1 <= sources <= SYSTEMATIC[-1, 0]:
            raise ValueError(f"a block has 1 to {SYSTEMATIC[-1, 0]} source symbols, not {sources}")
        padded, index, ldpc, hdpc, lt = SYSTEMATIC[np.searchsorted(SYSTEMATIC[:, 0], sources)].tolist()
        self.sources = sources  # K
        self.padded = padded  # K'
        self.ldpc_symbols = ldpc  # S
        self.hdpc_symbols = hdpc  # H
        self.intermediates: int = padded + ldpc + hdpc  # L
        pi = self.intermediates - lt
        self.generator = kernels.Generator(lt, pi, _prime_from(pi + prime_above), index, RANDOM, DEGREE_LIMITS)

    def internal_ids(self, ids: Array) -> Array:
        """Turn ids into the RFC's internal ones, which put the padding symbols between source and repair symbols."""
        ids = np.asarray(ids, np.int64)
        return np.where(ids < self.sources, ids, ids + self.padded - self.sources)

    def encoding_rows(self, internal_ids: Array) -> Sparse:
        """Give, for each id, the intermediate symbols whose sum is its symbol."""
        count = len(internal_ids)
        rows = Sparse(np.empty(count + 1, np.int64), np.empty(count * kernels.MAX_DEGREE, np.int64))
        kernels.fill_rows(self.generator, internal_ids, rows)
        return Sparse(rows.starts, rows.entries[: rows.starts[-1]])

    def symbols(self, intermediates: Array, ids: Array) -> Array:
        """The encoding symbols with these ids, as words."""
        words = np.concatenate([intermediates, np.zeros((len(ids), intermediates.shape[1]), np.uint64)])
        rows = np.arange(len(ids))
        kernels.accumulate(self.encoding_rows(self.internal_ids(ids)), rows, rows + self.intermediates, words)
        return words[self.intermediates :]

    @functools.cached_property
    def ldpc_rows(self) -> Sparse:
        """The LDPC relations of section 5.3.3.3: sets of intermediate symbols that sum to zero."""
        count = self.ldpc_symbols
        lt = self.generator.lt_symbols
        pi = self.generator.pi_symbols
        others = np.arange(lt - count)
        own = np.arange(count)
        rows = [(others + turn * (1 + others // count)) % count for turn in range(3)] + [own] * 3
        columns = [others] * 3 + [lt - count + own, lt + own % pi, lt + (own + 1) % pi]
        return sparse(np.concatenate(rows), np.concatenate(columns), count)

    @functools.cached_property
    def _hdpc_ones(self) -> Array:
        """The two rows in which each column of MT has a one. The last column is apart, so its two cancel."""
        count = self.hdpc_symbols
        seeds = np.arange(1, self.padded + self.ldpc_symbols + 1)
        first = _rand(seeds, 6, count)
        ones = np.stack([first, (first + _rand(seeds, 7, count - 1) + 1) % count], axis=1)
        ones[-1] = 0
        return ones

    def hdpc_sums(self, intermediates: Array) -> Array:
        """The left sides of the HDPC relations, which are zero for the true symbols."""
        count = self.hdpc_symbols
        sums = np.zeros((count + 1, intermediates.shape[1]), np.uint64)
        kernels.hdpc_sums(self._hdpc_ones, intermediates, sums)
        octets = sums.view(np.uint8)
        octets[:count] ^= PRODUCTS[POWERS[:count]].take(octets[-1], axis=1)  # the last column of MT
        return np.asarray(sums[:count] ^ intermediates[self.intermediates - count : self.intermediates])

    @functools.cached_property
    def hdpc_matrix(self) -> Array:
        """The HDPC relations as a matrix: MT times GAMMA, beside the identity.

        An entry of the product is the sum of MT[row, i] alpha^(i - column) over i >= column.
        """
        count = self.hdpc_symbols
        columns = np.arange(len(self._hdpc_ones))
        terms = np.zeros((count, len(columns)), np.uint8)
        terms[self._hdpc_ones.T, columns] = 1
        terms[:, -1] = POWERS[:count]
        sums = np.bitwise_xor.accumulate(PRODUCTS[terms, POWERS[columns % 255]][:, ::-1], axis=1)[:, ::-1]
        return np.hstack([PRODUCTS[sums, POWERS[-columns % 255]], np.eye(count, dtype=np.uint8)])


@functools.lru_cache(maxsize=8)
def block_code(sources: int, prime_above: bool) -> BlockCode:
    return BlockCode(sources, prime_above)
