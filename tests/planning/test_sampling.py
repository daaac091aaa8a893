"""The sizes of the planner's samples, and the strata that they are counted in."""

import numpy as np
import pytest

from dnacodec_core.planning.pricing import DesignPoint
from dnacodec_core.planning.sampling import final_strands, probe_strands, reads_per_strand
from dnacodec_core.planning.survival import Sample, _joined_strata, by_stratum
from dnacodec_core.recipes.config import load_config


def point(depth, length=127):
    return DesignPoint("direct", load_config({"length": length}), depth)


def sample(reads, recovered, hard=0):
    tried = by_stratum(np.array(reads))
    return Sample(tried, tried, by_stratum(np.array(reads[:recovered])), sum(reads), 0, hard)


def test_a_probe_has_the_strands_that_its_work_pays_for():
    assert probe_strands(point(9), None) == 1600 // (3 + 8)
    assert probe_strands(point(9, length=254), None) == 1600 // (2 * (3 + 8))
    assert probe_strands(point(9), sample([9] * 100, 100, hard=50)) == 1600 // (3 + 4)
    assert probe_strands(point(1), sample([1] * 100, 100)) == 400
    assert probe_strands(point(200), None) == 60


def test_the_final_sample_is_larger_where_the_share_is_less_certain():
    assert final_strands(point(2), sample([2] * 400, 400)) == 1500
    assert final_strands(point(2), sample([2] * 400, 200)) == 4000


def test_reads_are_scaled_up_past_the_deepest_sample():
    assert reads_per_strand(point(100), sample([90] * 10, 10)) == 90
    assert reads_per_strand(point(1000), sample([180] * 10, 10)) == pytest.approx(900)


def test_thin_strata_are_joined_and_unread_strands_are_in_none():
    _, tried, _ = _joined_strata(sample([0] * 5 + [1] * 4 + [2] * 10 + [3] * 20 + [50] * 3, 42))
    assert tried.tolist() == [14, 23]
