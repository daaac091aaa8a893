"""Tells from its budget alone that a design's strands do not fold much, so that no code or kernel need be loaded."""

from ..dna.words import BASES
from .design import Design
from .registry import installed

#: These constraints take nearly all words within their budget, so the budget alone tells how their strands fold.
_BUDGET_ONLY = ("direct", "direct-long")
#: From so many cycles per base on, those fold no more than the default recipe of long strands, which has this budget.
_SAFE_CYCLES_PER_BASE = 1.8
#: On the default machine strands fold a little less, so this is as safe. It covers the budgets that `plan` chooses.
_SAFE_ON_DEFAULT_MACHINE = 1.77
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
    machine = design.machine
    is_default = machine.order in 2 * BASES and not machine.backwards  # a flank may have rotated the order
    safe = _SAFE_ON_DEFAULT_MACHINE if is_default else _SAFE_CYCLES_PER_BASE
    return slot is not None and slot.cycles >= int(safe * slot.length)
