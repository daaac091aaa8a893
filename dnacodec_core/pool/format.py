"""The interface that each version of the pool format implements.

To add a version, write a module with a subclass, which may inherit from `Format1`, and list it in `versions.FORMATS`.
A recipe then asks for it with `format_version`, and `decode` knows it by the first byte of its header.
"""

import abc
import enum
from fractions import Fraction
from typing import ClassVar, Self

import attrs

from ..components.erasure import ErasureCode
from ..dna.messages import Messages
from ..dna.words import Array
from ..errors import ConfigError
from .header_frames import fragment_shape
from .layout import Layout, PoolSize

#: A check of fewer bits is *short*, and the decoder then weighs frames instead of trusting them. Chosen by hand: with a
#: longer one, the wrong frames of a run are too few to cost strands.
SHORT_CHECK_BITS = 16


class Content(enum.IntEnum):
    """What the bytes of a pool are. The header says so, and therefore no user's file is mistaken for another kind."""

    #: A file, just as it was given.
    PLAIN = 0
    #: A file or a folder that was packed with its names.
    PACKED = 1
    #: The list of an archive's members.
    CATALOGUE = 2


@attrs.frozen
class PoolFormat(abc.ABC):
    """Everything in which two versions of the format may differ. `message_bits` is what one strand carries."""

    version: ClassVar[int]
    #: The fewest spare bits of an index: a random frame passes the check at most once in 2**check_bits times.
    check_bits: int = 20
    content: Content = attrs.field(default=Content.PLAIN, init=False)

    def with_check(self, check_bits: int) -> Self:
        """This format with a check of another length, or ConfigError if its header cannot say so."""
        raise ConfigError(f"pool format {self.version} has no setting for the check")

    def with_content(self, content: Content) -> Self:
        """This format for a kind of content, or ConfigError if its header cannot say so."""
        if content != self.content:
            raise ConfigError(f"pool format {self.version} holds only plain files; set pack or check_bits")
        return self

    def as_stated_in(self, record: bytes) -> Self | None:
        """This format with the settings in a header's record, or None if they are from a later release."""
        return self

    def size_pool(
        self,
        size: int,
        message_bits: int,
        redundancy: float,
        pass_rate: Fraction = Fraction(1),
        erasure: ErasureCode | None = None,
    ) -> PoolSize:
        """Lay out a file of so many bytes and count its strands, or raise ConfigError if the strands cannot hold it.

        `pass_rate` is a lower bound on the share of strands that pass the screens.
        """
        layout = self.choose_layout(size, message_bits, redundancy, pass_rate, erasure)
        return self.with_headers(layout, self.strands_per_block(layout, redundancy), message_bits)

    def with_headers(self, layout: Layout, strands_per_block: int, message_bits: int) -> PoolSize:
        """Count the strands of a pool whose blocks have a known number of them."""
        fragments = fragment_shape(message_bits)[0]
        return PoolSize(layout, strands_per_block, fragments, self.header_copies(layout, strands_per_block, fragments))

    @abc.abstractmethod
    def choose_layout(
        self, size: int, message_bits: int, redundancy: float, pass_rate: Fraction, erasure: ErasureCode | None
    ) -> Layout:
        """The layout for `size_pool`."""

    @abc.abstractmethod
    def strands_per_block(self, layout: Layout, redundancy: float) -> int:
        """The strands that are written for each block."""

    @abc.abstractmethod
    def header_copies(self, layout: Layout, strands_per_block: int, fragments: int) -> int:
        """The strands that are written for each fragment of the header."""

    @abc.abstractmethod
    def fits(self, layout: Layout, message_bits: int) -> bool:
        """Whether such strands can hold this layout. A header that states any other layout is not believed."""

    @abc.abstractmethod
    def write_record(self, layout: Layout, file_digest: bytes) -> bytes:
        """The 19 bytes of the header. Byte 0 must be the version, and bytes 5 to 10 the file's size."""

    @abc.abstractmethod
    def read_layout(self, record: bytes, max_symbols: int | None) -> Layout:
        """The layout that a record states. `max_symbols` is the erasure code's limit on a block."""

    @abc.abstractmethod
    def block_digest(self, key: bytes, block: int, chunk: bytes) -> bytes:
        """The bytes that end a block, by which a decoder knows that it has repaired the block rightly."""

    @abc.abstractmethod
    def seal(self, layout: Layout, key: bytes, indexes: Array, payloads: Array, message_bits: int) -> Messages:
        """The message of each data frame."""

    @abc.abstractmethod
    def unseal(self, layout: Layout, key: bytes, messages: Messages, message_bits: int) -> tuple[Array, Array, Array]:
        """The rows of the messages that pass the check, their indexes and their payloads."""

    @abc.abstractmethod
    def check_odds(self, layout: Layout, message_bits: int) -> float:
        """The strength of the check: one wrong message in so many passes it."""
