import itertools

import attrs
import numpy as np
import pytest

from dnacodec_core import ConfigError
from dnacodec_core.dna.messages import to_messages, to_numbers
from dnacodec_core.plugin import Automaton, AutomatonConstraint, Slot, Trellis


@attrs.frozen
class EvenA(Automaton):
    def start(self):
        return 0

    def step(self, state, base):
        return state ^ (base == "A")

    def accepts(self, state):
        return state == 0


@attrs.frozen
class Memory(AutomatonConstraint):
    """Remembers the last bases, and refuses CG."""

    name = "memory"
    memory_mb = 1
    size: int = 1

    def start(self):
        return ""

    def step(self, state, base):
        return None if state.endswith("C") and base == "G" else (state + base)[-self.size :]


@attrs.frozen
class Both(Memory):
    def automaton(self, length):
        return self & EvenA()


def test_a_product_ranks_what_both_allow_in_dictionary_order():
    words = [
        word
        for word in map("".join, itertools.product("ACGT", repeat=5))
        if "CG" not in word and word.count("A") % 2 == 0
    ]
    code = Both().build(Slot(5, 20))
    assert code.message_bits == len(words).bit_length() - 1
    assert [code.encode(message) for message in range(1 << code.message_bits)] == words[: 1 << code.message_bits]
    [screen] = Both().screens()
    assert [screen.passes(oligo) for oligo in ("AATTGC", "ATTGC", "AACG")] == [True, False, False]


@pytest.mark.parametrize(
    ("size", "length", "message"),
    [
        (40, 127, "more than the limit of 100,000 states"),
        (8, 400, r"[\d,]+ states, which unroll"),
        (3, 127, r"table of [\d,]+ MB"),
    ],
)
def test_a_large_automaton_is_refused_with_its_size(size, length, message):
    with pytest.raises(ConfigError, match=message):
        Memory(size).build(Slot(length, 5 * length // 2))


@pytest.mark.parametrize("seed", range(30))
def test_a_random_trellis_against_brute_force(seed):
    rng = np.random.default_rng(seed)
    length, budget = rng.integers(1, 6), int(rng.integers(0, 14))
    layers = [(rng.integers(-1, 3, (3, 4)), rng.integers(0, 4, (3, 4))) for _ in range(length)]
    trellis, every = Trellis(layers, budget), list(itertools.product(range(4), repeat=length))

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
