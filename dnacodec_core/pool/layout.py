"""How a file is cut into blocks and symbols, and how many strands it gets. All in whole numbers."""

import bisect
import functools
import hashlib
import math
from fractions import Fraction

import attrs

from ..components.erasure import ErasureCode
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
    #: Less than MAX_SOURCES only where the erasure code limits its symbols; `ids` is then that limit.
    max_sources: int = MAX_SOURCES
    #: Such a code has no ids to skip. So that a symbol can pass the screens, it has so many indexes, `ids` apart.
    tries: int = 1

    @property
    def ids(self) -> int:
        return self.span // self.tries

    @property
    def blocks(self) -> int:
        return _ceil(self.size + FILE_DIGEST_BYTES, self.max_sources * self.symbol_bytes - BLOCK_DIGEST_BYTES)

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

    @property
    def span_field(self) -> int:
        """What the header holds for the span. What it has over the erasure code's limit says the rest."""
        if self.max_sources == MAX_SOURCES:
            return self.span
        return self.ids + self.max_sources + MAX_SOURCES * (self.tries.bit_length() - 1)

    @classmethod
    def from_fields(cls, size: int, symbol_bytes: int, span_field: int, max_symbols: int | None) -> "Layout":
        if max_symbols is None or span_field <= max_symbols:
            return cls(size, symbol_bytes, span_field)
        doublings, max_sources = divmod(span_field - max_symbols, MAX_SOURCES)
        return cls(size, symbol_bytes, max_symbols << doublings, max_sources, 1 << doublings)

    def fits(self, message_bits: int) -> bool:
        """Whether frames of so many bits hold a symbol, an index and the check."""
        index_bits = message_bits - 8 * self.symbol_bytes - CHECK_BITS
        if self.max_sources * self.symbol_bytes <= BLOCK_DIGEST_BYTES or index_bits < 0:
            return False
        return (
            self.sources <= self.span
            and self.span_field <= MAX_SPAN
            and self.indexes <= min(1 << index_bits, MAX_INDEXES)
        )


def block_digest(key: bytes, block: int, chunk: bytes) -> bytes:
    return hashlib.sha256(key + block.to_bytes(8, "little") + chunk).digest()[:BLOCK_DIGEST_BYTES]


def strands_per_block(sources: int, blocks: int, redundancy: float) -> int:
    """K (1 + redundancy), or more where chance would sink a small file at half the loss that this repairs."""
    share = Fraction(str(redundancy))
    least = max(math.ceil(sources * (1 + share)), sources + 2 * SPARE_SYMBOLS)
    return strands_to_survive(sources, blocks, share / (1 + share) / 2, least)


@functools.lru_cache(maxsize=4096)
def strands_to_survive(sources: int, blocks: int, loss: Fraction, least: int) -> int:
    """The fewest strands per block, from `least` up, that leave all blocks enough 9,999 times in 10,000."""
    loss = loss.limit_denominator(1000)
    odds = 10_000 * blocks
    lost = loss.numerator
    kept = loss.denominator - loss.numerator

    def enough(strands: int) -> bool:
        spare = strands - sources - SPARE_SYMBOLS
        slack = spare - strands * loss
        log_odds = Fraction(7, 10) * odds.bit_length()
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


def _ids_to_screen(strands: int, pass_rate: Fraction) -> int:
    """So many ids that too few of them pass the screens only at seven standard deviations."""
    return strands if pass_rate == 1 else math.ceil((strands + 7 * math.isqrt(strands) + 32) / pass_rate)


def _limited_layout(size: int, symbol_bytes: int, redundancy: float, pass_rate: Fraction, ids: int) -> Layout:
    """The largest blocks whose strands all get an id below `ids`."""

    def too_large(max_sources: int) -> bool:
        layout = Layout(size, symbol_bytes, ids, max_sources)
        return strands_per_block(layout.sources, layout.blocks, redundancy) > ids

    sizes = range(BLOCK_DIGEST_BYTES // symbol_bytes + 1, min(ids, MAX_SOURCES))
    fitting = bisect.bisect_left(sizes, True, key=too_large)
    if not fitting:
        raise ConfigError(
            f"the erasure code has {ids:,} symbols per block, too few for this file at a redundancy of {redundancy:g}; "
            "lower the redundancy, or use the erasure code 'raptorq'"
        )
    layout = Layout(size, symbol_bytes, ids, sizes[fitting - 1])
    if pass_rate == 1:
        return layout
    # Each 0.7 / pass_rate tries halve a symbol's chance to fail them all. Some symbol does so in 1 pool of 2**20.
    least = math.ceil(Fraction(7, 10) * (20 + layout.indexes.bit_length()) / pass_rate)
    tries = 1 << (least - 1).bit_length()
    return attrs.evolve(layout, span=ids * tries, tries=tries)


def _limits(erasure: ErasureCode | None) -> tuple[int | None, int]:
    if erasure is None:
        return None, 1
    max_symbols = erasure.max_symbols_per_block
    alignment = erasure.symbol_bytes_alignment
    if not all(isinstance(each, int) and each > 0 for each in (1 if max_symbols is None else max_symbols, alignment)):
        raise ConfigError(
            f"the erasure code {erasure.name!r} must give max_symbols_per_block ({max_symbols!r}) and "
            f"symbol_bytes_alignment ({alignment!r}) as whole numbers, 1 or more"
        )
    return max_symbols, alignment


def choose_layout(
    size: int,
    message_bits: int,
    redundancy: float,
    pass_rate: Fraction = Fraction(1),
    erasure: ErasureCode | None = None,
) -> tuple[Layout, int]:
    """The layout with the largest symbols that fit, and its strands per block.

    `pass_rate` is a lower bound on the share of strands that pass the screens.
    """
    if not 0 <= size <= MAX_FILE_BYTES:
        raise ConfigError(f"the size ({size:,} bytes) must be from 0 to {MAX_FILE_BYTES:,}")
    max_symbols, alignment = _limits(erasure)
    widest = (message_bits - CHECK_BITS) // 8 // alignment * alignment
    for symbol_bytes in range(widest, 0, -alignment):
        layout = Layout(size, symbol_bytes, 0)
        if not attrs.evolve(layout, span=layout.sources).fits(message_bits):
            continue
        strands = strands_per_block(layout.sources, layout.blocks, redundancy)
        layout = attrs.evolve(layout, span=_ids_to_screen(strands, pass_rate))
        if max_symbols is not None and layout.span > max_symbols:
            layout = _limited_layout(size, symbol_bytes, redundancy, pass_rate, max_symbols)
            strands = strands_per_block(layout.sources, layout.blocks, redundancy)
        if layout.fits(message_bits):
            return layout, strands
    symbols = f", in symbols of a multiple of {alignment} bytes" if alignment > 1 else ""
    raise ConfigError(
        f"strands of {message_bits} bits cannot number a file of {size:,} bytes at this redundancy and with "
        f"these screens{symbols}; use longer strands, or split the file"
    )
