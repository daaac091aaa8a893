"""The recipes that could explain a lead, the likeliest first."""

import contextlib
import functools
import itertools
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeAlias

import attrs

from ..dna.counting import count_words
from ..dna.messages import Messages
from ..dna.synthesis import Slot, Synthesis
from ..dna.words import Mask, Words, count_cycles
from ..pool.header_frames import MIN_POOL_BITS
from ..recipes.design import Design, budgets
from .budgets import NEAR_BITS, ClassRanks, block_settings, nearly_most
from .chains import TIGHT, SearchedChain
from .leads import Lead

#: A code's bits, and its decoder of words in the machine's frame.
Decoder: TypeAlias = tuple[int, Callable[[Words], tuple[Messages, Mask]]]

#: So many cycles past the slowest strands are tried, however many bits they add.
_NEAR_CYCLES = 8
_MOST_BLOCK_CODES = 1000
#: Past this length, the edges of the table of `direct` alone would fill the memory.
_LONGEST_DIRECT = 500


@attrs.frozen(eq=False)
class Evidence:
    """A lead with the most trusted of its words."""

    lead: Lead
    words: Words
    #: The two machines that would give these words, the likelier first.
    machines: tuple[Synthesis, Synthesis]


@attrs.frozen(eq=False)
class Candidate:
    lead: Lead
    #: The config, but for the machine and the flanks.
    table: dict[str, Any]
    machine: Synthesis
    build: Callable[[], Decoder]

    def apart(self, other: "Candidate") -> int | None:
        """The cycles between two candidates that differ in nothing else."""
        if (self.lead, self.machine, self.table | {"cycles": 0}) != (
            other.lead,
            other.machine,
            other.table | {"cycles": 0},
        ):
            return None
        return int(abs(self.table["cycles"] - other.table["cycles"]))


def _build(design: Design, length: int, cycles: int) -> Decoder:
    """Past the cache of codes, which would keep hundreds that are wrong."""
    slot = Slot(length, cycles, design.machine)
    inner = design.encoder.build(design.rule.split(design.constraint, design.indel, slot))
    return inner.message_bits, design.rule.join(inner, design.indel, slot).decode_batch


def _candidate(lead: Lead, chain: SearchedChain, machine: Synthesis, cycles: int, **settings: Any) -> Candidate:
    table = chain.table | {"length": lead.length, "cycles": cycles} | ({"constraint": settings} if settings else {})
    design = attrs.evolve(chain.design, machine=machine, constraint=attrs.evolve(chain.design.constraint, **settings))
    return Candidate(lead, table, machine, functools.partial(_build, design, lead.length, cycles))


def _data_and_reserve(evidence: Evidence, design: Design) -> tuple[Words, int]:
    """The constraint's part of each word, and the cycles that the rule keeps for the rest."""
    whole = Slot(evidence.lead.length, 5 * evidence.lead.length)
    inner = design.rule.split(design.constraint, design.indel, whole)
    return evidence.words[:, : inner.length], whole.cycles - inner.cycles


def _least_cycles(lead: Lead, data: Words) -> int:
    """Read backwards, a word has the same steps but for the first."""
    return nearly_most(count_cycles(data)) - (3 if lead.ambiguous else 0)


def _plausible(least: int, most: int, bits: Callable[[int], int]) -> list[int]:
    """From the least budget that holds the words and carries a frame, as far as the words would not have shown."""
    usable = itertools.dropwhile(lambda cycles: bits(cycles) < MIN_POOL_BITS - 2, range(least, most + 1))
    if (first := next(usable, None)) is None:
        return []
    limit = bits(first) + NEAR_BITS
    return [first, *itertools.takewhile(lambda cycles: cycles <= first + _NEAR_CYCLES or bits(cycles) <= limit, usable)]


def _direct(found: list[Evidence], chain: SearchedChain) -> Iterator[Candidate]:
    """For leads of one length. The budgets that people pick come first."""
    length = found[0].lead.length
    pairs = list[tuple[int, tuple[int, int], Evidence]]()
    for each in found:
        least = _least_cycles(each.lead, each.words)
        plausible = _plausible(least, 4 * length, lambda cycles: count_words(length, cycles).bit_length())
        pairs += [(cycles, each.lead.vt_class, each) for cycles in plausible if each.lead.vt_class]
    if not pairs or length > _LONGEST_DIRECT:
        return
    usual = set(budgets(length))
    pairs.sort(key=lambda pair: (pair[0] not in usual, pair[0]))
    ranks = ClassRanks(length, [pair[:2] for pair in pairs])

    def decoder(number: int) -> Decoder:
        return ranks.bits(number), functools.partial(ranks.rank, number)

    for number, (cycles, (a, b), each) in enumerate(pairs if ranks.fits else ()):
        candidate = _candidate(each.lead, chain, each.machines[0], cycles, a=a, b=b)
        yield attrs.evolve(candidate, build=functools.partial(decoder, number))


def _block(evidence: Evidence, chain: SearchedChain) -> Iterator[Candidate]:
    data, reserve = _data_and_reserve(evidence, chain.design)
    for blocks, seamless, cycles in block_settings(data)[:_MOST_BLOCK_CODES]:
        yield _candidate(evidence.lead, chain, evidence.machines[0], cycles + reserve, blocks=blocks, seamless=seamless)


def _any_constraint(evidence: Evidence, chain: SearchedChain, machine: Synthesis) -> Iterator[Candidate]:
    """Each budget takes a table of its own, and the words may depend on the machine."""
    lead = evidence.lead
    design = attrs.evolve(chain.design, machine=machine)
    options = list[int]()
    with contextlib.suppress(Exception):  # a plugin may refuse this length in any way
        default = design.best_cycles(lead.length)
        if not lead.share:
            options = [default]
        else:
            data, reserve = _data_and_reserve(evidence, design)
            least = _least_cycles(lead, data) + reserve
            options = _plausible(least, 4 * lead.length, functools.partial(design.estimate_bits, lead.length))
            options.sort(key=lambda cycles: cycles != default)
            if chain.in_one_class:  # these tables are slow to build
                options = options[: _NEAR_CYCLES if least <= TIGHT * lead.length else 1]
    return (_candidate(lead, chain, machine, cycles) for cycles in options)


def _in_turn(families: Iterable[Iterator[Candidate]]) -> Iterator[Candidate]:
    return (each for row in itertools.zip_longest(*families) for each in row if each)


def quick_candidates(found: list[Evidence]) -> Iterator[Candidate]:
    """Those whose tables are small, or shared."""
    families = []
    classes = dict[tuple[int, SearchedChain], list[Evidence]]()
    for each in found:
        for chain in each.lead.chains:
            if chain.in_one_class:
                if chain.design.constraint.name == "direct":
                    classes.setdefault((each.lead.length, chain), []).append(each)
            elif chain.design.constraint.name == "block" and chain.design.indel:
                families.append(_block(each, chain))
            else:
                families += [_any_constraint(each, chain, machine) for machine in each.machines]
    return itertools.chain(_in_turn(families), *(_direct(alike, chain) for (_, chain), alike in classes.items()))


def slow_candidates(found: list[Evidence]) -> Iterator[Candidate]:
    return _in_turn(
        _any_constraint(each, chain, machine)
        for each in found
        for chain in each.lead.chains
        for machine in each.machines
        if chain.in_one_class and chain.design.constraint.name != "direct"
    )
