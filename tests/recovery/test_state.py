"""The parts that the stages share, and the contract of a stage."""

import random
from collections import Counter

import numpy as np
import pytest
from support import QUICK, decode, noise, random_bases, segments_of

from dnacodec_core import encode_bytes
from dnacodec_core.reads.segments import CLUSTER_START, chunks_of
from dnacodec_core.recovery import stages
from dnacodec_core.recovery.checking import Checker
from dnacodec_core.recovery.correcting import AS_READ, correct
from dnacodec_core.recovery.leftovers import SET_ASIDE_TIER, SINGLE_TIER, Leftovers
from dnacodec_core.recovery.repair import make_frames, merge_frames
from dnacodec_core.recovery.stages import Stage
from dnacodec_core.recovery.statistics import Correction, Histogram, Method, Statistics
from dnacodec_core.recovery.window_search import repeat_starts


def test_statistics_add_field_by_field():
    ours = Statistics(pairs=2, reads_by_correction=Counter({Correction.CLEAN: 1}))
    ours.add(Statistics(pairs=3, reads_by_correction=Counter({Correction.CLEAN: 2}), segment_lengths=Histogram([7])))
    assert (ours.pairs, ours.reads_by_correction, ours.segment_lengths) == (5, {"clean": 3}, {7: 1})


@pytest.mark.parametrize("share", [0.25, 0.5, 0.9])
def test_a_histogram_answers_as_its_values_would(share):
    values, histogram = np.random.default_rng(0).integers(0, 40, 101), Histogram()
    histogram.add(values)
    assert histogram.quantile(share) == np.quantile(values, share, method="inverted_cdf")
    assert histogram.share_below(10) == (values < 10).mean()
    assert histogram.mean_within(range(10, 99)) == pytest.approx(values[values >= 10].mean())


def test_leftovers_know_whether_they_are_in_clusters():
    segments = segments_of(["A" * 40, "A" * 40, "A" * 20], 40)
    with Leftovers() as leftovers:
        leftovers.add_singles(segments, 40)
        assert leftovers.clusters_by_tier[[SINGLE_TIER, SET_ASIDE_TIER]].tolist() == [2, 1]
        assert (leftovers.clustered, (next(leftovers.read(SINGLE_TIER))["flags"] == CLUSTER_START).all()) == (
            True,
            True,
        )
        leftovers.add(segments)
        assert not leftovers.clustered


def test_equal_frames_merge_and_rivals_stay():
    frames = merge_frames(make_frames(np.array([5, 2, 5, 5]), np.array([[1], [9], [3], [1]], np.uint8), 4))
    assert [(int(index), int(support), int(payload[0])) for index, support, payload in frames] == [
        (2, 4, 9),
        (5, 8, 1),
        (5, 4, 3),
    ]


def test_the_repeats_of_a_read_are_found_in_spite_of_a_deletion():
    unit = random_bases(80, random.Random(0))
    read = segments_of([unit + unit[:40] + unit[41:] + unit], 240)[0]
    assert repeat_starts(read["calls"][:239], 80) == [0, 80, 159, 239]


def _read_backwards(recipe, header, segments):
    checker = Checker(recipe, header)
    reversed_reads = segments.copy()
    reversed_reads["calls"][:, :80] = segments["calls"][:, 79::-1]
    return checker.finish(segments[~correct(checker, reversed_reads, AS_READ)])


def test_a_new_stage_needs_only_the_contract(monkeypatch):
    def stage(state, scheduler):
        with state.taking_leftovers() as taken:
            for _, findings in scheduler.map(_read_backwards, chunks_of(taken.read_all(), 10)):
                state.record(findings, Method.ASSEMBLY)
                state.leftovers.add(findings.leftover)

    monkeypatch.setattr(stages, "STAGES", (Stage("backwards", stage),))
    oligos = encode_bytes(noise(600), QUICK)
    data, report = decode(oligos[::2] + [oligo[::-1] for oligo in oligos[1::2]], QUICK)
    assert (data, report.strands_by_stage["assembly"] > 15) == (noise(600), True)
