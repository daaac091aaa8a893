"""How a file is cut into blocks and symbols, and how many strands it gets. All in whole numbers."""

import bisect
import functools
import hashlib
import math
from fractions import Fraction

import attrs

from ..errors import ConfigError

#: The fewest spare bits of an index: a random frame passes at most once in 2**20 times.
CHECK_BITS = 20
MAX_SOURCES = 8192
MAX_FILE_BYTES = 2**48 - 1
MAX_SPAN = 2**24 - 1
MAX_INDEXES = 2**47
FILE_DIGEST_BYTES = 32
BLOCK_DIGEST_BYTES = 8
#: Exactly K symbols fail to decode about once in 300 times; each further one divides that by about 256.
SPARE_SYMBOLS = 2


def _ceil(numerator: int, denominator: int) -> int:
    return -(-numerator // denominator)


@attrs.frozen
class Layout:
    """What a decoder must know of a pool. The symbol with id i of block b has the index b * span + i."""

    size: int
    symbol_bytes: int
    span: int

    @property
    def blocks(self) -> int:
        return _ceil(self.size + FILE_DIGEST_BYTES, MAX_SOURCES * self.symbol_bytes - BLOCK_DIGEST_BYTES)

    @property
    def sources(self) -> int:
        """K, the source symbols of each block."""
        return _ceil(_ceil(self.size + FILE_DIGEST_BYTES, self.blocks) + BLOCK_DIGEST_BYTES, self.symbol_bytes)

    @property
    def needed(self) -> int:
        """The fewest strands that can give the file."""
        return self.blocks * self.sources

    @property
    def chunk_bytes(self) -> int:
        """The bytes of the file that each block holds."""
        return self.sources * self.symbol_bytes - BLOCK_DIGEST_BYTES

    @property
    def indexes(self) -> int:
        return self.blocks * self.span

    def fits(self, message_bits: int) -> bool:
        """Whether frames of so many bits hold a symbol, an index and the check."""
        index_bits = message_bits - 8 * self.symbol_bytes - CHECK_BITS
        if self.symbol_bytes < 1 or index_bits < 0:
            return False
        return self.sources <= self.span <= MAX_SPAN and self.indexes <= min(1 << index_bits, MAX_INDEXES)


def block_digest(key: bytes, block: int, chunk: bytes) -> bytes:
    return hashlib.sha256(key + block.to_bytes(8, "little") + chunk).digest()[:BLOCK_DIGEST_BYTES]


def strands_per_block(sources: int, blocks: int, redundancy: float) -> int:
    """K (1 + redundancy), or more where chance would sink a small file at half the loss that this repairs."""
    share = Fraction(str(redundancy))
    least = max(math.ceil(sources * (1 + share)), sources + 2 * SPARE_SYMBOLS)
    return strands_to_survive(sources, blocks, share / (1 + share) / 2, least)


@functools.lru_cache(maxsize=4096)
def strands_to_survive(sources: int, blocks: int, loss: Fraction, least: int) -> int:
    """The fewest strands a block, from `least` up, that leave all blocks enough 9,999 times in 10,000."""
    loss, odds = loss.limit_denominator(1000), 10_000 * blocks
    lost, kept = loss.numerator, loss.denominator - loss.numerator

    def enough(strands: int) -> bool:
        spare = strands - sources - SPARE_SYMBOLS
        slack, log_odds = spare - strands * loss, Fraction(7, 10) * odds.bit_length()
        if lost == 0 or (slack > 0 and slack**2 >= 2 * log_odds * (strands * loss * (1 - loss) + slack / 3)):
            return True  # by Bernstein's inequality
        term = surviving = kept**strands
        for losses in range(spare):
            term = term * (strands - losses) * lost // ((losses + 1) * kept)
            surviving += term
        return bool((loss.denominator**strands - surviving) * odds <= loss.denominator**strands)

    more = 0
    while not enough(least + more):
        more = 2 * more + 1
    return bisect.bisect_left(range(least + more), True, least + more // 2, key=enough)


def choose_layout(
    size: int, message_bits: int, redundancy: float, pass_rate: Fraction = Fraction(1)
) -> tuple[Layout, int]:
    """The layout with the largest symbols that fit, and its strands a block.

    `pass_rate` is a lower bound on the share of strands that pass the screens.
    """
    if not 0 <= size <= MAX_FILE_BYTES:
        raise ConfigError(f"the size ({size:,} bytes) must be from 0 to {MAX_FILE_BYTES:,}")
    for symbol_bytes in range((message_bits - CHECK_BITS) // 8, 0, -1):
        layout = Layout(size, symbol_bytes, 0)
        if not attrs.evolve(layout, span=layout.sources).fits(message_bits):
            continue
        strands = strands_per_block(layout.sources, layout.blocks, redundancy)
        span = strands if pass_rate == 1 else math.ceil((strands + 7 * math.isqrt(strands) + 32) / pass_rate)
        layout = attrs.evolve(layout, span=span)
        if layout.fits(message_bits):
            return layout, strands
    raise ConfigError(
        f"strands of {message_bits} bits cannot number a file of {size:,} bytes at this redundancy and with "
        "these screens; use longer strands, or split the file"
    )
