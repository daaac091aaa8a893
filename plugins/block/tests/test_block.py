import itertools
import json
from pathlib import Path

import pytest
from dnacodec_block.constraint import Block

from dnacodec_core import ConfigError, DecodeError, build_code, count_words
from dnacodec_core.plugin import Slot
from dnacodec_core.testing import contract_tests

test_contract = contract_tests("block")


@pytest.mark.parametrize("vector", json.loads(Path(__file__).with_name("vectors.json").read_text()))
def test_known_answers(vector):
    code = build_code(vector["settings"])
    assert code.message_bits == vector["message_bits"]
    assert [[hex(code.decode(word)), code.encode(int(m, 16))] for m, word in vector["codewords"]] == vector["codewords"]


def test_the_order_of_the_worked_example():
    code = Block(seamless=True).build(Slot(3, 6))
    order = "123 234 341 412 134 241 312 141 212 112 124 231 342 131 242 142"
    assert " ".join(map(code.encode, range(16))) == order.translate(str.maketrans("1234", "ACGT"))
    with pytest.raises(DecodeError):
        code.decode("ACA")  # the seventeenth word


@pytest.mark.parametrize("length", range(1, 7))
def test_counts_and_order_against_the_definition(length):
    for cycles in range(length + 1, 4 * length + 2):
        steps = [each[::-1] for each in itertools.product((1, 2, 3, 4), repeat=length) if sum(each) <= cycles]
        words = ["".join("TACG"[time % 4] for time in itertools.accumulate(each)) for each in steps]
        code = Block(seamless=True).build(Slot(length, cycles))
        assert count_words(length, cycles) == len(words)
        assert 1 << code.message_bits <= len(words) < 2 << code.message_bits
        for message in range(0, 1 << code.message_bits, length**2 // 4 + 1):
            assert code.encode(message) == words[message]
            assert code.decode(words[message]) == message


@pytest.mark.parametrize(
    ("constraint", "rule", "bits"),
    [
        ({"blocks": 6}, "append", 156),
        ({}, "append", 194),
        ({"seamless": True}, "append", 198),
        ({"seamless": True}, "balanced", 204),
    ],
)
def test_bits_at_the_default_size(constraint, rule, bits):
    config = {"scheme": "block", "length": 127, "cycles": 241, "constraint": constraint, "rule": {"name": rule}}
    assert build_code(config).message_bits == bits


def test_a_table_past_the_limit_is_refused():
    with pytest.raises(ConfigError, match="raise blocks"):
        Block().build(Slot(6000, 15000))
