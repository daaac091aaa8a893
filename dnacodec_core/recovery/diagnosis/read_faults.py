"""Faults of the library or of the sequencing run that more of the same reads would not mend."""

import itertools

from ...reads.segments import drift
from ...reconstruction.error_model import error_rate
from ..state import DecodeState
from .reasons import Diagnosis, Reason

# The figures below were chosen by hand.
#: A fault explains a failure if it touches this share of the reads.
_MOST_READS = 0.5
#: Segments are *ragged* if their middle half spans so many lengths, as with many indels or breaks.
_RAGGED_SPAN = 3
#: Mates should meet if they are together so many bases longer than the oligo. If less than this share does, they are
#: not mates.
_SURE_OVERLAP = 16
_FEW_MERGED = 0.25
#: The overlap that is advised for each mate.
_ADVISED_OVERLAP = 10
#: Nearly all segments, or contigs, are this share of them.
_NEARLY_ALL = 0.9
#: It takes so many well-covered contigs to say how long the molecules are.
_FEWEST_CONTIGS = 8


def usual_read_length(state: DecodeState) -> int:
    lengths = state.statistics.read_lengths
    return max(lengths, key=lambda length: (length > 0, lengths[length]), default=0)


def is_ragged(state: DecodeState) -> bool:
    lengths = state.statistics.segment_lengths
    return lengths.quantile(0.75) - lengths.quantile(0.25) >= _RAGGED_SPAN


def learnt_error_rate(state: DecodeState) -> float | None:
    """The errors per base of the reads that did not decode at once; None if too few were ever aligned."""
    return error_rate(state.calibration.learnt) if state.calibration.learnt else None


def failed_cycles_text(state: DecodeState) -> str:
    """Such as "cycles 41 to 48 of read 2"; empty if no cycle failed."""
    parts = []
    for mate, own in itertools.groupby(sorted(state.statistics.failed_cycles), key=lambda each: each[0]):
        cycles = [cycle + 1 for _, cycle in own]
        runs = [[c for _, c in run] for _, run in itertools.groupby(enumerate(cycles), lambda pair: pair[1] - pair[0])]
        spans = ", ".join(f"{run[0]} to {run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
        where = f" of read {mate + 1}" if state.statistics.pairs else ""
        parts.append(f"cycle{'s' if len(cycles) > 1 else ''} {spans}{where}")
    return " and ".join(parts)


def diagnose_reads(state: DecodeState) -> Diagnosis | None:
    """The fault, as a clause that follows the facts of the failure; None if there is no such fault."""
    return _dark_read(state) or _failed_cycles(state) or _short_segments(state)


def _mostly_short(state: DecodeState) -> bool:
    """Whether nearly no segment is long enough to hold a strand."""
    return state.statistics.segment_lengths.share_below(state.length - drift(state.length) // 4) >= _NEARLY_ALL


def _dark_read(state: DecodeState) -> Diagnosis | None:
    """One dark mate does no harm where the other covers the strand."""
    statistics = state.statistics
    shares = {mate: count / statistics.reads_seen for mate, count in sorted(statistics.dark_reads.items())}
    dark = [mate for mate, share in shares.items() if share >= _MOST_READS]
    if not dark:
        return None
    if len(dark) == 1 and statistics.pairs:
        whole = statistics.segment_lengths.share_below(state.length - drift(state.length) // 4) <= _NEARLY_ALL
        if whole and state.inventory and state.inventory.counts.total() > state.inventory.layout.needed / 2:
            return None
    which = f"read {dark[0] + 1} is dark" if len(dark) == 1 and statistics.pairs else "the reads are dark"
    return Diagnosis(
        Reason.DARK_READ,
        f"{which}: in {shares[dark[0]]:.0%} of the clusters it is poly-G or all N, which the sequencer calls where it "
        "sees no signal. Its sequencing primer or its reagents failed, so ask the facility to repeat the run",
    )


def _failed_cycles(state: DecodeState) -> Diagnosis | None:
    """They are the cause unless most strands came back in spite of them."""
    statistics = state.statistics
    if max(statistics.failed_cycles.values(), default=0) < _MOST_READS * statistics.reads_seen:
        return None
    recovered = statistics.strands_by_method.total()
    if recovered > statistics.deep_clusters_left + statistics.clusters_left / 2:
        return None
    return Diagnosis(
        Reason.FAILED_CYCLES,
        f"{failed_cycles_text(state)} failed, and gave G or N in nearly every read. That is more than this code can "
        "fill in. Ask the facility to repeat the run, or add reads from the other end of the oligo",
    )


def _end_with_the_reads(state: DecodeState, read_length: int) -> bool:
    """Whether contigs are just what a read holds after a flank. Then the sequencer stopped, and not the molecule."""
    contigs = state.statistics.contig_lengths
    flanks = state.pipeline.config.flanks
    rests = [read_length - len(flank) for flank in (flanks.left, flanks.right) if flank]
    as_read = sum(count for length, count in contigs.items() if any(abs(length - rest) <= 1 for rest in rests))
    return as_read > _MOST_READS * contigs.total()


def _short_segments(state: DecodeState) -> Diagnosis | None:
    if not _mostly_short(state):
        return None
    statistics = state.statistics
    usual = usual_read_length(state)
    oligo = state.length + len(state.pipeline.config.flanks)
    contigs = statistics.contig_lengths
    cut_off = _end_with_the_reads(state, usual)
    broken = is_ragged(state) and not cut_off
    if broken and contigs.total() >= _FEWEST_CONTIGS and contigs.share_below(state.length) >= _NEARLY_ALL:
        return Diagnosis(
            Reason.ENDS_MISSING,
            f"the reads are fragments that never reach both ends of their strand: where many overlap, they cover about "
            f"{contigs.quantile(0.5)} of its {state.length} bases. Tagmentation, as in a Nextera kit, loses the ends "
            "of short molecules, and more depth cannot help. Make a library by PCR or by ligation",
        )
    few_merged = statistics.pairs_merged < _FEW_MERGED * statistics.pairs
    if statistics.pairs > _MOST_READS * statistics.reads_seen and few_merged and 2 * usual >= oligo + _SURE_OVERLAP:
        return Diagnosis(
            Reason.WRONG_MATES,
            f"only {statistics.pairs_merged:,} of {statistics.pairs:,} pairs overlap, although mates of {usual} bases "
            f"should meet in an oligo of {oligo}: the mates do not belong together. Give the R1 and R2 of the same run "
            "and lane, and if their reads have no names, in their first order",
        )
    covered = (contigs if cut_off else statistics.segment_lengths).quantile(0.5)
    needed = usual + state.length - covered
    if broken or needed > oligo + 2 * drift(state.length):  # then they do not end for want of cycles
        return None
    mate = max(oligo, needed) // 2 + _ADVISED_OVERLAP
    advice = "" if statistics.pairs else ", or give both mates, with --paired"
    return Diagnosis(
        Reason.TOO_SHORT,
        f"the reads are too short: their {usual} bases cover {covered} of a strand's {state.length}, and they do not "
        f"overlap enough to be assembled. Sequence at least {needed} bases, or 2 x {mate}{advice}",
    )
