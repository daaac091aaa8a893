"""One level of effort on some clusters, and the tiers in which clusters wait for the next."""

import numpy as np

from ..codes.code import overrides
from ..components.consensus import Consensus
from ..dna.words import UNKNOWN, Array, Mask, Reads
from ..pool.header import Header
from ..reads.segments import (
    COUNTED,
    DRAFT,
    FIRST,
    HAS_UNKNOWN,
    LOOSE_END,
    LOOSE_START,
    NO_CALL,
    PART_BITS,
    cluster_bounds,
    drift,
    flip_rows,
    from_words,
    make_segments,
    to_reads,
)
from ..recipes.pipeline import Pipeline, pipeline_for
from ..reconstruction.error_model import ErrorModel
from .calibration import make_examples
from .checking import Checker, Findings
from .correcting import AS_READ, SUBSTITUTION, TWO_EDITS, correct
from .listing import EFFORTS, Lists, list_decode, without_run_on

#: Clusters of at least these sizes have a tier each. Single reads follow, by how far their last list reached.
_SIZES = np.array([16, 10, 6, 4, 3, 2])
#: The first tier with fewer than 6 reads, with only 2, and with 1.
MIDDLING = 3
SHALLOW = 5
SINGLE = 6
_SINGLE_TIERS = 8
#: The last tier is for fragments and hopeless reads.
SET_ASIDE = SINGLE + _SINGLE_TIERS
TIERS = SET_ASIDE + 1
#: By level: the cost that the list of a promising read reaches, and the cost a tier.
_FAR = (0, 130, 150, 170, 190)
_COST_PER_TIER = 10
#: A cluster of so many reads shows their errors well enough before it has decoded.
_SELF_EVIDENT = 5
_SUPPORT = 8


def tier_of(sizes: Array) -> Array:
    return np.asarray((sizes[:, None] < _SIZES).sum(axis=1))


def as_singles(segments: Array, length: int) -> tuple[Array, Array]:
    """Segments as clusters of one, and their tiers."""
    segments = without_run_on(segments, length)
    segments["flags"] |= FIRST
    return segments, np.where(segments["length"] < length - drift(length), SET_ASIDE, SINGLE)


def decode_clusters(
    recipe: str, header: Header | None, segments: Array, model: ErrorModel, level: int, longest: int
) -> Findings:
    """A task, for clusters of one tier. Each that is left ends with a draft, its best guess."""
    pipeline = pipeline_for(recipe)
    segments = segments[segments["flags"] & DRAFT == 0]
    checker = Checker(pipeline.code, header)
    edges = cluster_bounds(segments)
    sizes = np.diff(edges)
    owners = np.repeat(np.arange(len(sizes)), sizes)
    decoded = _ask_plugins(checker, pipeline, segments, edges) if level == 0 else np.zeros(len(sizes), np.bool_)
    wanted = ~decoded & ((sizes > 1) | (level > 0))
    lists = list_decode(checker, pipeline, model, segments, edges, wanted, level, longest)
    checker.findings.examples = _examples(lists, segments, edges, level)
    decoded = (decoded | lists.decoded) & (header is not None)

    used = decoded[owners] & (segments["flags"] & COUNTED == 0)
    alone = used & (sizes[owners] == 1)
    erased = segments["flags"] & HAS_UNKNOWN != 0
    checker.findings.reads.clear()
    checker.findings.reads["consensus"] = len(np.unique(segments["id"][used & ~alone] >> PART_BITS))
    checker.findings.reads.update(erasures=int((alone & erased).sum()), two_edits=int((alone & ~erased).sum()))

    tiers = tier_of(sizes) + (sizes == 1) * np.clip(
        (_FAR[level] - lists.reached) // _COST_PER_TIER, 0, _SINGLE_TIERS - 1
    )
    drafted = np.flatnonzero(lists.guessed & ~decoded & (sizes > 1))
    leftover = np.concatenate([segments[~decoded[owners]], from_words(lists.words[drafted], DRAFT)])
    owners = np.concatenate([owners[~decoded[owners]], drafted])
    checker.findings.promise = tiers[np.sort(owners)]
    return checker.finish(leftover.take(np.argsort(owners, kind="stable")))


def _examples(lists: Lists, segments: Array, edges: Array, level: int) -> tuple[Array, Array]:
    """The reads that short lists used and decoded; failing those, the deep clusters with their best guesses."""
    sizes = np.diff(edges)
    shown = lists.decoded & (level < 2)
    if sizes[shown].sum() < 100:
        shown = shown | (lists.guessed & (sizes >= _SELF_EVIDENT))
    owners = np.repeat(np.arange(len(sizes)), sizes)
    rows = np.flatnonzero(shown[owners] & (np.arange(len(owners)) - edges[owners] < EFFORTS[level].reads))
    return make_examples(lists.words[owners[rows]], segments[rows], lists.flipped[owners[rows]])


def _ask_plugins(checker: Checker, pipeline: Pipeline, segments: Array, edges: Array) -> Mask:
    """Before any list by probability: the code's decoder of clusters, its list of two edits, a plugin's consensus."""
    code = pipeline.code
    method = pipeline.consensus
    sizes = np.diff(edges)
    decoded = np.zeros(len(sizes), np.bool_)
    if code.takes_clusters:
        for flip in (False, True):
            messages, groups = code.decode_clusters(
                to_reads(flip_rows(segments, np.arange(len(segments) * flip))), edges
            )
            decoded[groups[checker.accept(messages, groups, _SUPPORT, sizes)]] = True
    if sizes.max() == 1:
        reads = segments[~decoded]
        reads["id"] = np.arange(len(reads)) << PART_BITS
        decoded[~decoded] = correct(checker, reads, TWO_EDITS)
    elif overrides(method, Consensus, "consensus") or overrides(method, Consensus, "consensus_batch"):
        guesses = _as_segments(*method.consensus_batch(to_reads(segments), edges, code.length), code.length)
        best = np.diff(guesses["id"], prepend=-1) != 0
        for effort, among in ((AS_READ, best), (AS_READ, ~best), (SUBSTITUTION, best), (TWO_EDITS, best)):
            trying = guesses[among & ~decoded[guesses["id"] >> PART_BITS]]
            decoded[trying["id"][correct(checker, trying, effort)] >> PART_BITS] = True
    return decoded


def _as_segments(guesses: Reads, groups: Array, length: int) -> Array:
    segments = make_segments(len(guesses), length)
    bases = guesses.bases[:, : segments["calls"].shape[1]]
    segments["id"] = np.asarray(groups, np.int64) << PART_BITS
    segments["length"] = np.minimum(guesses.lengths, bases.shape[1])
    segments["calls"][:, : bases.shape[1]] = np.where(bases == UNKNOWN, NO_CALL, bases)
    segments["flags"][segments["length"] > length + 1] = LOOSE_START | LOOSE_END
    segments["flags"][(bases == UNKNOWN).any(axis=1)] |= HAS_UNKNOWN
    return segments.take(np.argsort(segments["id"], kind="stable"))
