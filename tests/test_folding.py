"""Recipes that fold are warned of, the screen `fold` mends the default, and a pool's sample is fair and bounded."""

import numpy as np
import pytest
from support import decode, encode, noise

from dnacodec_core import encode_bytes, folding
from dnacodec_core.folding import FoldingSample, folding_warning
from dnacodec_core.recipes.pipeline import load_pipeline

FOLD = {"screen": [{"name": "fold"}]}
FLANKS = {"flanks": {"left": "ACACGACGCTCTTCCGATCT", "right": "AGATCGGAAGAGCACACGTCT"}}


@pytest.mark.parametrize(
    ("config", "warned"),
    [
        ({"cycles": 200}, True),
        ({"cycles": 200} | FLANKS, True),
        (FOLD | FLANKS, False),
        ({"length": 70, "cycles": 108}, True),
        ({"cycles": 200, "synthesis": {"order": "ACTG"}}, False),
        ({"scheme": "special"}, False),
        ({"scheme": "two-bit"} | FLANKS, False),
        ({"screen": [{"name": "max-run", "limit": 5}]} | FLANKS, False),
        ({"length": 70, "cycles": 118, "synthesis": {"direction": "3to5"}}, True),
        (
            {
                "length": 70,
                "cycles": 118,
                "synthesis": {"direction": "3to5"},
                "screen": [{"name": "fold", "limit": -11}],
            },
            False,
        ),
    ],
)
def test_which_recipes_are_warned_of(config, warned):
    assert (folding_warning(load_pipeline(config)) is not None) == warned


@pytest.mark.parametrize("config", [{}, FLANKS, {"cycles": 226}, {"scheme": "direct-long", "length": 70}])
def test_usual_recipes_are_not_even_folded(config, monkeypatch):
    monkeypatch.delattr(folding, "folding_energy")
    assert folding_warning(load_pipeline(config)) is None


def test_a_file_is_warned_of_once_with_the_ways_out(caplog):
    encode_bytes(noise(100), {"cycles": 200})  # as experiments do
    assert not caplog.messages
    encode(noise(100), {"cycles": 200})
    [message] = caplog.messages
    assert all(way in message for way in ("larger cycle budget", "screen 'fold'", "ACTG"))


def test_the_screen_brings_the_default_near_random_dna():
    strands, _ = encode(noise(1200), FOLD)
    assert decode(strands)[0] == noise(1200)
    vienna = pytest.importorskip("RNA")
    vienna.params_load_DNA_Mathews2004()
    assert np.mean([vienna.fold(strand)[1] for strand in strands[:60]]) > -14.1


def test_the_sample_is_bounded_and_comes_from_the_whole_pool(monkeypatch):
    monkeypatch.setattr(folding, "_POOL_SAMPLE_BASES", 13 * 400)
    sample = FoldingSample()
    for oligo in ([0] * 13, [0] * 13, [0] * 13, [2, 1, 2, 1, 2, 0, 0, 0, 1, 2, 1, 2, 1]):
        sample.add(np.tile(np.array(oligo, np.uint8), (2000, 1)))
    found = sample.measure()
    assert (found.sampled, found.strongest) == (400, -7.4)
    assert found.histogram == {-7: pytest.approx(100, abs=25), 0: pytest.approx(300, abs=25)}
    assert sum(found.random_histogram.values()) == 400


def test_the_sample_has_few_lengths_and_no_long_reads(monkeypatch):
    monkeypatch.setattr(folding, "_POOL_SAMPLE_LENGTHS", 3)
    sample = FoldingSample()
    sample.add(np.zeros((2, folding.LONGEST_FOLDED + 1), np.uint8))
    assert sample.measure() is None
    for length in range(1, 30):
        sample.add(np.zeros((1, length), np.uint8))
    assert sample.measure().sampled == 3
