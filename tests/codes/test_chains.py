"""Both promises, the budget and the correction, for every chain."""

import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import PLAIN_PLUGIN, cycles_of, edit

from dnacodec_core import Code, ConfigError, DecodeError, build_code
from dnacodec_core.codes.neighbours import edited, flatten
from dnacodec_core.dna.messages import to_messages, to_numbers
from dnacodec_core.dna.words import to_text, to_word

CONSTRAINTS = [
    {"name": "block"},
    {"name": "block", "blocks": 2},
    {"name": "block", "blocks": 3, "seamless": True},
    {"name": "complement"},
    {"name": "biochem", "max_run": 3, "gc_min": 0.3, "gc_max": 0.7},
    {"name": "direct"},
]
CHAINS = [
    *({"constraint": each, "rule": {"name": rule}} for each in CONSTRAINTS for rule in ("append", "balanced")),
    {"scheme": "direct"},
]


def name(chain):
    return "-".join(map(str, [*chain["constraint"].values(), chain["rule"]["name"]])) if "rule" in chain else "joint"


@pytest.mark.parametrize("chain", CHAINS, ids=name)
@pytest.mark.parametrize("length", [9, 10, 11])
def test_every_message_and_every_indel_at_small_sizes(chain, length):
    length += "balanced" in name(chain)
    length += (
        chain.get("constraint", {}).get("blocks", 1) - 1 + 2 * ("direct" in name(chain)) - 2 * ("rule" not in chain)
    )
    code = build_code({**chain, "length": length, "cycles": 4 * length + 8 if "rule" in chain else 2 * length})
    messages = to_messages(range(1 << code.message_bits), code.message_bits)
    strands = code.encode_batch(messages)
    assert max(cycles_of(to_text(strand)) for strand in strands) <= code.cycles
    for reads, rows in ((strands, np.arange(len(strands))), flatten(edited(strands, -1)), flatten(edited(strands, 1))):
        back, ok = code.decode_batch(reads)
        assert ok.all()
        assert np.array_equal(back, messages[rows])


@pytest.mark.parametrize("chain", CHAINS, ids=name)
@pytest.mark.parametrize("length", [16, 17, 64, 65, 127, 256])
def test_budget_and_correction_at_real_sizes(chain, length):
    tight = length == 256 and "complement" not in name(chain)  # keeps the large tables small
    machine = {"order": "GACT", "direction": "3to5"} if length % 2 else {}
    cycles = 360 if tight else 5 * length // 2 + 16 * ("rule" in chain and "balanced" not in name(chain))
    code = build_code({**chain, "length": length, "cycles": cycles + 8 * (length < 20), "synthesis": machine})
    top = (1 << code.message_bits) - 1

    @given(st.integers(0, top) | st.integers(0, top).map(lambda m: top - m), st.randoms(use_true_random=False))
    def holds(message, rng):
        strand = code.encode(message)
        assert len(strand) == length
        assert cycles_of(strand, **machine) <= code.cycles
        reads = strand, edit(strand, "d", rng), edit(strand, "i", rng), strand[1:], strand[:-1], strand + "A"
        assert {code.decode(read) for read in reads} == {message}

    holds()


def share_listed(code, lister, kinds, tries):
    rng, hits = random.Random(kinds), 0
    for _ in range(tries):
        message = rng.getrandbits(code.message_bits)
        read = to_word(edit(code.encode(message), kinds, rng))[None]
        found = [to_numbers(lister(read, edits)[0]) for edits in range(1, len(kinds) + 1)]
        messages, ok = code.decode_batch(read)
        hits += any(message in each for each in (*found, to_numbers(messages[ok])))
    return hits / tries


@pytest.mark.parametrize("scheme", ["direct", "block", "special"])
@pytest.mark.parametrize("kinds", ["s", "ss", "sd", "ds", "si", "dd", "ii", "di"])
def test_lists_hold_the_message(scheme, kinds):
    code = build_code({"scheme": scheme, "length": 60})
    # An edit in the last step of a balanced suffix, with another in the suffix's markers, can slip through.
    assert share_listed(code, code.list_batch, kinds, 60) >= (1 if scheme == "direct" or kinds == "s" else 0.95)
    assert share_listed(code, lambda *args: Code.list_batch(code, *args), kinds, 8) == 1


def test_a_plain_python_constraint_gets_batches_and_lists(install):
    install("steps", PLAIN_PLUGIN)
    code = build_code({"scheme": "steps", "length": 40})
    assert (code.message_bits, code.cycles) == (34, 92)
    assert share_listed(code, code.list_batch, "ss", 10) == 1


@pytest.mark.parametrize("scheme", ["direct", "block", "special"])
def test_bad_arguments_get_errors(scheme):
    code = build_code({"scheme": scheme, "length": 40})
    strand = code.encode(np.int64(42))
    assert code.decode(strand.lower()) == 42
    for message in (-1, 1 << code.message_bits):
        with pytest.raises(ConfigError, match="below 2"):
            code.encode(message)
    for read in ("", "A", strand[2:], strand + "AC", strand[:-1] + "X", "é" * 40, edit(strand, "s", random.Random(0))):
        with pytest.raises(DecodeError):
            code.decode(read)
