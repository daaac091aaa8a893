import itertools
import json
from collections import defaultdict
from pathlib import Path

import pytest
from dnacodec_direct.constraint import Direct

from dnacodec_core import ConfigError, DecodeError, build_code
from dnacodec_core.plugin import Slot
from dnacodec_core.testing import contract_tests

test_contract = contract_tests("direct")


@pytest.mark.parametrize("vector", json.loads(Path(__file__).with_name("vectors.json").read_text()))
def test_known_answers(vector):
    code, wanted = build_code(vector["settings"]), vector["class"]
    assert (code.message_bits, code.chosen) == (vector["message_bits"], {"a": wanted["a"], "b": wanted["b"]})
    counts = Direct()._trellis(Slot(code.length, code.cycles)).counts
    assert hex(counts[4 * wanted["a"] + wanted["b"]]) == wanted["size"]
    assert all(code.encode(int(m, 16)) == word and code.decode(word) == int(m, 16) for m, word in vector["codewords"])


def classes(length, cycles):
    """VT_n(a, b, T) for every (a, b), each in the paper's order."""
    found = defaultdict(list)
    for backwards in itertools.product((1, 2, 3, 4), repeat=length):
        word = backwards[::-1]
        if sum((b - a - 1) % 4 + 1 for a, b in itertools.pairwise((0, *word))) <= cycles:
            syndrome = sum(j for j in range(1, length) if word[j] >= word[j - 1])
            found[syndrome % length, sum(word) % 4].append("".join(" ACGT"[symbol] for symbol in word))
    return found


@pytest.mark.parametrize("length", range(2, 7))
def test_every_class_and_budget_against_the_definition(length):
    for cycles in range(length + 1, 4 * length + 1):
        every = classes(length, cycles)
        for a, b in itertools.product(range(length), range(4)):
            words, constraint = every[a, b], Direct(a=a, b=b)
            if len(words) < 2:
                with pytest.raises(ConfigError, match="carries no bits"):
                    constraint.build(Slot(length, cycles))
                continue
            code = constraint.build(Slot(length, cycles))
            assert code.message_bits == constraint.message_bits(Slot(length, cycles)) == len(words).bit_length() - 1
            used = 1 << code.message_bits
            assert [code.encode(message) for message in range(0, used, 3)] == words[:used:3]
            for spare in words[used:][:2]:
                with pytest.raises(DecodeError):
                    code.decode(spare)


def test_length_250():
    code = build_code({"scheme": "direct", "length": 250, "cycles": 475})
    top = (1 << code.message_bits) - 1
    assert code.decode(code.encode(top)[1:]) == top


@pytest.mark.parametrize(
    "config", [{"length": 500}, {"length": 20_000}, {"length": 127, "constraint": {"memory_mb": 50}}]
)
def test_a_table_past_the_limit_is_refused(config):
    with pytest.raises(ConfigError, match=r"the limit is [\d,]+ MB; the scheme 'block' would fit.*memory_mb"):
        build_code(config)


@pytest.mark.parametrize("length", [59, 60, 64])
def test_the_bits_without_a_table_are_those_of_the_table(length):
    """benchmarks/class_sizes.py covers the other lengths."""
    for cycles in range(length * 14 // 10, 4 * length + 1, 3):
        slot = Slot(length, cycles)
        counts = Direct()._trellis(slot).counts
        assert Direct().message_bits(slot) == int(max(counts)).bit_length() - 1
        assert Direct(a=1, b=3).message_bits(slot) == int(counts[7]).bit_length() - 1
