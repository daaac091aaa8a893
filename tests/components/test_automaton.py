import itertools

import attrs
import pytest

from dnacodec_core import ConfigError
from dnacodec_core.plugin import Automaton, AutomatonConstraint, Slot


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


@attrs.frozen
class EndsWith(AutomatonConstraint):
    """Its layers are all alike in the middle of a word, and differ near both ends."""

    name = "ends-with"
    end: str

    def start(self):
        return ""

    def step(self, state, base):
        return None if state.endswith(base) else (state + base)[-len(self.end) :]

    def accepts(self, state):
        return state == self.end


@pytest.mark.parametrize("length", range(1, 9))
def test_repeated_layers_count_the_right_words(length):
    words = ("".join(word) for word in itertools.product("ACGT", repeat=length))
    count = sum(word.endswith("GA") and all(a != b for a, b in itertools.pairwise(word)) for word in words)
    assert 2 ** EndsWith("GA").log2_words(Slot(length, 4 * length)) == pytest.approx(count)
