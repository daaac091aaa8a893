"""The rule `joint` for automata."""

import itertools
import random
import tomllib
from collections import defaultdict

import attrs
import numpy as np
import pytest
from dnacodec_biochem import Biochem
from dnacodec_direct.rule import Joint
from support import LEFT, RIGHT, cycles_of, decode, edit, encode, noise

from dnacodec_core import ConfigError, build_code
from dnacodec_core.dna.messages import to_messages, to_numbers
from dnacodec_core.dna.words import to_text, to_word
from dnacodec_core.plugin import AutomatonConstraint, Slot, Synthesis
from dnacodec_core.recipes.design import Design, make_component
from dnacodec_core.recipes.pipeline import load_pipeline
from dnacodec_core.testing import checks_for

JOINT = {"name": "joint"}


@attrs.frozen
class Level(AutomatonConstraint):
    """G+C and A+T differ by at most `most` in every prefix."""

    name = "level"
    most: int = 3

    def start(self):
        return 0

    def step(self, state, base):
        state += 1 if base in "GC" else -1
        return state if abs(state) <= self.most else None


@attrs.frozen
class FixedEnd(AutomatonConstraint):
    """The last half of a word is ACAC..., so a short tail reaches one class only."""

    name = "fixed-end"
    length: int = 200

    def start(self):
        return 0

    def step(self, state, base):
        return state + 1 if 2 * state < self.length or base == "AC"[state % 2] else None


def joint(constraint, machine=None, **settings):
    return Design(constraint, None, Joint(**settings), machine or Synthesis())


def vt_class(word):
    return sum(j for j in range(1, len(word)) if word[j] >= word[j - 1]) % len(word), (sum(word) + len(word)) % 4


@pytest.mark.parametrize("machine", [Synthesis(), Synthesis("GACT", "3to5")], ids=str)
@pytest.mark.parametrize(("length", "cycles"), [(1, 4), (2, 8), (3, 5), (5, 11), (7, 13), (7, 18), (7, 28)])
def test_every_word_class_and_tail_against_the_definition(machine, length, cycles):
    every, constraint = np.uint8(list(itertools.product(range(4), repeat=length))), Level(2)
    strands, [screen] = machine.to_bases(every), constraint.screens()
    classes = defaultdict(list)
    for word in every[screen.passes_batch(strands) & (machine.cycles(strands) <= cycles)].tolist():
        classes[vt_class(word)].append(word)
    for a, b, tail in itertools.product(range(length), range(4), {1, max(length - 2, 1), length}):
        code = joint(constraint, tail=tail, a=a, b=b).encoder.build(Slot(length, cycles, machine))
        words = sorted(classes[a, b], key=lambda word: word[:: -1 if machine.backwards else 1])
        if tail == length:
            assert code.message_bits == max(len(words).bit_length() - 1, 0)
        if not code.message_bits:
            continue
        used = code.encode_batch(to_messages(range(1 << code.message_bits), code.message_bits)).tolist()
        assert used == (words[: len(used)] if tail == length else [word for word in words if word in used])
        messages, ok = code.decode_batch(every)
        assert dict(zip(to_numbers(messages[ok]), every[ok].tolist(), strict=True)) == dict(enumerate(used))
        assert ok.sum() == len(used)


@pytest.mark.parametrize(("rule", "bits"), [("append", 189), ("balanced", 196), ("joint", 204)])
def test_what_each_rule_carries(rule, bits):
    indel = None if rule == "joint" else make_component("indel", {"name": "tenengolts"})
    assert Design(Level(), indel, make_component("rule", {"name": rule}), Synthesis()).message_bits(127, 241) == bits


CASES = {
    "level": (joint(Level(), Synthesis("TCAG", "3to5"), tail=40), 127, 241, 5),
    "no repeats": (joint(Biochem(max_run=1)), 200, 380, 1),
    "tight": (joint(Biochem(max_run=2)), 200, 230, 1),
    "the total is always even": (joint(Level(1), Synthesis("GACT")), 200, 400, 1),
    "fixed end": (joint(FixedEnd(300)), 300, 600, 1),
}


@pytest.mark.parametrize("name", CASES)
def test_real_sizes_lose_little_and_keep_every_promise(name):
    design, length, cycles, loss = CASES[name]
    code = design.build(length, cycles)
    rng = random.Random(0)
    [screen] = design.constraint.screens() or [None]
    assert code.message_bits >= int(design.encoder.log2_words(Slot(length, cycles, design.machine))) - loss
    numbers = [0, (1 << code.message_bits) - 1, *(rng.getrandbits(code.message_bits) for _ in range(200))]
    strands = code.encode_batch(to_messages(numbers, code.message_bits))
    assert screen.passes_batch(strands).all()
    assert design.machine.cycles(strands).max() <= cycles
    assert {vt_class(word) for word in design.machine.to_symbols(strands).tolist()} == {
        (code.chosen["a"], code.chosen["b"])
    }
    for kinds in ("", "d", "i"):
        messages, ok = code.decode_batch(np.stack([to_word(edit(to_text(each), kinds, rng)) for each in strands]))
        assert ok.all()
        assert to_numbers(messages) == numbers
    for kinds, number, strand in zip(("s", "ss", "sd", "dd", "si"), numbers, strands, strict=False):
        read = to_word(edit(to_text(strand), kinds, rng))[None]
        assert number in to_numbers(code.list_batch(read, len(kinds))[0])


def test_a_word_of_the_class_that_has_no_number_is_refused():
    whole, short = (joint(Biochem(), tail=tail, a=0, b=0).build(64, 120) for tail in (64, 24))
    rng = random.Random(0)
    words = whole.encode_batch(to_messages([rng.getrandbits(whole.message_bits) for _ in range(3000)], 128))
    messages, ok = short.decode_batch(words)
    assert 100 < ok.sum() < 2900
    assert np.array_equal(short.encode_batch(messages[ok]), words[ok])


def test_no_repeats_with_flanks_on_another_machine():
    machine = {"order": "TGCA", "direction": "3to5"}
    config = {"constraint": {"name": "biochem", "max_run": 1}, "length": 80, "synthesis": machine}
    config["flanks"] = {"left": "ACGTCAGT", "right": "GATCGACT"}
    with pytest.raises(ConfigError, match=r'the suffix breaks it. Change to a rule.*"joint"'):
        encode(b"", config)
    oligos, report = encode(noise(500), config := {**config, "rule": JOINT})
    assert not any(a == b for oligo in oligos for a, b in itertools.pairwise(oligo))
    assert max(cycles_of(oligo, **machine) for oligo in oligos) == report.cycles
    rng = random.Random(0)
    assert decode([oligo[:8] + edit(oligo[8:-8], "d", rng) + oligo[-8:] for oligo in oligos], config)[0] == noise(500)


def test_a_recipe_records_the_choices_and_shares_the_code():
    first = load_pipeline({"scheme": "biochem", "rule": JOINT, "length": 60, "flanks": {"left": LEFT, "right": RIGHT}})
    table = tomllib.loads(first.recipe)
    assert {key: table["rule"][key] for key in ("tail", "a", "b")} == first.code.chosen
    again = load_pipeline(table)
    assert (again.recipe, again.code) == (first.recipe, first.code)


def test_the_kit_checks_an_automaton_under_its_own_rule():
    @attrs.frozen
    class NoRepeats(Biochem):
        default_rule = "joint"
        examples = ({"max_run": 1},)

    checks = {check.name: check for check in checks_for(NoRepeats)}
    checks["makes a pool"]()
    assert "every single indel under 'joint'" in checks


def test_direct_long_at_500_bases():
    code = build_code({"scheme": "direct-long", "length": 500})
    assert (code.cycles, code.message_bits, code.chosen) == (900, 835, {"a": 0, "b": 0, "tail": 114})


BIOCHEM = {"name": "biochem", "max_run": 3, "gc_min": 45, "gc_max": 55}


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ({"constraint": BIOCHEM, "rule": JOINT, "length": 350}, "4,096 MB; the rule 'balanced' or 'append' would fit"),
        ({"length": 500}, "as would 'direct-long'"),
        ({"scheme": "direct-long", "length": 2001}, "at most 2,000 bases.*'block'"),
        ({"scheme": "direct-long", "length": 50, "constraint": {"a": 50}}, r"remove a and b from \[constraint\]"),
        ({"scheme": "biochem", "length": 50, "rule": {**JOINT, "a": 50}}, r"remove a and b from \[rule\]"),
        ({"scheme": "biochem", "length": 50, "rule": {**JOINT, "tail": 2}}, "carries no bits.*tail"),
        ({"constraint": {"name": "biochem", "motifs": ["N"]}, "rule": JOINT}, "carries no bits"),
        ({"rule": {"tail": 5}}, "are for an automaton"),
    ],
)
def test_refusals(config, message):
    with pytest.raises(ConfigError, match=message):
        build_code(config)
