"""Lists the recipes that could have written some strands, the likeliest first.

The slowest strands bound the budget. Each constraint guesses its own settings, with `lost_recipe_guesses`.
"""

import functools
import itertools
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import attrs
import numpy as np

from ..codes.code import Code
from ..components.automaton import AutomatonConstraint
from ..dna.messages import Messages
from ..dna.synthesis import Slot, Synthesis
from ..dna.words import Mask, Words, count_cycles
from ..pool.header import Header
from ..pool.header_frames import MIN_POOL_BITS, read_fragments
from ..recipes.design import Design, budgets
from .chains import TIGHT, SearchedChain
from .signatures import Signature

# All the figures below were chosen by hand.
#: Up to this share of the words that show a signature may be misreads, which show it by chance.
STRAYS = 0.15
#: A budget is not tried if one with so many bits less holds all the words, since random data fills its code.
_NEAR_BITS = 4
#: So many cycles past the slowest strands are tried, however many bits they add.
_NEAR_CYCLES = 8
#: A constraint's estimate of its bits may be too low by so many.
_ESTIMATE_ERROR = 2
#: The most guesses that are taken from one constraint for one sample, which bounds the time.
_MOST_GUESSES = 1000


@attrs.frozen(eq=False)
class StrandSample:
    """The most trusted of the words that show a signature, from which a budget and settings are guessed."""

    signature: Signature
    #: In the machine's frame.
    words: Words
    #: The two machines that would give these words, one for each direction; the likelier first.
    machines: tuple[Synthesis, Synthesis]


@attrs.frozen(eq=False)
class RecipeGuess:
    """A recipe that is yet to be confirmed by a header."""

    signature: Signature
    chain: SearchedChain
    #: The chain's design, with the guessed settings and machine.
    design: Design
    settings: dict[str, Any]
    cycles: int
    #: The constraint's code, if it was built together with those of other candidates.
    shared_code: Code | None = None

    @property
    def table(self) -> dict[str, Any]:
        """The config, but for the machine and the flanks."""
        table = self.chain.table | {"length": self.signature.length, "cycles": self.cycles}
        return table | ({"constraint": self.settings} if self.settings else {})

    @property
    def slot(self) -> Slot:
        return Slot(self.signature.length, self.cycles, self.design.machine)

    @property
    def inner_slot(self) -> Slot:
        return self.design.rule.split(self.design.constraint, self.design.indel, self.slot)

    def decode(self, words: Words) -> tuple[Messages, Mask, int] | None:
        """Give the words' messages, which of them are valid, and their bits; or None if the chain refuses this recipe.

        The code is built anew, because the cache of codes would keep hundreds that are wrong.
        """
        with self.chain.skipping_refusals():
            inner = self.shared_code or self.design.encoder.build(self.inner_slot)
            messages, ok = self.design.rule.join(inner, self.design.indel, self.slot).decode_batch(words)
            return messages, ok, inner.message_bits
        return None

    def strands_among(self, words: Words, headers: list[Header]) -> Words:
        """Keep the words that give a header frame, or a valid frame of one of these pools."""
        if (decoded := self.decode(words)) is None:
            return words[:0]
        messages, ok, bits = decoded
        data_rows = (each.unseal(messages[ok], bits)[0] for each in headers if each.fits(bits))
        rows = [read_fragments(messages[ok], bits)[0], *data_rows]
        return np.asarray(words[ok][np.unique(np.concatenate(rows))])

    def cycles_from(self, other: "RecipeGuess") -> int | None:
        """Give the difference between two budgets, or None if the candidates differ in anything else."""
        alike = self.signature is other.signature and self.design == other.design
        return abs(self.cycles - other.cycles) if alike else None


def quick_candidates(samples: list[StrandSample]) -> Iterator[RecipeGuess]:
    """List the candidates whose tables are small, and then those that share a table."""
    separate = []
    sharing = dict[tuple[int, SearchedChain], list[RecipeGuess]]()
    for sample in samples:
        for chain in sample.signature.chains:
            if chain.shares_table:
                alike = sharing.setdefault((sample.signature.length, chain), [])
                alike += itertools.chain(*_candidates_by_machine(sample, chain))
            elif not _is_slow(chain):
                separate += _candidates_by_machine(sample, chain)
    return itertools.chain(_in_turn(separate), *(_with_shared_codes(alike) for alike in sharing.values() if alike))


def slow_candidates(samples: list[StrandSample]) -> Iterator[RecipeGuess]:
    """List the candidates that each need a large table."""
    pairs = ((sample, chain) for sample in samples for chain in sample.signature.chains if _is_slow(chain))
    return _in_turn(each for sample, chain in pairs for each in _candidates_by_machine(sample, chain))


def _is_slow(chain: SearchedChain) -> bool:
    """Whether each budget needs a large table of its own. One that tells VT classes apart is large."""
    return chain.in_one_class and not chain.shares_table


def _in_turn(lists: Iterable[list[RecipeGuess]]) -> Iterator[RecipeGuess]:
    return (each for row in itertools.zip_longest(*lists) for each in row if each)


def _with_shared_codes(alike: list[RecipeGuess]) -> list[RecipeGuess]:
    """Give their codes to candidates of one chain and one length. The budgets that people pick come first."""
    chain = alike[0].chain
    usual = set(budgets(alike[0].signature.length))
    alike = sorted(alike, key=lambda each: (each.cycles not in usual, each.cycles))
    with chain.skipping_refusals():
        codes = chain.design.constraint.lost_recipe_codes([(each.design.constraint, each.inner_slot) for each in alike])
        return [attrs.evolve(each, shared_code=code) for each, code in zip(alike, codes, strict=False)]
    return []


def _candidates_by_machine(sample: StrandSample, chain: SearchedChain) -> list[list[RecipeGuess]]:
    """List one chain's candidates for each machine. One machine will do for guesses that ignore the real bases."""
    constraint = chain.design.constraint
    with chain.skipping_refusals():
        both = not chain.guesses_settings or isinstance(constraint, AutomatonConstraint) or constraint.screens()
        return [_candidates(sample, chain, machine) for machine in sample.machines[: 2 if both else 1]]
    return []


def _candidates(sample: StrandSample, chain: SearchedChain, machine: Synthesis) -> list[RecipeGuess]:
    """Ask the constraint for guesses about its part of the words, and add the cycles that the rule reserves."""
    design = attrs.evolve(chain.design, machine=machine)
    length = sample.signature.length
    found = []
    with chain.skipping_refusals():
        roomy = Slot(length, 5 * length)
        inner = design.rule.split(design.constraint, design.indel, roomy)
        reserve = roomy.cycles - inner.cycles
        words = sample.words[:, : inner.length].copy()
        inner_budgets = _likely_budgets(sample.signature, design, words, reserve, _is_slow(chain))
        if sample.signature.by_budget:  # its chain has all its settings
            return [RecipeGuess(sample.signature, chain, design, {}, cycles + reserve) for cycles in inner_budgets]
        guesses = design.constraint.lost_recipe_guesses(words, inner_budgets)
        for settings, cycles in itertools.islice(guesses, _MOST_GUESSES):
            guessed = attrs.evolve(design, constraint=attrs.evolve(design.constraint, **settings))
            found.append(RecipeGuess(sample.signature, chain, guessed, dict(settings), cycles + reserve))
    return found


def _likely_budgets(signature: Signature, design: Design, words: Words, reserve: int, slow: bool) -> Iterator[int]:
    """Yield the budgets for the constraint's words, the default first. No work is done unless they are asked for."""
    length = signature.length
    default = design.best_cycles(length)
    if not signature.share:  # nothing shows that these words are strands, so they bound nothing
        yield default - reserve
        return
    least = int(np.sort(count_cycles(words))[-1 - int(len(words) * STRAYS)]) + reserve
    if signature.ambiguous:  # read backwards, a word has the same steps but for the first
        least -= 3
    options = plausible_budgets(least, 4 * length, functools.partial(design.estimate_bits, length))
    options.sort(key=lambda cycles: cycles != default)
    if slow:
        options = options[: _NEAR_CYCLES if least <= TIGHT * length else 1]
    yield from (cycles - reserve for cycles in options)


def plausible_budgets(least: int, most: int, bits: Callable[[int], int]) -> list[int]:
    """List budgets from the first that carries a frame, up to one at which slower words would have been seen."""
    usable = itertools.dropwhile(lambda cycles: bits(cycles) < MIN_POOL_BITS - _ESTIMATE_ERROR, range(least, most + 1))
    if (first := next(usable, None)) is None:
        return []
    limit = bits(first) + _NEAR_BITS
    return [first, *itertools.takewhile(lambda cycles: cycles <= first + _NEAR_CYCLES or bits(cycles) <= limit, usable)]
