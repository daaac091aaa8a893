"""The stage that drops reads which take far more synthesis cycles than the budget, and so cannot be of this pool.

They come from other pools with the same primers, or from contamination. No list can decode them, and lists would spend
most of their time on them.
"""

import numpy as np

from ...dna.words import UNKNOWN, Array
from ...reads.segments import DRAFT, cluster_bounds, drift
from ...recipes.pipeline import Pipeline
from ...reconstruction.error_model import error_rate
from ..code_prior import in_machine_frame
from ..leftovers import TIERS
from ..scheduling import Scheduler
from ..state import DecodeState

#: One error adds at most 4 cycles to a read, and about 1.3 on average. A read may be over the budget by so many cycles
#: in any run, and by so many more for each error that is expected in it. For 140 bases with 5% errors that is 24 + 2.5
#: * 7 = 42 cycles, which takes at least 11 errors; random DNA is about 80 over the default budget. Chosen by hand.
_ALLOWANCE = 24
_ALLOWANCE_PER_ERROR = 2.5
#: What a random base takes, and so each one by which a segment is longer than a strand.
_CYCLES_PER_RANDOM_BASE = 2.5


def drop_foreign_reads(state: DecodeState, scheduler: Scheduler) -> None:
    """Drop each cluster in which even the best read is far over the budget. That takes knowing the error rate."""
    model = state.error_model()
    if not state.leftovers.clustered or model is not state.calibration.learnt:
        return
    allowance = _ALLOWANCE + _ALLOWANCE_PER_ERROR * error_rate(model) * state.length
    with state.taking_leftovers() as taken:
        for tier in range(TIERS):
            for part in taken.read(tier):
                bounds = cluster_bounds(part)
                is_read = part["flags"] & DRAFT == 0
                whole = part["length"] >= state.length - drift(state.length)  # a fragment may yet be assembled
                plausible = is_read & ~(whole & (excess_cycles(state.pipeline, part) > allowance))
                keep = np.repeat(np.logical_or.reduceat(plausible, bounds[:-1]), np.diff(bounds))
                state.statistics.foreign_reads += int(np.count_nonzero(is_read & ~keep))
                state.leftovers.add(part[keep], np.full(np.count_nonzero(keep), tier))


def excess_cycles(pipeline: Pipeline, segments: Array) -> Array:
    """By how many cycles each segment is over the budget, in its cheaper orientation. Unknown bases cost nothing."""
    cycles = []
    for flip in (False, True):
        reads = in_machine_frame(pipeline, segments, flip)
        counted = (np.arange(reads.bases.shape[1]) < reads.lengths[:, None]) & (reads.bases != UNKNOWN)
        steps = (np.diff(reads.bases, axis=1) - 1 & 3) + 1
        cycles.append((steps * (counted[:, 1:] & counted[:, :-1])).sum(axis=1, dtype=np.int64))
    overhang = np.maximum(segments["length"] - pipeline.code.length, 0)
    return np.asarray(np.minimum(*cycles) - _CYCLES_PER_RANDOM_BASE * overhang - pipeline.code.cycles)
