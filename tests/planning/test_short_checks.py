"""Plans that choose the check: their samples, their arithmetic, and their pools on the channel."""

import attrs
import numpy as np
import pytest
from support import noise

from dnacodec_core import decode_reads, encode_bytes, plan, simulate
from dnacodec_core.planning import sampling
from dnacodec_core.planning.candidates import bare_chain
from dnacodec_core.planning.short_checks import _sample_pool, usable_survival
from dnacodec_core.planning.survival import Sample, by_stratum
from dnacodec_core.pool.versions import OPT_IN_FORMAT
from dnacodec_core.recipes.config import load_config
from dnacodec_core.recipes.pipeline import load_pipeline

DEEP = {"substitution": 0.001, "insertion": 0, "deletion": 0.001, "loss": 0.05, "spread": 0, "depth": 4}
BLOCK = {"constraint": {"name": "block"}, "length": 80}


@pytest.fixture(autouse=True)
def _small_samples(monkeypatch):
    monkeypatch.setattr(sampling, "_PROBE", sampling.SampleEffort(work=200, least_strands=60, most_strands=100))
    monkeypatch.setattr(sampling, "_FINAL", sampling.SampleEffort(work=1000, least_strands=400, most_strands=400))


def test_deep_reads_get_a_short_check_and_no_indel_code_unless_the_config_says_otherwise(caplog):
    usual, short = (plan(5000, {**BLOCK, **keys}, channel=DEEP) for keys in ({"check_bits": 20}, {}))
    assert (usual.config["check_bits"], usual.config["rule"]["name"]) == (20, "balanced")
    assert (short.config["check_bits"] < 16, short.config["rule"]["name"]) == (True, "bare")
    assert short.recommended.bits_per_cycle > 1.1 * usual.recommended.bits_per_cycle
    oligos = encode_bytes(noise(5000), short.config)
    assert len(oligos) == short.recommended.strands
    assert "short check" not in caplog.text
    for seed in range(3):
        assert decode_reads(simulate(oligos, DEEP, seed=seed), short.config) == noise(5000)


def test_a_short_check_in_the_config_is_kept():
    assert plan(5000, {"scheme": "block", "length": 80, "check_bits": 7}, channel=DEEP).config["check_bits"] == 7


@pytest.mark.parametrize(
    "config", [{"scheme": "block"}, {"rule": {"name": "append"}}, {"constraint": {"name": "direct"}}]
)
def test_a_config_can_rule_out_the_rule_bare(config):
    assert bare_chain(load_config(config)) is None


@pytest.mark.parametrize("check_bits", [0, 5])
def test_a_sample_has_just_the_check_of_its_recipe(check_bits):
    pipeline = load_pipeline({**BLOCK, "check_bits": check_bits})
    header = _sample_pool(pipeline, 100, np.random.default_rng(0))[0]
    assert header.check_odds(pipeline.code.message_bits) == 2**check_bits


def test_strands_count_only_above_the_wrong_frames_that_cannot_be_located():
    def of(strands):
        return by_stratum(np.full(strands, 5))

    sample = Sample(of(1000), of(1000), of(1000), 5000, 0, 0, np.array([of(1000), of(900)]), np.zeros(2))
    size = OPT_IN_FORMAT.with_check(0).size_pool(100_000, 213, 0.1)
    ways = [
        usable_survival(attrs.evolve(sample, wrong_from_rank=np.array(wrong)), size)
        for wrong in ([0, 0], [10, 0], [60, 0], [60, 60])
    ]
    assert [(way.share, way.spare) for way in ways] == [(1, 4), (1, 32), (0.9, 4), (0, 0)]
