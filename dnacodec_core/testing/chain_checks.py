"""Checks on the parts of a chain: constraints, indel encoders, rules and schemes."""

import functools
import random

import numpy as np

from ..codes.code import Code
from ..components.constraint import Constraint
from ..components.indel_encoder import IndelEncoder
from ..components.rule import Rule, Scheme
from ..dna.messages import Messages, to_messages, to_numbers
from ..dna.synthesis import Slot, Synthesis
from ..dna.words import Mask, Words, count_cycles, to_word
from ..encoding.screening import MIN_PASS_RATE, rule_without_suffix
from ..errors import ConfigError
from ..pool.header_frames import MIN_POOL_BITS
from ..recipes.config import Config
from ..recipes.design import Design, choose_design, make_component
from ..recipes.registry import installed
from .base import Checks, ContractError, expect
from .code_checks import code_checks

#: The strands that are drawn to see whether enough of them pass a constraint's own screens; a round figure.
_SAMPLE = 1000


def _inner(constraint: Constraint, slot: Slot) -> Code | None:
    """Build a constraint's code and check that the two agree; None if nothing fits the slot."""
    bits = constraint.message_bits(slot)
    where = f"length {slot.length}, {slot.cycles} cycles"
    if bits <= 0:
        return None
    code = constraint.build(slot)
    expect(code.message_bits == bits, f"{where}: message_bits says {bits}, and the code carries {code.message_bits}")
    for flag in ("takes_qualities", "takes_clusters"):
        expect(getattr(constraint, flag) is not True or getattr(code, flag), f"set {flag} on the code that build gives")
    expect(constraint.slow_decoder in (None, code.slow_decoder), "set slow_decoder on the code that build gives")
    return code


def _chain(constraint: Constraint, indel: IndelEncoder | None, rule: Rule, slot: Slot) -> Code | None:
    """Build the code of a whole chain; None if nothing fits the slot."""
    design = Design(constraint, indel, rule, slot.machine)
    part = design.inner_slot(slot.length, slot.cycles)
    inner = part and _inner(design.encoder, part)
    return rule.join(inner, indel, slot) if inner else None


def _default_indel(rule: Rule) -> IndelEncoder | None:
    return make_component("indel", {}, rule.default_indel, rule) if rule.default_indel else None


def _makes_a_pool(constraint: Constraint, indel: IndelEncoder | None, rule: Rule) -> None:
    """Check that a pool can be written at some usual length, since the other checks skip sizes that are refused."""
    design = Design(constraint, indel, rule, Synthesis())
    problems = []
    rng = random.Random(0)
    for length in (127, 60, 250):
        try:
            code = design.build(length, None)
        except ConfigError as error:
            problems.append(str(error))
            continue
        bits = code.message_bits
        oligos = code.encode_batch(to_messages((rng.getrandbits(bits) for _ in range(_SAMPLE)), bits))
        for screen in constraint.screens():
            oligos = oligos[screen.passes_batch(oligos)] if len(oligos) else oligos
        if bits >= MIN_POOL_BITS and len(oligos) >= _SAMPLE * MIN_PASS_RATE:
            return
        problem = f"it carries {bits} bits, and {len(oligos)} of {_SAMPLE} strands pass its screens"
        needs = f"a pool needs {MIN_POOL_BITS} bits and {_SAMPLE * MIN_PASS_RATE} of them"
        if indel and bits >= MIN_POOL_BITS:
            advice = f'Set default_rule = "{rule_without_suffix(constraint)}", which adds no suffix'
            problems.append(f"{problem} with the suffix on; {needs}. {advice}")
        else:
            problems.append(f"{problem}; {needs}")
    raise ContractError(f"length 127: {problems[0]}")


def constraint_checks(constraint: Constraint) -> Checks:
    """Yield the checks on a constraint: alone, and under its default rule."""
    yield from code_checks(functools.partial(_inner, constraint), constraint.corrects_indel, constraint.screens())
    rule = make_component("rule", {}, constraint.default_rule, constraint)
    indel = _default_indel(rule)
    yield "makes a pool", functools.partial(_makes_a_pool, constraint, indel, rule)
    if indel or (
        rule.corrects_indel and not constraint.corrects_indel and rule.wrap_constraint(constraint) != constraint
    ):
        chained = dict(code_checks(functools.partial(_chain, constraint, indel, rule), True))
        yield f"every single indel under {rule.name!r}", chained["every single indel"]


class _Suffixed(Code):
    """Presents an indel encoder as a code whose messages are its data words, so that the checks on codes apply."""

    def __init__(self, indel: IndelEncoder, slot: Slot) -> None:
        self._indel = indel
        self._data = indel.data_length(slot.length)
        super().__init__(slot.length, slot.cycles, 2 * self._data)

    def _word(self, message: int) -> str:
        return "".join("ACGT"[message >> 2 * place & 3] for place in reversed(range(self._data)))

    def _messages(self, words: Words) -> Messages:
        return to_messages((int("".join(map(str, word)), 4) for word in words.tolist()), self.message_bits)

    def encode(self, message: int) -> str:
        indel = self._indel
        word = self._word(message)
        strand = indel.encode(word, self.length)
        expect(strand.startswith(word), f"{strand} does not start with its data {word}")
        suffix = count_cycles(to_word(strand)[None])[0] - count_cycles(to_word(word)[None])[0]
        expect(
            suffix <= indel.suffix_cycles(self.length),
            f"the suffix of {strand} takes {suffix} cycles, over suffix_cycles",
        )
        if indel.twin_markers:
            twins = 2 * "GTAC"["ACGT".index(word[-1])]
            expect(
                strand.startswith(word + twins), f"the suffix of {strand} does not open with the twin markers {twins}"
            )
        return strand

    def decode(self, strand: str) -> int:
        return to_numbers(self._messages(to_word(self._indel.decode(strand, self.length))[None]))[0]

    def encode_batch(self, messages: Messages) -> Words:
        words = np.stack([to_word(self._word(message)) for message in to_numbers(messages)])
        return self._indel.encode_batch(words, self.length)

    def decode_batch(self, reads: Words) -> tuple[Messages, Mask]:
        words, ok = self._indel.decode_batch(reads, self.length)
        return self._messages(words), ok


def indel_checks(indel: IndelEncoder) -> Checks:
    """Yield the checks on an indel encoder: alone, and behind the constraint `block`."""

    def make(slot: Slot) -> Code | None:
        return _Suffixed(indel, slot) if indel.data_length(slot.length) > 0 and slot.cycles > 4 * slot.length else None

    checks = dict(code_checks(make, True))
    del checks["list decoding"]  # its own list may assume an intact suffix, so it is checked in a chain
    del checks["what it declares"]  # a chain is what passes that on
    yield from checks.items()
    chain = choose_design(Config("block"))
    chained = dict(code_checks(functools.partial(_chain, chain.constraint, indel, chain.rule), True))
    yield "list decoding", chained["list decoding"]
    yield "what it declares", chained["what it declares"]


def rule_checks(rule: Rule) -> Checks:
    """Give the checks on a rule, joined with the first installed constraint that it accepts.

    Constraints that name it as their default rule are tried first.
    """
    indel = _default_indel(rule)
    own = installed().entry_of(rule)
    entries = [entry for entry in installed().loaded if entry.kind == "constraint"]
    entries.sort(key=lambda entry: (entry.component.default_rule != rule.name, entry.name != "block"))
    if not (own and own.first_party):  # a later constraint of ours that names a third party's rule means another
        entries.sort(key=lambda entry: entry.added_later)

    @functools.cache
    def partner() -> Constraint:
        for entry in entries:
            try:
                constraint: Constraint = entry.component(**entry.component.examples[0])
                rule.split(constraint, indel, Slot(127, 400))
                return constraint
            except ConfigError:
                continue
        raise ConfigError("it refuses every installed constraint")

    return code_checks(lambda slot: _chain(partner(), indel, rule, slot), rule.corrects_indel, whole=True)


def design_checks(design: Design) -> Checks:
    """Give the checks on the code that a constraint, an indel encoder and a rule make together."""
    make = functools.partial(_chain, design.constraint, design.indel, design.rule)
    return code_checks(make, design.corrects_indel, whole=True)


def scheme_checks(scheme: Scheme) -> Checks:
    """Give the checks on the code that a scheme names."""

    def make(slot: Slot) -> Code | None:
        design = choose_design(Config(), scheme)
        return _chain(design.constraint, design.indel, design.rule, slot)

    try:
        corrects = choose_design(Config(), scheme).corrects_indel
    except ConfigError:  # each check says why
        corrects = True
    return code_checks(make, corrects, whole=True)
