"""Why no pool was found at all."""

from ...reads.segments import drift
from ...recipes.pipeline import Pipeline
from ..state import DecodeState
from .read_faults import diagnose_reads, is_ragged, learnt_error_rate, usual_read_length
from .reasons import LESS_NOISE, TOGETHER, Diagnosis, Reason

# The figures below were chosen by hand.
#: Up to so many reads are too few to show anything.
_TOO_FEW_TO_JUDGE = 20
#: The code fits if more than 1 read in so many is one of its words as it stands, and more than so many reads are.
_READS_PER_CODEWORD = 20
_CHANCE_CODEWORDS = 2
#: Above so many errors per base, it is no wonder that no strand decodes.
_HOPELESS = 0.08


def describe_reads(pipeline: Pipeline, reads: int, usual_length: int) -> str:
    """The reads beside the recipe, for a message."""
    length = pipeline.code.length
    facts = f"saw {reads:,} reads, mostly of {usual_length} bases, and the recipe has length {length}"
    return f"{facts}, or {length + len(pipeline.config.flanks)} with its flanks" if pipeline.config.flanks else facts


def diagnose_no_pool(state: DecodeState) -> Diagnosis:
    statistics = state.statistics
    facts = describe_reads(state.pipeline, statistics.reads_seen, usual_read_length(state))
    if fault := diagnose_reads(state):
        # With no flanks to vouch for it, short molecules may as well be those of a pool with shorter strands.
        if fault.reason in (Reason.TOO_SHORT, Reason.ENDS_MISSING) and not state.pipeline.config.flanks:
            return Diagnosis(
                fault.reason, f"no strand fits this recipe ({facts}). Either its length is wrong, or {fault.message}"
            )
        return Diagnosis(fault.reason, f"no strand was recovered ({facts}); {fault.message}")
    if statistics.codewords > max(statistics.reads_seen // _READS_PER_CODEWORD, _CHANCE_CODEWORDS):
        return _only_codewords(state, facts)
    plausible = abs(statistics.segment_lengths.quantile(0.5) - state.length) < 2 * drift(state.length)
    rate = learnt_error_rate(state)
    few = statistics.reads_seen <= _TOO_FEW_TO_JUDGE
    if not few and plausible and (is_ragged(state) if rate is None else rate > _HOPELESS):
        return Diagnosis(
            Reason.TOO_NOISY,
            f"no strand was recovered ({facts}), and the reads seem too noisy for any to be: few of them agree. "
            f"{LESS_NOISE}",
        )
    # Whole strands that fail the check, or that have another length, are evidence against the recipe.
    unassembled = state.broken and is_ragged(state) and statistics.contig_lengths.quantile(0.5) < state.length
    if unassembled or (few and plausible and is_ragged(state)):
        kind = "fragments, and too few to be assembled" if unassembled else "too few for their errors to be outvoted"
        return Diagnosis(
            Reason.TOO_FEW_READS,
            f"no strand was recovered ({facts}); the reads are {kind}. Sequence much deeper, and {TOGETHER}",
        )
    return Diagnosis(
        Reason.WRONG_RECIPE,
        f"no strand fits this recipe: {facts}; check that it is the pool's own (--config POOL.toml)",
    )


def _only_codewords(state: DecodeState, facts: str) -> Diagnosis:
    """Many reads are words of the code, and yet none is a frame of a pool that is known."""
    words = f"{state.statistics.codewords:,} reads are words of its code ({facts})"
    if state.own_header and not state.own_check_is_short:
        return Diagnosis(
            Reason.WRONG_RECIPE,
            f"no strand fits this recipe as one of its pool {state.own_header.id}, although {words}. Either these "
            "reads are of another pool, and too few to hold its header, or the recipe's settings were changed",
        )
    return Diagnosis(
        Reason.TOO_FEW_READS,
        f"no strand fits this recipe as a header, although {words}. Either the pool has other settings, or it has too "
        "few strands left and needs more reads",
    )
