"""Finds the sequencer cycles that failed, and turns their bases into unknown ones.

A bubble or a fault in the optics spoils a cycle for every read at once. The base is then called N, or, on a two-colour
instrument that takes no signal for G, a confident G. Such a column stands out, because strands differ from each other.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..dna.words import UNKNOWN, Array, Words, run_lengths
from ..reads.inserts import Inserts
from ..reads.segments import NO_CALL, bases_of

# The figures below were chosen by hand.
#: So many reads of each mate are looked at, and a cycle is judged if at least so many reach it.
_SAMPLE = 400
_FEWEST_READS = 24
#: No instrument that reads in cycles has more of them.
_MOST_CYCLES = 600
#: A cycle has failed if this share of the reads has G or N there. A read is dark if this share of its bases are.
_NEARLY_ALL = 0.9
#: Beside a run of such cycles, the reads *vary* if no word of so many bases is there in this share of them. They do
#: within strands, and not within flanks and adapters, whose Gs are real.
_CONTEXT = 6
_VARIED = 0.1
#: At the edge of a strand, up to so many Gs may well be the end of a barcode.
_INNOCENT_AT_EDGE = 2
_C = 1
_G = 2


class RealRuns(NamedTuple):
    """The longest runs of G that all the oligos of a pool have, in either orientation."""

    in_strand: int
    in_oligo: int


def real_runs(strands: Words, oligos: Words) -> RealRuns:
    """From a sample of a code's strands, without their flanks and with them."""

    def longest(words: Words) -> int:
        constant = np.stack([(words == base).mean(axis=0) > _NEARLY_ALL**2 for base in (_G, _C)])
        return int((run_lengths(constant.astype(np.uint8)) * constant).max())

    return RealRuns(longest(strands), longest(oligos))


class MateFaults(NamedTuple):
    """What was wrong with the first reads of a batch, or with its second reads."""

    #: The failed cycles, counted from 0.
    cycles: list[int]
    #: The share of the reads that are nearly all G or N.
    dark: float


def mask_failed_cycles(reads: Inserts, paired: bool, real: Callable[[], RealRuns]) -> list[MateFaults]:
    """Set the calls of failed cycles to NO_CALL, in place, before mates are merged. Returns each mate's faults.

    `real` is called only if some cycles look as if they had failed.
    """
    mates = 2 if paired else 1
    faults = []
    for mate in range(mates):
        starts = reads.bounds[mate:-1:mates]
        lengths = reads.lengths[mate::mates]
        faults.append(_find_faults(reads.calls, starts[lengths > 0], lengths[lengths > 0], real))
        for cycle in faults[-1].cycles:
            places = starts[lengths > cycle] + cycle
            reads.calls[places[reads.calls[places] & 3 == _G]] = NO_CALL
    return faults


def _find_faults(calls: Array, starts: Array, lengths: Array, real: Callable[[], RealRuns]) -> MateFaults:
    if len(starts) < _FEWEST_READS:
        return MateFaults([], 0.0)
    step = len(starts) // _SAMPLE + 1
    cycles = np.arange(min(int(lengths[::step].max()), _MOST_CYCLES))
    reached = cycles < lengths[::step, None]
    bases = bases_of(calls.take(starts[::step, None] + cycles, mode="clip"))
    no_signal = reached & ((bases == _G) | (bases == UNKNOWN))
    dark = no_signal.sum(axis=1) >= _NEARLY_ALL * reached.sum(axis=1)

    counts = np.maximum(reached.sum(axis=0), _FEWEST_READS)
    unknown = (reached & (bases == UNKNOWN)).sum(axis=0) >= _NEARLY_ALL * counts
    suspect = no_signal.sum(axis=0) >= _NEARLY_ALL * counts
    failed = []
    for start, end in np.flatnonzero(np.diff(suspect, prepend=False, append=False)).reshape(-1, 2).tolist():
        varied = _varies(bases, reached, start - _CONTEXT) + _varies(bases, reached, end)
        if varied == 2:
            all_failed = end - start > real().in_strand
        else:
            all_failed = varied == 1 and end - start > _INNOCENT_AT_EDGE and end - start > real().in_oligo
        failed += [cycle for cycle in range(start, end) if all_failed or unknown[cycle]]
    return MateFaults(failed, float(dark.mean()))


def _varies(bases: Words, reached: Array, start: int) -> bool:
    """Whether the reads differ from each other in the cycles from `start` on."""
    if start < 0 or start + _CONTEXT > bases.shape[1]:
        return False
    words = bases[reached[:, start + _CONTEXT - 1], start : start + _CONTEXT] @ (UNKNOWN + 1) ** np.arange(_CONTEXT)
    if len(words) < _FEWEST_READS:
        return False
    return bool(np.unique(words, return_counts=True)[1].max() <= max(_VARIED * len(words), 4))
