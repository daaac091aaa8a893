"""Pool format 2, as docs/format.md describes it. Nothing that it computes may change.

It differs from format 1 in three ways: the recipe chooses the length of the check, the header says what kind of content
the pool holds, and a small pool has fewer header strands.
"""

import functools
import math
from fractions import Fraction
from typing import ClassVar, Self

import attrs

from .format import Content
from .format1 import Format1
from .layout import Layout

#: The longest check that a recipe can ask for. It is part of the format.
MAX_CHECK_BITS = 40
#: The place of the content's kind in the header's record. The length of the check follows it.
_CONTENT_AT = 11
#: The header ends with so many bytes of the file's digest.
_HEADER_DIGEST_BYTES = 6
#: The header may cost the file this often: a hundredth of the risk that `redundancy` accepts for the data.
_HEADER_RISK = Fraction(1, 10**6)
#: Where the data itself is at risk, the header may add this share to that risk; chosen by hand.
_ADDED_RISK = Fraction(1, 20)
#: The fewest copies of a header fragment; chosen by hand.
_LEAST_COPIES = 6
#: The data's own risk is worked out for a block of up to so many strands; a round figure that bounds the time.
_SMALL_BLOCK = 256
#: It is worked out at every multiple of one over this share of lost strands; a round figure.
_LOSS_STEPS = 20


@attrs.frozen
class Format2(Format1):
    """Format 2 with one length of check and one kind of content, both of which the header states."""

    version: ClassVar[int] = 2
    content: Content = Content.PLAIN

    def with_check(self, check_bits: int) -> Self:
        return attrs.evolve(self, check_bits=check_bits)

    def with_content(self, content: Content) -> Self:
        return attrs.evolve(self, content=content)

    def as_stated_in(self, record: bytes) -> Self | None:
        content, check_bits = record[_CONTENT_AT : _CONTENT_AT + 2]
        if content > max(Content) or check_bits > MAX_CHECK_BITS:
            return None
        return self.with_check(check_bits).with_content(Content(content))

    def write_record(self, layout: Layout, file_digest: bytes) -> bytes:
        numbers = super().write_record(layout, file_digest)[:_CONTENT_AT]
        return numbers + bytes([self.content, self.check_bits]) + file_digest[:_HEADER_DIGEST_BYTES]

    def header_copies(self, layout: Layout, strands_per_block: int, fragments: int) -> int:
        """Enough that the header adds next to nothing to the risk of losing the file, and no more than in format 1."""
        safe = _safe_copies(layout.sources, strands_per_block, fragments)
        copies = max(safe, _LEAST_COPIES, self.copies_for_thin_samples(layout, strands_per_block, fragments))
        return min(copies, super().header_copies(layout, strands_per_block, fragments))


@functools.lru_cache(maxsize=4096)
def _safe_copies(sources: int, strands: int, fragments: int) -> int:
    """The fewest copies with which the header is safe whatever share of the strands is lost.

    A small block often fails by chance well before the loss that it can repair, and its header need only be much safer
    than that. A large block is taken to survive every loss up to that one.
    """
    repair = strands - sources
    data_risks = {Fraction(repair, strands): Fraction(0)}
    if strands <= _SMALL_BLOCK:
        losses = (Fraction(step, _LOSS_STEPS) for step in range(1, _LOSS_STEPS))
        data_risks = {loss: _chance_of_losing_more(repair, strands, loss) for loss in losses}
    copies = 1
    for loss, data_risk in data_risks.items():
        allowed = max(_HEADER_RISK, _ADDED_RISK * data_risk)
        while copies <= repair and fragments * loss**copies * (1 - data_risk) > allowed:
            copies += 1
    return copies


def _chance_of_losing_more(repair: int, strands: int, loss: Fraction) -> Fraction:
    """The chance that more than `repair` of the strands are lost, if each is lost with the chance `loss`."""
    lost = loss.numerator
    kept = loss.denominator - lost
    ways = sum(math.comb(strands, count) * lost**count * kept ** (strands - count) for count in range(repair + 1))
    return 1 - Fraction(ways, loss.denominator**strands)
