"""What the list decoder learns from a sample of a code's words."""

import numpy as np

from dnacodec_core.dna.words import count_cycles
from dnacodec_core.reconstruction.prior import NEVER, budget_penalty, find_suffixes, flat_prior, markov_prior


def random_words(count, length):
    return np.random.default_rng(0).integers(0, 4, (count, length), np.uint8)


def test_the_chain_learns_that_no_base_repeats():
    words = np.cumsum(np.random.default_rng(0).integers(1, 4, (4000, 12)), axis=1) % 4
    chances = np.exp(markov_prior(words))
    for context in (0b000110, 0b111001, 0b100010):  # ACG, TGC and GAG
        expected = (np.arange(4) != context % 4) / 3
        assert np.allclose(chances[8, context], expected, atol=0.08)


def test_only_words_over_the_budget_are_ruled_out():
    words = random_words(2000, 12)
    costs = budget_penalty(words[count_cycles(words) <= 28], flat_prior(12), 28)
    assert costs[28] == 0
    assert (costs[:29] < NEVER).all()
    assert (costs[29:] == NEVER).all()


def test_suffixes_are_found_only_if_the_class_decides_them():
    words = random_words(2000, 7)
    assert find_suffixes([words], 6, 6) is None
    words[:, 6] = words[:, :6].sum(axis=1) % 4
    table = find_suffixes([words], 6, 6)
    for total in range(4):
        assert set(table[:, total].ravel()) - {-1} == {total}
