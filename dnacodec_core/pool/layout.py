"""How a file is cut into blocks and symbols, and how many strands its pool has."""

import attrs

#: The most source symbols in a block. It bounds the time and the memory that the erasure code takes for one.
MAX_SOURCES = 8192
#: The header has six bytes for the file's size.
MAX_FILE_BYTES = 2**48 - 1
#: The file is stored with its SHA-256 digest after it, and each block ends with the start of a digest of its own.
FILE_DIGEST_BYTES = 32
BLOCK_DIGEST_BYTES = 8
#: Exactly K symbols fail to decode about once in 300 times; each further one divides that by about 256.
SPARE_SYMBOLS = 2


def _ceil(numerator: int, denominator: int) -> int:
    return -(-numerator // denominator)


@attrs.frozen
class Layout:
    """What a decoder must know of a pool. The symbol with id i of block b has the index b * span + i."""

    #: The size of the file, in bytes.
    size: int
    symbol_bytes: int
    span: int
    #: Less than MAX_SOURCES only where the erasure code limits its symbols; `ids` is then that limit.
    max_sources: int = MAX_SOURCES
    #: Such a code has no ids to skip. So that a symbol can pass the screens, it has so many indexes, `ids` apart.
    tries: int = 1

    @property
    def ids(self) -> int:
        """The number of different symbols that a block may have."""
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
        """The number of valid indexes. A frame with any other index fails the check."""
        return self.blocks * self.span


@attrs.frozen
class PoolSize:
    """A layout, and the strands that are ordered for it."""

    layout: Layout
    strands_per_block: int
    #: The header is cut into so many fragments, and each fragment is written in so many strands.
    header_fragments: int
    header_copies: int

    @property
    def data_strands(self) -> int:
        return self.layout.blocks * self.strands_per_block

    @property
    def header_strands(self) -> int:
        return self.header_fragments * self.header_copies

    @property
    def strands(self) -> int:
        return self.data_strands + self.header_strands
