"""The stages that try ever longer lists on the clusters that are left, single reads included, tier by tier."""

import itertools
from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...dna.words import Array
from ...reads.segments import DRAFT, KNOWN, SECONDARY, chunks_of, count_clusters
from .. import check_budget
from ..call_budget import lists_come_last
from ..cluster_decoding import decode_clusters
from ..leftovers import SET_ASIDE_TIER, SHALLOW_TIER, SINGLE_TIER, TIERS
from ..likelihood_lists import EFFORTS, FAILED_CYCLES_LEVELS
from ..scheduling import SLACK, Scheduler
from ..state import DecodeState
from ..statistics import Method


class _Level(NamedTuple):
    """How one level of `likelihood_lists.EFFORTS` is rationed."""

    #: For a task of about a second.
    clusters_per_task: int
    #: The clusters that are tried in search of a header, which is at least 1 strand in 200 of a small pool.
    header_tries: int
    #: A tier is given up when about so many of its latest clusters gave less than this many strands each.
    window: int
    least_yield: float


# The figures below were chosen by hand, on the replayed runs of docs/benchmarks.md.
_LEVELS = (
    _Level(clusters_per_task=256, header_tries=4096, window=512, least_yield=0.002),
    _Level(clusters_per_task=64, header_tries=384, window=192, least_yield=0.006),
    _Level(clusters_per_task=16, header_tries=48, window=128, least_yield=0.01),
    _Level(clusters_per_task=4, header_tries=0, window=96, least_yield=0.015),
    _Level(clusters_per_task=1, header_tries=0, window=64, least_yield=0.02),
    _Level(clusters_per_task=32, header_tries=2048, window=192, least_yield=0.01),
    _Level(clusters_per_task=8, header_tries=512, window=128, least_yield=0.02),
)
_LONG_LEVELS = range(2, 5)
#: At these levels one more strand costs more than a repair that fails, so no spare strands are waited for.
_COSTLY_LEVELS = range(3, 5)
#: The levels that are left may together gain (g + _LUCK) * factor * levels ** _DIMINISHING strands, if the last one
#: gained g. For example, after 20 strands at level 2, levels 3 and 4 may gain 23 * 1.5 * 2 ** 0.7 = 56.
_LUCK = 3
_FACTOR_AFTER_SHORT_LISTS = 2
_FACTOR_AFTER_LONG_LISTS = 1.5
_DIMINISHING = 0.7
#: The errors are first learnt from so many of the largest clusters, and a header is sought in chunks of this size.
_CALIBRATION_CLUSTERS = 256
_SMALL_CHUNK = 128


def short_lists(state: DecodeState, scheduler: Scheduler) -> None:
    """Try two edits on each single read, and then level 1 on all that is left."""
    if not state.leftovers.clustered:
        with state.taking_leftovers() as taken:
            for part in taken.read_all():
                state.leftovers.add_singles(part[part["flags"] & (SECONDARY | KNOWN | DRAFT) == 0], state.length)
    code = state.pipeline.code
    # Two edits take thousands of calls per read, and would leave a budget nothing for the lists, which take dozens.
    edits_last = lists_come_last(code, state.options.exhaustive) and not code.takes_clusters
    if not edits_last:
        decode_level(state, scheduler, 0, range(SINGLE_TIER, SET_ASIDE_TIER))
    if not scheduler.finished():
        state.statistics.strands_from_short_lists = decode_level(state, scheduler, 1, range(SET_ASIDE_TIER))
    if edits_last and not scheduler.finished():
        decode_level(state, scheduler, 0, range(SINGLE_TIER, SET_ASIDE_TIER))


def fill_failed_cycles(state: DecodeState, scheduler: Scheduler) -> None:
    """If sequencer cycles have failed, list the ways to fill them in. All the reads of a strand lack the same bases."""
    for level in FAILED_CYCLES_LEVELS if state.statistics.failed_cycles and state.leftovers.clustered else ():
        if not scheduler.finished():
            decode_level(state, scheduler, level, range(SET_ASIDE_TIER))


def long_lists(state: DecodeState, scheduler: Scheduler) -> None:
    """Go through the remaining levels, for as long as they could make up what is missing.

    Each level costs about six times the one before, and gains less than that one did.
    """
    gain = state.statistics.strands_from_short_lists
    for level in _LONG_LEVELS:
        if scheduler.finished() or not check_budget.worth_a_longer_list(state, level):
            return
        hope = (gain + _LUCK) * (_LONG_LEVELS.stop - level) ** _DIMINISHING
        if level == _LONG_LEVELS.start:
            worthwhile = _FACTOR_AFTER_SHORT_LISTS * hope >= state.missing
        elif state.inventory is None or scheduler.whole():  # not even an exhaustive decode pays for these for nothing
            worthwhile = False
        else:
            worthwhile = _FACTOR_AFTER_LONG_LISTS * hope >= state.inventory.missing()
        if not worthwhile:
            return
        gain = decode_level(state, scheduler, level, range(SET_ASIDE_TIER))


def decode_level(state: DecodeState, scheduler: Scheduler, level: int, tiers: range) -> int:
    """Spend one level of effort on the clusters of some tiers. Returns the strands gained."""
    if state.options.last_level is not None and level > state.options.last_level:
        return 0
    longest = 1 if "list_decoding" in state.without else check_budget.longest_list(state)
    if level and (left := state.calls_left) is not None:
        # The likeliest few words of every cluster, in both orientations, gain more than long lists of some.
        clusters = int(state.leftovers.clusters_by_tier[tiers].sum())
        longest = min(longest, max(left // max(2 * clusters, 1), 1))
        if level in _LONG_LEVELS and longest <= EFFORTS[level - 1].words:
            state.statistics.cut_short += 1
            return 0
    drafting = level == 0 and tiers.stop <= SINGLE_TIER
    if (
        drafting and state.error_model() is not state.calibration.learnt
    ):  # a trial on the largest clusters shows the errors
        for chunk in _first_chunks(state, tiers, _SMALL_CHUNK, _CALIBRATION_CLUSTERS):
            state.record(decode_clusters(state.pipeline.recipe, None, chunk, state.error_model(), level, longest))
    if state.header is None and drafting:  # the drafts are wanted anyway, so the search for a header keeps them
        _decode_tiers(state, scheduler, level, tiers, longest)
    elif state.header is None:
        ration = _LEVELS[level]
        chunks = _first_chunks(state, tiers, min(ration.clusters_per_task, _SMALL_CHUNK), ration.header_tries)
        scheduler.seek_header(decode_clusters, chunks, state.leftovers.count, state.error_model(), level, longest)
    gain = _decode_tiers(state, scheduler, level, tiers, longest) if state.header else 0
    if level:
        state.statistics.strands_from_lists += gain
    return gain


def _first_chunks(state: DecodeState, tiers: range, size: int, clusters: int) -> Iterator[Array]:
    """About so many of the most promising clusters, in chunks of a size. They stay among the leftovers."""
    for chunk in chunks_of(itertools.chain.from_iterable(map(state.leftovers.read, tiers)), size, clustered=True):
        yield chunk
        clusters -= count_clusters(chunk)
        if clusters <= 0:
            return


def _decode_tiers(state: DecodeState, scheduler: Scheduler, level: int, tiers: range, longest: int) -> int:
    """List-decode the clusters in order of promise. If the header is still unknown, stop when it is found."""
    ration = _LEVELS[level]
    statistics = state.statistics
    model = state.error_model()
    header = state.header
    title = f"list decoding {level + 1}/{_LONG_LEVELS.stop}" if level < _LONG_LEVELS.stop else "filling failed cycles"
    slack = 0 if level in _COSTLY_LEVELS else SLACK
    gain = done = 0

    def may_go_on() -> bool:
        return state.header is header and check_budget.candidates_left(state) > 0

    with state.taking_leftovers() as taken:
        for tier in range(TIERS):
            chunks = chunks_of(taken.read(tier), ration.clusters_per_task, clustered=True)
            unread = deque[Array]()
            # The drafts of larger clusters are worth making although none decodes.
            judged = level > 0 or tier >= SHALLOW_TIER
            tried = won = 0
            barren = False
            work = chunks if tier in tiers and may_go_on() else ()
            for chunk, findings in scheduler.map(decode_clusters, work, model, level, longest, unread=unread):
                new = state.record(findings, Method.CONSENSUS if tier < SINGLE_TIER else Method.TWO_EDITS)
                state.leftovers.add(findings.leftover, findings.tiers)
                statistics.list_candidates += findings.candidates
                gain += new
                won += new + len(findings.fragments)
                tried += count_clusters(chunk)
                done += len(chunk)
                scheduler.progress(title, done, taken.count)
                if scheduler.finished(slack):
                    return gain
                if judged and tried >= ration.window:
                    barren = won < ration.least_yield * tried
                    tried //= 2
                    won //= 2
                if barren or not may_go_on():
                    break
            # Reads that yield nothing to a list will not repay a longer one; clusters may grow in another round.
            next_tier = SET_ASIDE_TIER if barren and level and tier >= SINGLE_TIER else tier
            for chunk in itertools.chain(unread, chunks):
                state.leftovers.add(chunk, np.full(len(chunk), next_tier))
                done += len(chunk)
    if level:
        statistics.clusters_left = int(state.leftovers.clusters_by_tier.sum())
        statistics.deep_clusters_left = int(state.leftovers.clusters_by_tier[:SHALLOW_TIER].sum())
    return gain
