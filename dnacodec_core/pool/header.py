"""Header strands: a record of 19 bytes, cut into as few fragments as the strands allow, in many copies."""

import functools
import hashlib
import itertools
from collections import Counter, defaultdict
from collections.abc import Iterable
from fractions import Fraction

import attrs
import numpy as np

from ..components.erasure import ErasureCode
from ..dna.messages import Messages
from ..dna.words import Array
from ..recipes.config import FORMAT_VERSION
from .frames import seal, unseal
from .layout import CHECK_BITS, Layout

KEY = hashlib.sha256(b"dnacodec header").digest()
SERIAL_BITS = 20
_RECORD_BYTES = 19
DIGEST_BYTES = 8
_TAG_BYTES = 2
_MAX_ASSEMBLIES = 256

#: A header frame as read: the fragment's number, the pool's tag, and the fragment.
Fragment = tuple[int, bytes, bytes]


@attrs.frozen(slots=False)
class Header:
    layout: Layout
    #: The start of the file's digest.
    digest: bytes
    version: int = FORMAT_VERSION

    @classmethod
    def from_record(cls, record: bytes, max_symbols: int | None = None) -> "Header":
        """`max_symbols` is the erasure code's limit on a block."""
        span = int.from_bytes(record[2:5], "little")
        size = int.from_bytes(record[5:11], "little")
        return cls(Layout.from_fields(size, record[1], span, max_symbols), record[11:], record[0])

    @property
    def record(self) -> bytes:
        layout = self.layout
        numbers = (self.version, 1), (layout.symbol_bytes, 1), (layout.span_field, 3), (layout.size, 6)
        return b"".join(number.to_bytes(size, "little") for number, size in numbers) + self.digest

    @functools.cached_property
    def key(self) -> bytes:
        return hashlib.sha256(self.record).digest()

    @property
    def id(self) -> str:
        return self.key[:6].hex()

    def messages(self, serials: Array, message_bits: int) -> Messages:
        """The header frames with these serial numbers; serial s carries fragment s mod the number of fragments."""
        count, size = fragment_shape(message_bits)
        fragments = np.frombuffer(self.record.ljust(count * size, b"\0"), np.uint8).reshape(count, size)
        tags = np.tile(np.frombuffer(self.key, np.uint8, _TAG_BYTES), (len(serials), 1))
        return seal(serials, np.hstack([fragments[serials % count], tags]), message_bits, KEY)


def fragment_shape(message_bits: int) -> tuple[int, int]:
    """The number of fragments, and the bytes of each."""
    room = (message_bits - CHECK_BITS - SERIAL_BITS) // 8 - _TAG_BYTES
    count = -(-_RECORD_BYTES // room)
    return count, -(-_RECORD_BYTES // count)


def header_copies(layout: Layout, strands: int, message_bits: int) -> int:
    """The copies of each fragment, for blocks of so many strands.

    At the greatest loss that the data can survive, the header is lost once in 10^9 times; or it has more copies
    than a block has repair strands, so that it always outlasts the data. Large pools get 1 strand in 200, up to
    256, so that a thin sample of reads can still say how many more are needed.
    """
    fragments = fragment_shape(message_bits)[0]
    repair = strands - layout.sources
    copies = 0
    risk = Fraction(fragments)
    while copies <= repair and risk > Fraction(1, 10**9):
        copies = copies + 1
        risk = risk * Fraction(repair, strands)
    return max(copies, 8, min(strands * layout.blocks // 200, 256) // fragments)


def read_fragments(messages: Messages, message_bits: int) -> tuple[Array, list[Fragment]]:
    """The rows that are header frames, and what they say."""
    count, size = fragment_shape(message_bits)
    rows, serials, payloads = unseal(messages, message_bits, KEY, size + _TAG_BYTES, 1 << SERIAL_BITS)
    return rows, [
        (serial % count, payload[size:].tobytes(), payload[:size].tobytes())
        for serial, payload in zip(serials.tolist(), payloads, strict=True)
    ]


class HeaderCollector:
    """Collects fragments, and assembles the headers whose records hash to their tags."""

    def __init__(self, message_bits: int, erasure: ErasureCode) -> None:
        self._bits = message_bits
        self._max_symbols = erasure.max_symbols_per_block
        self._fragments: dict[bytes, dict[int, Counter[bytes]]] = defaultdict(lambda: defaultdict(Counter))
        self.headers: dict[str, Header] = {}

    def add(self, fragments: Iterable[Fragment]) -> None:
        changed = []
        for number, tag, data in fragments:
            if data not in self._fragments[tag][number]:
                changed.append(tag)
            self._fragments[tag][number][data] += 1
        for tag in dict.fromkeys(changed):
            seen = self._fragments[tag]
            choices = [
                [data for data, _ in seen[number].most_common()] for number in range(fragment_shape(self._bits)[0])
            ]
            for parts in itertools.islice(itertools.product(*choices), _MAX_ASSEMBLIES):
                header = Header.from_record(b"".join(parts)[:_RECORD_BYTES], self._max_symbols)
                if header.key.startswith(tag) and (header.version > FORMAT_VERSION or self._sound(header)):
                    self.headers.setdefault(header.id, header)

    def _sound(self, header: Header) -> bool:
        return header.version == FORMAT_VERSION and header.layout.fits(self._bits)
