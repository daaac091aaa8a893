"""The counts and the capacity, against running the machine on every word."""

import itertools
import math

import pytest
from support import cycles_of

from dnacodec_core import ConfigError, capacity, count_words, lower_bound
from dnacodec_core.dna.counting import best_gamma


@pytest.mark.parametrize("length", range(1, 6))
def test_counts_against_every_word(length):
    times = [cycles_of("".join(word)) for word in itertools.product("ACGT", repeat=length)]
    for cycles in range(4 * length + 2):
        count = sum(time <= cycles for time in times)
        assert count_words(length, cycles) == count
        assert lower_bound(length, cycles) == math.ceil(count / (4 * length))


@pytest.mark.parametrize("gamma", [1, 1.25, 2, 2.5, 4])
def test_the_capacity_is_the_rate_of_long_words(gamma):
    cycles = int(2000 * gamma)
    assert capacity(gamma) == pytest.approx(math.log2(count_words(2000, cycles)) / cycles, abs=0.003)


def test_the_capacity_peaks_at_the_best_gamma():
    gamma = best_gamma()
    assert capacity(gamma - 0.001) < capacity(gamma) > capacity(gamma + 0.001)


@pytest.mark.parametrize(
    ("function", "arguments"),
    [
        (count_words, (-1, 4)),
        (count_words, (4, -1)),
        (lower_bound, (0, 4)),
        (capacity, (0.9,)),
        (capacity, (math.nan,)),
    ],
)
def test_impossible_arguments_are_refused(function, arguments):
    with pytest.raises(ConfigError, match="must"):
        function(*arguments)
