"""Tells from the evidence of a failed decode what went wrong, and what would help.

A wrong diagnosis costs a lab a sequencing run. So the recipe is blamed only on evidence against it, and sequencing is
advised only where more reads would help. The questions are asked in this order, a module for each:

    pools          Is it clear which pool is meant, and can this release read it?
    read_faults    Is something wrong with the reads that more of them would not mend?
    no_pool        If no pool was found: is that the recipe's fault, or the reads'?
    shortfall      If one was found: would more reads give the missing strands, and how many?
"""

from ..state import DecodeState
from .no_pool import diagnose_no_pool
from .pools import diagnose_pools, other_pools_note
from .reasons import Diagnosis
from .shortfall import diagnose_shortfall


def diagnose(state: DecodeState) -> Diagnosis:
    if unclear := diagnose_pools(state):
        return unclear
    reason, message = diagnose_shortfall(state, state.inventory) if state.inventory else diagnose_no_pool(state)
    return Diagnosis(reason, message + other_pools_note(state))
