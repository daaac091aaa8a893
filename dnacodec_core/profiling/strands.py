"""The strands that reads are measured against, and what is known of the pool that they belong to."""

import attrs

from ..dna.synthesis import Flanks
from ..dna.words import Array, Words
from ..pool.header import Header


@attrs.frozen(eq=False, kw_only=True)
class ReferenceStrands:
    """The strands of a pool, or a sample of them, without their flanks."""

    #: A row for each strand. UNKNOWN stands for a base that may be any, and fills the row after a shorter strand.
    words: Words
    lengths: Array
    flanks: Flanks
    #: Whether every strand had the same chance to be here, read or not. If not, these are strands that have decoded.
    complete: bool = True
    #: How many strands of the pool each of these stands for.
    weight: float = 1.0
    #: The strands that were ordered, or None if that is not known.
    total: int | None = None
    #: For a pool of ours: its header, and the strands that were ordered for each block, if that is known.
    header: Header | None = None
    per_block: int | None = None
    #: For a pool from an order sheet: how often the sheet lists each strand.
    copies: Array | None = None

    @property
    def scrambled(self) -> bool:
        """Whether this is a pool of ours, whose strands all have one length and are as unlike as random ones."""
        return self.header is not None

    @property
    def pool_size(self) -> int:
        """Roughly, the number of strands that the reads may come from."""
        return self.total or (self.header.layout.needed if self.header else len(self.words))
