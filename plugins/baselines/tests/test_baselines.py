import itertools

import pytest

from dnacodec_core import ConfigError, DecodeError, build_code
from dnacodec_core.testing import contract_tests

test_contract = contract_tests("baselines")


def test_two_bit_is_the_message_in_base_4():
    code = build_code({"scheme": "two-bit", "length": 4})
    assert [code.encode(message) for message in range(256)] == list(map("".join, itertools.product("ACGT", repeat=4)))


def test_goldman_follows_the_rotating_table():
    table, code = {"A": "CGT", "C": "GTA", "G": "TAC", "T": "ACG"}, build_code({"scheme": "goldman", "length": 5})
    for message, digits in enumerate(itertools.product(range(3), repeat=5)):
        word = "".join(itertools.accumulate(digits, lambda base, digit: table[base][digit], initial="T"))[1:]
        if message < 128:
            assert (code.encode(message), code.decode(word)) == (word, message)
        else:
            with pytest.raises(DecodeError):
                code.decode(word)


@pytest.mark.parametrize(("scheme", "cycles", "bits"), [("two-bit", 508, 254), ("goldman", 381, 201)])
def test_the_default_budget_is_that_of_the_slowest_word(scheme, cycles, bits):
    code = build_code({"scheme": scheme})
    assert (code.cycles, code.message_bits) == (cycles, bits)
    with pytest.raises(ConfigError, match=f"cycles must be {cycles} or more"):
        build_code({"scheme": scheme, "cycles": cycles - 1})


def test_bare_takes_no_indel_encoder():
    with pytest.raises(ConfigError, match="no use for the indel encoder"):
        build_code({"scheme": "two-bit", "indel": {"name": "tenengolts"}})
