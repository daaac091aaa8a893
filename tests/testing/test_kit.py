"""The kit bites: each component here has one fault, and the check for that fault must find it."""

import itertools
import random

import attrs
import numpy as np
import pytest
from dnacodec_block.rule import Append
from dnacodec_consensus import Likelihood
from dnacodec_raptorq import RaptorQ
from dnacodec_tenengolts.encoder import Tenengolts
from support import PLAIN_PLUGIN, example, run

from dnacodec_core.plugin import AutomatonConstraint, Constraint, DecodeError, Scheme, Screen, Slot
from dnacodec_core.testing import ContractError, checks_for, contract_tests


@attrs.frozen
class Sound(Constraint):
    """One bit per base: A or C."""

    name = "sound"

    def message_bits(self, slot):
        return slot.length if slot.cycles >= 4 * slot.length else 0

    def encode(self, message, slot):
        return f"{message:0{slot.length}b}".translate(str.maketrans("01", "AC"))

    def decode(self, word, slot):
        if set(word) - set("AC"):
            raise DecodeError("not a word")
        return int(word.translate(str.maketrans("AC", "01")), 2)


Triple = example("indel")["Triple"]
test_a_plain_constraint_passes = contract_tests(Sound)
test_a_plain_indel_encoder_passes = contract_tests(Triple)


def variant(base, **members):
    return attrs.frozen(type("Broken", (base,), {"name": "broken", **members}))


def batch_drops_order(self, slot):
    code = Constraint.build(self, slot)
    plain = code.encode_batch
    code.encode_batch = lambda messages: plain(messages)[::-1]
    return code


@attrs.frozen
class Forgetful(Sound):
    examples = ({"step": 2},)
    step: int = attrs.field(default=1, converter=lambda step: step + 1)


@attrs.frozen
class NoG(AutomatonConstraint):
    def start(self):
        return 0

    def step(self, state, base):
        return None if base == "G" else 0


ticks = itertools.count()
FAULTS = [
    (
        variant(Sound, encode=lambda s, m, slot: Sound.encode(s, m, slot) + "A" * (m == 5)),
        "length",
        "length 3, 16 cycles, message 5:",
    ),
    (
        variant(Sound, message_bits=lambda s, slot: slot.length),
        "budget",
        "length 2, 4 cycles, message 0: AA takes 5 cycles",
    ),
    (
        variant(Sound, decode=lambda s, w, slot: Sound.decode(s, w, slot) & ~(1 << 40)),
        "round trip",
        f"length 64.*message {1 << 40}:",
    ),
    (
        variant(Sound, encode=lambda s, m, slot: Sound.encode(s, m * (m != 2**32), slot)),
        "edge messages",
        f"length 33.*message {2**32}:",
    ),
    (
        variant(Sound, decode=lambda s, w, slot: int(w.replace("A", "0").replace("C", "1"), 2)),
        "junk",
        "raises ValueError",
    ),
    (variant(Sound, build=batch_drops_order), "batch equals one at a time", "a batch gives"),
    (
        variant(Sound, encode=lambda s, m, slot: Sound.encode(s, m ^ next(ticks) % 2, slot)),
        "determinism",
        "gives both A and C",
    ),
    (variant(Sound, corrects_indel=True), "every single indel", "length 1.*message 0"),
    (variant(Sound, message_bits=lambda s, slot: 0), "length", "carries no bits"),
    (variant(Constraint, message_bits=Sound.message_bits), "round trip", "must define encode"),
    (variant(NoG, step=lambda s, state, base: base != "G" and 1), "length", "returned False; to refuse"),
    (variant(NoG, step=lambda s, state, base: [base]), "length", r"state \['A'\], which is not hashable"),
    (variant(NoG, step=lambda s, state, base: {}[base]), "length", r"KeyError: 'A' \(in <lambda>, .*test_kit.py:\d+"),
    (variant(NoG, accepts=lambda s, state: None), "length", "accepts .* returned None"),
    (variant(NoG, accept=lambda s, state: True), "method names", "did you mean accepts"),
    (
        variant(NoG, step=lambda s, state, base: None if state == base else base),
        "makes a pool",
        '0 of 1000.*default_rule = "joint"',
    ),
    (variant(NoG, step=lambda s, state, base: f"{state}{base}"), "makes a pool", "100,000 states"),
    (variant(Screen, passes=lambda s, oligo: None), "determinism", "returned None"),
    (Forgetful, "settings survive the recipe", r"step=3.*step=4"),
    (
        variant(Triple, decode=lambda s, read, n: read[: n // 4]),
        "every single indel",
        "length 4.*AAAA read as CAAAA decodes to 1",
    ),
    (variant(Triple, encode=lambda s, word, n: word[::-1] * 4), "length", "CACACACA does not start with its data AC"),
    (variant(Tenengolts, suffix_cycles=lambda s, n: 10), "budget", "over suffix_cycles"),
    (variant(Triple, twin_markers=True), "length", "twin markers"),
    (
        variant(Append, split=lambda s, c, indel, slot: Slot(indel.data_length(slot.length), slot.cycles)),
        "budget",
        "takes",
    ),
    (variant(Append, join=lambda s, inner, indel, slot: inner), "length", "is not"),
    (Scheme("broken", "block", "joint"), "round trip", "corrects no indel"),
    (variant(Screen, passes=lambda s, oligo: random.random() < 0.5), "determinism", "both passes and fails"),
    (
        variant(Screen, passes=lambda s, o: "GG" not in o, passes_batch=lambda s, o: np.ones(len(o), bool)),
        "batch equals one at a time",
        "^GG gives",
    ),
    (variant(RaptorQ, decode=lambda s, ids, symbols, k: symbols[:k]), "round trip", "do not decode"),
    (
        variant(RaptorQ, encode=lambda s, source, n: RaptorQ.encode(s, source, n + 1)),
        "length",
        "1 source symbols of 1 bytes",
    ),
    (variant(Likelihood, cluster=lambda s, reads, n: [(0, False)] * len(reads)), "clusters", "opposite orientations"),
    (variant(Likelihood, consensus=lambda s, reads, n: reads[:1]), "round trip", "do not give"),
]


@pytest.mark.parametrize(
    ("component", "name", "counterexample"), FAULTS, ids=[f"{n} {f[1]}" for n, f in enumerate(FAULTS)]
)
def test_a_fault_is_found_with_its_smallest_counterexample(component, name, counterexample):
    [check] = [check for check in checks_for(component) if check.name == name]
    with pytest.raises(ContractError, match=counterexample):
        check()


def test_the_command_reports_each_way(install):
    install("steps", PLAIN_PLUGIN)
    install("slow", PLAIN_PLUGIN.replace('"steps"', '"slow"').replace("2 * slot.length", "slot.length"))
    install("dead", "import absent")
    assert "checks passed" in run("check-plugin", "dnacodec-steps").stdout
    assert (
        "FAIL  constraint slow: budget\n      length 3, 5 cycles, message 7:"
        in run("check-plugin", "slow", code=1).stdout
    )
    assert "No module named 'absent'" in run("check-plugin", "dead", code=2).stderr
