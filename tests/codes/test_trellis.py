"""Counting, ranking and unranking, against a list of all the paths."""

import itertools

import numpy as np
import pytest
from support import cycles_of

from dnacodec_core.dna.messages import to_messages, to_numbers
from dnacodec_core.plugin import Trellis, lap_budget


@pytest.mark.parametrize("seed", range(30))
def test_a_random_trellis_against_brute_force(seed):
    rng = np.random.default_rng(seed)
    length = rng.integers(1, 6)
    budget = int(rng.integers(0, 14))
    layers = [(rng.integers(-1, 3, (3, 4)), rng.integers(0, 4, (3, 4))) for _ in range(length)]
    trellis = Trellis(layers, budget)
    every = list(itertools.product(range(4), repeat=length))

    def cost(path, state):
        total = 0
        for choice, (targets, costs) in zip(path, layers, strict=True):
            state, total = targets[state, choice], total + costs[state, choice]
            if state < 0:
                return 99
        return total

    for start in range(3):
        paths = [path for path in every if cost(path, start) <= budget]
        assert trellis.counts[start] == round(2 ** trellis.log2_counts[start]) == len(paths)
        assert list(map(tuple, trellis.unrank(to_messages(range(len(paths)), 20), start).tolist())) == paths
        ranks, ok = trellis.rank(np.uint8(every), 20, start)
        assert [path for path, valid in zip(every, ok, strict=True) if valid] == paths
        assert to_numbers(ranks[ok]) == list(range(len(paths)))
    profile = [sum(cost(path, 0) <= each for path in every) for each in range(budget + 1)]
    assert np.rint(2 ** trellis.log2_profile()).tolist() == profile


@pytest.mark.parametrize("length", [27, 28, 29, 30, 31, 59, 60, 61, 200])
def test_ranks_carry_across_limbs(length):
    """With nothing refused and no cost, a path is its rank in base 4."""
    trellis = Trellis([(np.zeros((1, 4), int), np.zeros((1, 4), int))] * length, 0)
    numbers = [number for bit in range(2 * length) for number in (1 << bit, (2 << bit) - 1)]
    paths = trellis.unrank(to_messages(numbers, 2 * length))
    assert [int("".join(map(str, path)), 4) for path in paths] == numbers
    assert to_numbers(trellis.rank(paths, 2 * length)[0]) == numbers
    assert trellis.rank(paths, length)[1].tolist() == [number < 1 << length for number in numbers]


@pytest.mark.parametrize(("numbers", "bits"), [([4] * 30, 60), ([4] * 29 + [3], 59), ([2, 2], 2), ([1], 0)])
def test_bits_are_exact_at_a_power_of_two(numbers, bits):
    layers = [(np.where(np.arange(4) < number, 0, -1)[None], np.zeros((1, 4), int)) for number in numbers]
    assert Trellis(layers, 0).bits() == bits


def test_a_budget_in_laps_allows_the_same_words_as_in_cycles():
    for word in map("".join, itertools.product("ACGT", repeat=3)):
        waits = sum(second <= first for first, second in itertools.pairwise(word))
        for cycles in range(1, 14):
            laps, extra = lap_budget(cycles)
            assert (waits + extra["ACGT".index(word[-1])] <= laps) == (cycles_of(word) <= cycles)
