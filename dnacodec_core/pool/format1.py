"""Pool format 1, as docs/format.md describes it. It is released, so nothing that it computes may change."""

import bisect
import hashlib
import math
from fractions import Fraction
from typing import ClassVar

import attrs

from ..components.erasure import ErasureCode
from ..dna.messages import Messages
from ..dna.words import Array
from ..errors import ConfigError
from . import frames
from .format import PoolFormat
from .layout import BLOCK_DIGEST_BYTES, MAX_FILE_BYTES, MAX_SOURCES, Layout
from .redundancy import LOG_2, strands_per_block

#: The header has three bytes for the span.
MAX_SPAN = 2**24 - 1
#: The decoder sorts frames by an index with 16 more bits below it, in a signed 64-bit number.
_MAX_INDEXES = 2**47
#: The header ends with so many bytes of the file's digest.
_HEADER_DIGEST_BYTES = 8


@attrs.frozen
class Format1(PoolFormat):
    version: ClassVar[int] = 1

    def choose_layout(
        self, size: int, message_bits: int, redundancy: float, pass_rate: Fraction, erasure: ErasureCode | None
    ) -> Layout:
        """Take the largest symbols that leave room for the index and the check."""
        if not 0 <= size <= MAX_FILE_BYTES:
            raise ConfigError(f"the size ({size:,} bytes) must be from 0 to {MAX_FILE_BYTES:,}")
        max_symbols, alignment = _erasure_limits(erasure)
        widest = (message_bits - self.check_bits) // 8 // alignment * alignment
        for symbol_bytes in range(widest, 0, -alignment):
            layout = Layout(size, symbol_bytes, 0)
            if not self.fits(attrs.evolve(layout, span=layout.sources), message_bits):
                continue
            layout = attrs.evolve(layout, span=_ids_to_screen(self.strands_per_block(layout, redundancy), pass_rate))
            if max_symbols is not None and layout.span > max_symbols:
                layout = self._limited_layout(size, symbol_bytes, redundancy, pass_rate, max_symbols)
            if self.fits(layout, message_bits):
                return layout
        symbols = f", in symbols of a multiple of {alignment} bytes" if alignment > 1 else ""
        raise ConfigError(
            f"strands of {message_bits} bits cannot number a file of {size:,} bytes at this redundancy and with "
            f"these screens{symbols}, beside a check of {self.check_bits} bits; use longer strands, or split the file"
        )

    def _limited_layout(self, size: int, symbol_bytes: int, redundancy: float, pass_rate: Fraction, ids: int) -> Layout:
        """For an erasure code that has only so many ids: the largest blocks whose strands all get one."""

        def too_large(max_sources: int) -> bool:
            return self.strands_per_block(Layout(size, symbol_bytes, ids, max_sources), redundancy) > ids

        sizes = range(BLOCK_DIGEST_BYTES // symbol_bytes + 1, min(ids, MAX_SOURCES))
        fitting = bisect.bisect_left(sizes, True, key=too_large)
        if not fitting:
            raise ConfigError(
                f"the erasure code has {ids:,} symbols per block, too few for this file at a redundancy of "
                f"{redundancy:g}; lower the redundancy, or use the erasure code 'raptorq'"
            )
        layout = Layout(size, symbol_bytes, ids, sizes[fitting - 1])
        if pass_rate == 1:
            return layout
        # Each log(2) / pass_rate tries halve a symbol's chance to fail them all. Some symbol does in 1 pool of 2**20.
        least = math.ceil(LOG_2 * (20 + layout.indexes.bit_length()) / pass_rate)
        tries = 1 << (least - 1).bit_length()
        return attrs.evolve(layout, span=ids * tries, tries=tries)

    def strands_per_block(self, layout: Layout, redundancy: float) -> int:
        return strands_per_block(layout.sources, layout.blocks, redundancy)

    def header_copies(self, layout: Layout, strands_per_block: int, fragments: int) -> int:
        """Enough that the header outlasts the data.

        At the greatest loss that the data can survive, the header is lost once in 10^9 times; or it has more copies
        than a block has repair strands. It never has fewer than 8. Large pools give it 1 strand in 200, up to 256, so
        that a thin sample of reads can still say how many more are needed.
        """
        repair = strands_per_block - layout.sources
        copies = 0
        risk = Fraction(fragments)
        while copies <= repair and risk > Fraction(1, 10**9):
            copies += 1
            risk *= Fraction(repair, strands_per_block)
        return max(copies, 8, self.copies_for_thin_samples(layout, strands_per_block, fragments))

    def copies_for_thin_samples(self, layout: Layout, strands_per_block: int, fragments: int) -> int:
        """The copies that make 1 strand in 200 a header strand, up to 256 of them."""
        return min(strands_per_block * layout.blocks // 200, 256) // fragments

    def fits(self, layout: Layout, message_bits: int) -> bool:
        index_bits = message_bits - 8 * layout.symbol_bytes - self.check_bits
        if layout.max_sources * layout.symbol_bytes <= BLOCK_DIGEST_BYTES or index_bits < 0:
            return False
        return (
            layout.sources <= layout.span
            and _span_field(layout) <= MAX_SPAN
            and layout.indexes <= min(1 << index_bits, _MAX_INDEXES)
        )

    def write_record(self, layout: Layout, file_digest: bytes) -> bytes:
        fields = (self.version, 1), (layout.symbol_bytes, 1), (_span_field(layout), 3), (layout.size, 6)
        numbers = b"".join(number.to_bytes(size, "little") for number, size in fields)
        return numbers + file_digest[:_HEADER_DIGEST_BYTES]

    def read_layout(self, record: bytes, max_symbols: int | None) -> Layout:
        symbol_bytes = record[1]
        span_field = int.from_bytes(record[2:5], "little")
        size = int.from_bytes(record[5:11], "little")
        if max_symbols is None or span_field <= max_symbols:
            return Layout(size, symbol_bytes, span_field)
        doublings, max_sources = divmod(span_field - max_symbols, MAX_SOURCES)
        return Layout(size, symbol_bytes, max_symbols << doublings, max_sources, 1 << doublings)

    def block_digest(self, key: bytes, block: int, chunk: bytes) -> bytes:
        return hashlib.sha256(key + block.to_bytes(8, "little") + chunk).digest()[:BLOCK_DIGEST_BYTES]

    def seal(self, layout: Layout, key: bytes, indexes: Array, payloads: Array, message_bits: int) -> Messages:
        return frames.seal(indexes, payloads, message_bits, key)

    def unseal(self, layout: Layout, key: bytes, messages: Messages, message_bits: int) -> tuple[Array, Array, Array]:
        return frames.unseal(messages, message_bits, key, layout.symbol_bytes, layout.indexes)

    def check_odds(self, layout: Layout, message_bits: int) -> float:
        spare_bits = min(message_bits - 8 * layout.symbol_bytes, 100)  # the limit keeps the float finite
        return 2.0**spare_bits / layout.indexes


def _span_field(layout: Layout) -> int:
    """What the header holds for the span. A value over the erasure code's limit also states the sources and tries."""
    if layout.max_sources == MAX_SOURCES:
        return layout.span
    return layout.ids + layout.max_sources + MAX_SOURCES * (layout.tries.bit_length() - 1)


def _ids_to_screen(strands: int, pass_rate: Fraction) -> int:
    """So many ids that too few of them pass the screens only at seven standard deviations."""
    return strands if pass_rate == 1 else math.ceil((strands + 7 * math.isqrt(strands) + 32) / pass_rate)


def _erasure_limits(erasure: ErasureCode | None) -> tuple[int | None, int]:
    """The most symbols in a block, and the number that a symbol's bytes must be a multiple of."""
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
