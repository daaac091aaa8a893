"""A pool's header, which names the pool and says how to read its frames, and the search for headers among reads."""

import functools
import hashlib
import itertools
from collections import Counter, defaultdict
from collections.abc import Iterable

import attrs

from ..components.erasure import ErasureCode
from ..dna.messages import Messages
from ..dna.words import Array
from .format import SHORT_CHECK_BITS, Content, PoolFormat
from .header_frames import RECORD_BYTES, HeaderFragment, fragment_shape
from .layout import Layout
from .versions import FORMATS

#: The most combinations of rival fragments that are tried for one tag; a round figure that bounds the time.
_MAX_COMBINATIONS = 256


@attrs.frozen(slots=False)
class PoolIdentity:
    """What a header's record says in every version of the format, even in one that is too new to be read."""

    record: bytes

    @property
    def version(self) -> int:
        return self.record[0]

    @property
    def size(self) -> int:
        """The size of the file, in bytes."""
        return int.from_bytes(self.record[5:11], "little")

    @property
    def too_new(self) -> bool:
        """Whether it takes a later release to read this pool, for its format or for its kind of content."""
        known = FORMATS.get(self.version)
        return known.as_stated_in(self.record) is None if known else self.version > max(FORMATS)

    @functools.cached_property
    def key(self) -> bytes:
        """What the pool's frames are scrambled with, so that the frames of other pools fail the check."""
        return hashlib.sha256(self.record).digest()

    @property
    def id(self) -> str:
        """The name by which users know the pool."""
        return self.key[:6].hex()


@attrs.frozen(slots=False)
class Header(PoolIdentity):
    """The header of a pool in a known format. Its methods are those of that format, for this pool."""

    format: PoolFormat
    layout: Layout

    @classmethod
    def for_file(cls, pool_format: PoolFormat, layout: Layout, file_digest: bytes) -> "Header":
        return cls(pool_format.write_record(layout, file_digest), pool_format, layout)

    @property
    def content(self) -> Content:
        """What the pool's bytes are."""
        return self.format.content

    def describes(self, file_digest: bytes) -> bool:
        """Whether this is the header of the file with that digest."""
        return self.record == self.format.write_record(self.layout, file_digest)

    def seal(self, indexes: Array, payloads: Array, message_bits: int) -> Messages:
        return self.format.seal(self.layout, self.key, indexes, payloads, message_bits)

    def unseal(self, messages: Messages, message_bits: int) -> tuple[Array, Array, Array]:
        return self.format.unseal(self.layout, self.key, messages, message_bits)

    def block_digest(self, block: int, chunk: bytes) -> bytes:
        return self.format.block_digest(self.key, block, chunk)

    def check_odds(self, message_bits: int) -> float:
        return self.format.check_odds(self.layout, message_bits)

    def has_short_check(self, message_bits: int) -> bool:
        return self.check_odds(message_bits) < 1 << SHORT_CHECK_BITS

    def fits(self, message_bits: int) -> bool:
        return self.format.fits(self.layout, message_bits)


def read_header(record: bytes, message_bits: int, erasure: ErasureCode) -> Header | None:
    """The header that a record stands for; None if its format is unknown, or if such strands cannot hold its layout."""
    pool_format = FORMATS[record[0]].as_stated_in(record) if record[0] in FORMATS else None
    if pool_format is None:
        return None
    header = Header(record, pool_format, pool_format.read_layout(record, erasure.max_symbols_per_block))
    return header if header.fits(message_bits) else None


class HeaderCollector:
    """Collects header fragments, and joins those whose record hashes to their tag."""

    def __init__(self, message_bits: int, erasure: ErasureCode) -> None:
        self._message_bits = message_bits
        self._erasure = erasure
        #: By tag and by the number of the fragment: how often each of its rival readings was seen.
        self._fragments: dict[bytes, dict[int, Counter[bytes]]] = defaultdict(lambda: defaultdict(Counter))
        #: Every pool that was found, by its id, and the headers of those whose format is known.
        self.pools: dict[str, PoolIdentity] = {}
        self.headers: dict[str, Header] = {}

    def add(self, fragments: Iterable[HeaderFragment]) -> None:
        changed = []
        for number, tag, data in fragments:
            if data not in self._fragments[tag][number]:
                changed.append(tag)
            self._fragments[tag][number][data] += 1
        for tag in dict.fromkeys(changed):
            self._join(tag)

    def add_header(self, header: Header) -> None:
        """Count a pool as found, whatever showed it."""
        self.pools.setdefault(header.id, header)
        self.headers.setdefault(header.id, header)

    def _join(self, tag: bytes) -> None:
        numbers = range(fragment_shape(self._message_bits)[0])
        choices = [[data for data, _ in self._fragments[tag][number].most_common()] for number in numbers]
        for parts in itertools.islice(itertools.product(*choices), _MAX_COMBINATIONS):
            pool = PoolIdentity(b"".join(parts)[:RECORD_BYTES])
            if not pool.key.startswith(tag):
                continue
            header = read_header(pool.record, self._message_bits, self._erasure)
            if header:
                self.add_header(header)
            elif pool.too_new:
                self.pools.setdefault(pool.id, pool)
