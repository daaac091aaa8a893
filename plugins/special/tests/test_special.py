import json
from pathlib import Path

import attrs
import pytest
from dnacodec_special.balanced import Balanced
from dnacodec_special.complement import Complement

from dnacodec_core import ConfigError, build_code
from dnacodec_core.plugin import IndelEncoder, Slot
from dnacodec_core.testing import contract_tests

test_contract = contract_tests("special")


@pytest.mark.parametrize("vector", json.loads(Path(__file__).with_name("vectors.json").read_text()))
def test_known_answers(vector):
    code = build_code(vector["settings"])
    assert code.message_bits == vector["message_bits"]
    for message, word in vector["codewords"]:
        assert (code.encode(int(message, 16)), hex(code.decode(word))) == (word, message)


def test_the_deletion_that_defeats_the_printed_decoder():
    code = build_code({"scheme": "special", "length": 12})
    assert code.encode(0) == "TACGTTGTAGAA"
    assert code.decode("ACGTTGTAGAA") == 0


def test_long_strands_need_no_table():
    code = build_code({"scheme": "special", "length": 20_000})
    strand = code.encode(3**20_000)
    assert (code.cycles, code.decode(strand[:777] + strand[778:])) == (50_000, 3**20_000)


def test_balanced_refuses_a_suffix_without_twin_markers():
    @attrs.frozen
    class Other(IndelEncoder):
        name = "other"

    with pytest.raises(ConfigError, match=r"'other'.*twin markers.*use the rule 'append'"):
        Balanced().split(Complement(), Other(), Slot(50, 125))
