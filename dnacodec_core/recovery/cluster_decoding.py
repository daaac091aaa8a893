"""The task that spends one level of effort on some clusters."""

import numpy as np

from ..codes.calls import count_calls
from ..codes.code import overrides
from ..components.consensus import Consensus
from ..dna.words import UNKNOWN, Array, Mask, Reads
from ..pool.header import Header
from ..reads.segments import (
    COUNTED,
    DRAFT,
    HAS_UNKNOWN,
    LOOSE_END,
    LOOSE_START,
    NO_CALL,
    PART_BITS,
    cluster_bounds,
    flip_rows,
    from_words,
    make_segments,
    to_reads,
)
from ..reconstruction.error_model import ErrorModel
from .calibration import make_examples
from .checking import Checker, Findings
from .code_prior import code_classes
from .correcting import AS_READ, SUBSTITUTION, TWO_EDITS, correct
from .leftovers import SINGLE_TIERS, tier_of
from .likelihood_lists import EFFORTS, ListOutcomes, list_decode
from .statistics import Correction

# The figures below were chosen by hand, on the replayed runs of docs/benchmarks.md.
#: By level: the cost that the list of a promising single read reaches. A read drops a tier for each step short of it.
_PROMISING_COST = (0, 130, 150, 170, 190, 130, 150)
_COST_PER_TIER = 10
#: The errors are learnt from what the levels below this decode. Longer lists would favour the worst reads.
_LEARNING_LEVELS = 2
#: With fewer decoded reads than this, they are also learnt from clusters of at least so many reads that did not decode.
_ENOUGH_EXAMPLES = 100
_SELF_EVIDENT_SIZE = 5
#: The support of a frame that a code's own decoder of clusters finds. See `Checker.accept`.
_SUPPORT = 8


def decode_clusters(
    recipe: str, header: Header | None, segments: Array, model: ErrorModel, level: int, longest: int
) -> Findings:
    """Decode clusters of one tier with lists of one level. This is a task, so it may run in a worker.

    The clusters that fail are left over with their new tiers. Each that has several reads ends with a draft consensus.
    """
    checker = Checker(recipe, header)
    segments = segments[segments["flags"] & DRAFT == 0]
    bounds = cluster_bounds(segments)
    sizes = np.diff(bounds)
    owners = np.repeat(np.arange(len(sizes)), sizes)
    decoded = _ask_plugins(checker, segments, bounds) if level == 0 else np.zeros(len(sizes), np.bool_)
    wanted = ~decoded & ((sizes > 1) | (level > 0))
    lists = list_decode(checker, model, segments, bounds, wanted, level, longest)
    checker.findings.examples = _examples(lists, segments, bounds, level)
    decoded = (decoded | lists.decoded) & (header is not None)
    _count_reads(checker, segments[decoded[owners]], (sizes == 1)[owners[decoded[owners]]])

    shortfall = np.clip((_PROMISING_COST[level] - lists.reached) // _COST_PER_TIER, 0, SINGLE_TIERS - 1)
    tiers = tier_of(sizes) + (sizes == 1) * shortfall
    drafted = np.flatnonzero(lists.guessed & ~decoded & (sizes > 1))
    leftover = np.concatenate([segments[~decoded[owners]], from_words(lists.words[drafted], DRAFT)])
    owners = np.concatenate([owners[~decoded[owners]], drafted])
    return checker.finish(leftover.take(np.argsort(owners, kind="stable")), tiers[np.sort(owners)])


def _count_reads(checker: Checker, decoded: Array, alone: Mask) -> None:
    """Count the reads behind these segments, in place of whatever was counted for their clusters' guesses."""
    new = decoded["flags"] & COUNTED == 0
    erased = decoded["flags"] & HAS_UNKNOWN != 0
    reads = checker.statistics.reads_by_correction
    reads.clear()
    reads[Correction.CONSENSUS] = len(np.unique(decoded["id"][new & ~alone] >> PART_BITS))
    reads[Correction.ERASURES] = int((new & alone & erased).sum())
    reads[Correction.TWO_EDITS] = int((new & alone & ~erased).sum())


def _examples(lists: ListOutcomes, segments: Array, bounds: Array, level: int) -> tuple[Array, Array]:
    """The reads to learn the errors from: those that short lists decoded, or else those of deep clusters too."""
    sizes = np.diff(bounds)
    shown = lists.decoded & (level < _LEARNING_LEVELS)
    if sizes[shown].sum() < _ENOUGH_EXAMPLES:
        shown = shown | (lists.guessed & (sizes >= _SELF_EVIDENT_SIZE))
    owners = np.repeat(np.arange(len(sizes)), sizes)
    rows = np.flatnonzero(shown[owners] & (np.arange(len(owners)) - bounds[owners] < EFFORTS[level].reads))
    return make_examples(lists.words[owners[rows]], segments[rows], lists.flipped[owners[rows]])


def _ask_plugins(checker: Checker, segments: Array, bounds: Array) -> Mask:
    """Try what the plugins offer, before any list by likelihood. Returns which clusters decode.

    That is the code's own decoder of clusters; then its list of two edits for single reads, or else the guesses of a
    consensus plugin that makes its own.
    """
    code = checker.code
    method = checker.pipeline.consensus
    sizes = np.diff(bounds)
    decoded = np.zeros(len(sizes), np.bool_)
    if code.takes_clusters and not checker.out_of_calls:
        for flip in (False, True):
            reads = to_reads(flip_rows(segments, np.arange(len(segments) if flip else 0)))
            count_calls(len(reads))
            messages, clusters = code.decode_clusters(reads, bounds)
            decoded[clusters[checker.accept(messages, clusters, _SUPPORT, sizes)]] = True
    if sizes.max() == 1:
        singles = segments[~decoded]
        singles["id"] = np.arange(len(singles)) << PART_BITS
        if not checker.short_check:
            decoded[~decoded] = correct(checker, singles, TWO_EDITS)
        elif code.max_indels != 0 and code_classes(checker.pipeline).modulus == 1:
            correct(checker, singles, AS_READ)  # lists know nothing of this code, so its own decoder votes
    elif overrides(method, Consensus, "consensus") or overrides(method, Consensus, "consensus_batch"):
        guesses = _as_segments(*method.consensus_batch(to_reads(segments), bounds, code.length), code.length)
        best = np.diff(guesses["id"], prepend=-1) != 0
        for effort, among in ((AS_READ, best), (AS_READ, ~best), (SUBSTITUTION, best), (TWO_EDITS, best)):
            trying = guesses[among & ~decoded[guesses["id"] >> PART_BITS]]
            if checker.short_check:  # the best guess is a vote, and the lists have the last word
                correct(checker, trying, effort)
                break
            decoded[trying["id"][correct(checker, trying, effort)] >> PART_BITS] = True
    return decoded


def _as_segments(guesses: Reads, clusters: Array, length: int) -> Array:
    """A plugin's guesses as segments, in order of cluster. The number of the cluster stands for that of the read."""
    segments = make_segments(len(guesses), length)
    bases = guesses.bases[:, : segments["calls"].shape[1]]
    segments["id"] = np.asarray(clusters, np.int64) << PART_BITS
    segments["length"] = np.minimum(guesses.lengths, bases.shape[1])
    segments["calls"][:, : bases.shape[1]] = np.where(bases == UNKNOWN, NO_CALL, bases)
    segments["flags"][segments["length"] > length + 1] = LOOSE_START | LOOSE_END
    segments["flags"][(bases == UNKNOWN).any(axis=1)] |= HAS_UNKNOWN
    return segments.take(np.argsort(segments["id"], kind="stable"))
