"""Tells from its budget alone that a design's strands do not fold much, so that no code or kernel need be loaded."""

from .design import Design
from .registry import installed

#: These constraints take nearly all words within their budget, so the budget alone tells how their strands fold.
_BUDGET_ONLY = ("direct", "direct-long")
#: From so many cycles per base on, those fold no more than the default recipe of long strands, which has this budget.
_SAFE_CYCLES_PER_BASE = 1.8
#: This constraint's words need no more cycles than half of all words do, so they fold about as random DNA does.
_NEARLY_RANDOM = "complement"


def plainly_safe(design: Design, length: int, cycles: int) -> bool:
    """Whether a design's unscreened strands are known to fold about as the default's do, without a look at any."""
    constraint = design.constraint
    entry = installed().entry_of(constraint)
    if not (entry and entry.first_party):
        return False
    if constraint.name not in _BUDGET_ONLY:
        return constraint.name == _NEARLY_RANDOM
    slot = design.inner_slot(length, cycles)
    return slot is not None and slot.cycles >= int(_SAFE_CYCLES_PER_BASE * slot.length)
