"""Ever longer lists for the clusters that are left, single reads included, the most promising first.

The leftovers are in tiers: clusters by size, then single reads by how far their last list reached.
"""

import itertools
from collections import deque

import numpy as np

from ...codes.code import overrides
from ...components.consensus import Consensus
from ...dna.words import Array, Mask, Reads
from ...pool.header import Header
from ...recipes.pipeline import Pipeline, pipeline_for
from ...reconstruction.errors import ErrorModel
from ..calibration import make_examples
from ..checking import Checker, Findings
from ..correcting import AS_READ, SUBSTITUTION, TWO_EDITS, correct
from ..listing import EFFORTS, code_classes, list_decode, without_run_on
from ..run import SLACK, Run
from ..segments import (
    COUNTED,
    DRAFT,
    FIRST,
    HAS_UNKNOWN,
    KNOWN,
    LOOSE_END,
    LOOSE_START,
    PART_BITS,
    SPARE,
    chunks_of,
    cluster_bounds,
    drift,
    from_words,
    make_segments,
    to_reads,
    turned,
)

#: Clusters of at least these sizes have a tier each. Single reads follow, and last come fragments and hopeless reads.
_SIZES = np.array([16, 10, 6, 4, 3, 2])
SINGLE = len(_SIZES)
_SINGLE_TIERS = 8
SET_ASIDE = SINGLE + _SINGLE_TIERS
TIERS = SET_ASIDE + 1
#: By level: the clusters of a task, which takes about a second.
_CLUSTERS_A_TASK = (1024, 128, 32, 8, 2)
#: By level: the clusters that are tried in search of a header, which is at least 1 strand in 200 of a small pool.
_HEADER_TRIES = (60_000, 768, 48, 0, 0)
#: By level: the clusters over which a tier's yield is judged, and the least yield that is worth the time.
_WINDOW = (1024, 256, 128, 96, 64)
_LEAST_YIELD = (0.002, 0.004, 0.008, 0.012, 0.02)
#: The wrong frames that lists may let through, as a share of the strands: 16 a full block, where 22 can be located.
_WRONG_FRAMES = 1 / 512
#: A cluster of so many reads shows their errors well enough before it has decoded.
_SELF_EVIDENT = 5


def tier_of(sizes: Array) -> Array:
    return np.asarray((sizes[:, None] < _SIZES).sum(axis=1))


def as_singles(segments: Array, length: int) -> tuple[Array, Array]:
    """Segments as clusters of one, and their tiers."""
    segments = without_run_on(segments, length)
    segments["flags"] |= FIRST
    return segments, np.where(segments["length"] < length - drift(length), SET_ASIDE, SINGLE)


def short_lists(run: Run) -> None:
    if run.leftover.buckets != TIERS:  # nothing has been clustered
        with run.taking_leftover(TIERS) as old:
            for part in old.read_all():
                run.leftover.add(*as_singles(part[part["flags"] & (SPARE | KNOWN | DRAFT) == 0], run.length))
    run.counts["listed"] = decode_level(run, 1)


def long_lists(run: Run) -> None:
    """A level costs about six times the one before, and gains less than that one did."""
    gain = run.counts["listed"]
    for level in range(2, len(EFFORTS)):
        if run.finished() or (level > 2 and (run.whole() or run.header is None)):
            return
        hope = (gain + 3) * (1.5 if level > 2 else 1) * (len(EFFORTS) - level) ** 0.7
        if level > 2 and run.inventory and hope < run.inventory.missing():
            return
        if level == 2 and 2 * hope < run.missing:
            return
        gain = decode_level(run, level)


def _check_budget(run: Run) -> tuple[float, int]:
    """How many more candidates the check can judge, and the longest list that seldom holds a wrong frame."""
    if run.header is None:
        return np.inf, 1 << 12
    layout = run.header.layout
    odds = 2.0 ** min(run.pipeline.code.message_bits - 8 * layout.symbol_bytes, 100) / layout.indexes
    allowed = max(_WRONG_FRAMES * layout.needed * min(layout.symbol_bytes / 22, 1), 2)
    return allowed * odds - run.counts["listed candidates"], int(min(odds / 256, 1 << 30))


def decode_level(run: Run, level: int, tiers: int = SET_ASIDE) -> int:
    """One level of effort on the first so many tiers. Returns the strands gained."""
    longest = 1 if "list_decoding" in run.options.without else _check_budget(run)[1]
    if level == 0:
        _calibrate(run, tiers, longest)
    if run.header is None:
        parts = itertools.chain.from_iterable(map(run.leftover.read, range(tiers)))
        step = min(_CLUSTERS_A_TASK[level], 256)
        chunks = itertools.islice(chunks_of(parts, step, clustered=True), -(-_HEADER_TRIES[level] // step) + SINGLE)
        if not run.seek_header(_decode_clusters, chunks, run.leftover.count, _model(run), level, longest):
            if level == 0:
                _decode_tiers(run, level, tiers, longest)  # for the drafts
            return 0
    return _decode_tiers(run, level, tiers, longest)


def _model(run: Run) -> ErrorModel:
    shortest = run.length - 2 * drift(run.length)
    sizes = [
        (size, count)
        for size, count in run.segment_lengths.items()
        if shortest <= size < run.length + drift(run.length)
    ]
    mean = sum(size * count for size, count in sizes) / sum(count for _, count in sizes) if sizes else run.length
    return run.calibration.model(mean)


def _calibrate(run: Run, tiers: int, longest: int) -> None:
    """Where no strand has shown the errors yet, a trial on the largest clusters does."""
    if _model(run) is not run.calibration.learnt:
        parts = itertools.chain.from_iterable(map(run.leftover.read, range(tiers)))
        for chunk in itertools.islice(chunks_of(parts, 256, clustered=True), 2):
            run.calibration.add(
                _decode_clusters(run.pipeline.recipe, run.header, chunk, _model(run), 0, longest).examples
            )


def _decode_tiers(run: Run, level: int, tiers: int, longest: int) -> int:
    model, gain, done = _model(run), 0, 0
    with run.taking_leftover(TIERS) as old:
        for tier in range(TIERS):
            chunks, unread = chunks_of(old.read(tier), _CLUSTERS_A_TASK[level], clustered=True), deque[Array]()
            tried = won = 0
            barren = False
            worth = tier < tiers and _check_budget(run)[0] > 0
            for chunk, findings in (
                run.results(_decode_clusters, chunks, model, level, longest, unread=unread) if worth else ()
            ):
                new, stage = run.take(findings, "consensus" if tier < SINGLE else "two_edits"), findings.promise
                run.leftover.add(findings.leftover, stage)
                run.counts["listed candidates"] += findings.candidates
                gain, won, tried, done = (
                    gain + new,
                    won + new,
                    tried + int((chunk["flags"] & FIRST != 0).sum()),
                    done + len(chunk),
                )
                run.runner.progress(f"list decoding {level + 1}/{len(EFFORTS)}", done, old.count)
                if run.finished(SLACK):
                    return gain
                if level and tried >= _WINDOW[level]:
                    barren = won < _LEAST_YIELD[level] * tried
                    if barren or _check_budget(run)[0] <= 0:
                        break
                    tried, won = tried // 2, won // 2
            for chunk in itertools.chain(unread, chunks):
                # Reads that yield nothing now will not repay more effort; clusters may grow in another round.
                run.leftover.add(chunk, np.full(len(chunk), SET_ASIDE if barren and tier >= SINGLE else tier))
                done += len(chunk)
    return gain


def _decode_clusters(
    recipe: str, header: Header | None, segments: Array, model: ErrorModel, level: int, longest: int
) -> Findings:
    """A task. Each cluster that is left ends with a draft, its best guess."""
    pipeline, segments = pipeline_for(recipe), segments[segments["flags"] & DRAFT == 0]
    checker, edges = Checker(pipeline.code, header), cluster_bounds(segments)
    bounds, sizes = np.stack([edges[:-1], edges[1:]], axis=1), np.diff(edges)
    owners = np.repeat(np.arange(len(sizes)), sizes)
    decoded = _ask_plugins(checker, pipeline, segments, edges, level)
    rows = np.flatnonzero(~decoded)
    lists = list_decode(checker, pipeline, model, segments, bounds[rows], level, longest)
    decoded[rows], place = lists.decoded, np.zeros(len(sizes), np.int64)
    place[rows] = np.arange(len(rows))

    shown = np.zeros(len(sizes), np.bool_)
    shown[rows] = lists.decoded & (level < 2)
    if sizes[shown].sum() < 100:
        shown[rows] |= lists.guessed & (sizes[rows] >= _SELF_EVIDENT)
    members = np.flatnonzero(shown[owners] & (np.arange(len(owners)) - edges[owners] < EFFORTS[level].reads))
    checker.findings.examples = make_examples(
        lists.words[place[owners[members]]], segments[members], lists.flipped[place[owners[members]]]
    )

    if header is None:
        decoded[:] = False
    used = segments[decoded[owners] & (segments["flags"] & COUNTED == 0)]
    alone = sizes[owners[decoded[owners] & (segments["flags"] & COUNTED == 0)]] == 1
    erased = alone & (used["flags"] & HAS_UNKNOWN != 0)
    checker.findings.reads.clear()
    checker.findings.reads.update(
        consensus=len(np.unique(used["id"][~alone] >> PART_BITS)),
        erasures=int(erased.sum()),
        two_edits=int((alone & ~erased).sum()),
    )
    tiers = tier_of(sizes)
    tiers[rows] += (sizes[rows] == 1) * np.clip((_REACH[level] - lists.reached) // 10, 0, _SINGLE_TIERS - 1)
    drafted = lists.guessed & ~decoded[rows] & (sizes[rows] > 1)
    leftover = np.concatenate([segments[~decoded[owners]], from_words(lists.words[drafted], DRAFT)])
    owners = np.concatenate([owners[~decoded[owners]], rows[drafted]])
    order = np.argsort(owners, kind="stable")
    checker.findings.promise = tiers[owners[order]]
    return checker.finish(leftover.take(order))


_REACH = (0, 110, 130, 150, 170)


def _ask_plugins(checker: Checker, pipeline: Pipeline, segments: Array, edges: Array, level: int) -> Mask:
    """Before the lists: a code that decodes clusters, a plugin's consensus, and the code's own list of two edits."""
    code, sizes = pipeline.code, np.diff(edges)
    decoded = np.zeros(len(sizes), np.bool_)
    if code.takes_clusters and (level == 0 or (level == 1 and sizes.max() == 1)):
        for flip in (False, True):
            messages, groups = code.decode_clusters(to_reads(turned(segments, np.arange(len(segments) * flip))), edges)
            decoded[groups[checker.accept(messages, groups, 8, sizes)]] = True
    method = pipeline.consensus
    if level == 0 and (overrides(method, Consensus, "consensus") or overrides(method, Consensus, "consensus_batch")):
        guesses = _as_segments(*method.consensus_batch(to_reads(segments), edges, code.length), code.length)
        best = np.diff(guesses["id"], prepend=-1) != 0
        for effort, among in ((AS_READ, best), (AS_READ, ~best), (SUBSTITUTION, best), (TWO_EDITS, best)):
            trying = guesses[among & ~decoded[guesses["id"] >> PART_BITS]]
            decoded[trying["id"][correct(checker, trying, effort)] >> PART_BITS] = True
    if level == 1 and code_classes(pipeline).modulus == 1:
        alone = np.flatnonzero((sizes == 1) & ~decoded)
        reads = segments[edges[alone]]
        reads["id"] = alone << PART_BITS
        decoded[alone] = correct(checker, reads, TWO_EDITS)
    return decoded


def _as_segments(guesses: Reads, groups: Array, length: int) -> Array:
    segments = make_segments(len(guesses), length)
    shown = min(segments["calls"].shape[1], guesses.bases.shape[1])
    segments["id"], segments["length"] = np.asarray(groups, np.int64) << PART_BITS, np.minimum(guesses.lengths, shown)
    segments["calls"][:, :shown] = np.where(guesses.bases[:, :shown] > 3, 255, guesses.bases[:, :shown])
    segments["flags"] = (LOOSE_START | LOOSE_END) * (segments["length"] > length + 1)
    segments["flags"] |= np.uint8(HAS_UNKNOWN) * (segments["calls"] == 255).any(axis=1)
    return segments.take(np.argsort(segments["id"], kind="stable"))
