"""Finds where the strands lie and the order of their bases, by what the indel codes leave in every strand.

That is one VT class or a valid suffix, and neither takes a table. A strand that is built 3' to 5' is the reverse
complement of one that is built 5' to 3' with the complementary order, so the orders are tried on both orientations.
"""

import contextlib
import itertools
from collections.abc import Callable, Iterator

import attrs
import numpy as np

from ..codes.code import Code
from ..dna.messages import Messages, zero_messages
from ..dna.synthesis import Slot, Synthesis
from ..dna.words import BASES, Array, Mask, Words, reverse_complement
from .chains import SearchedChain
from .molecules import one_orientation, windows

_MACHINES = [Synthesis("".join(order)) for order in itertools.permutations(BASES)]
_ROWS_TESTED = 96
#: The fewest strands in a class, or with a valid suffix, that are no accident.
_IN_CLASS = 6
_WITH_SUFFIX = 4
#: A neighbouring window or order can share part of the structure, so only leads near the strongest are kept.
_NEAR_BEST = 0.7
#: Under a tight budget, a wrong window can give a weaker lead than this; after one this strong, few more are tried.
STRONG = 0.35
_WINDOWS_AFTER_LEAD = 16


@attrs.frozen(eq=False)
class Lead:
    start: int
    end: int
    #: It builds 5' to 3'.
    machine: Synthesis
    #: The chains that would explain it, and a test of words in the machine's frame.
    chains: tuple[SearchedChain, ...]
    passes: Callable[[Words], Mask]
    #: Of the molecules that were tested, the share that passed; 0 for a blind guess.
    share: float = 0
    vt_class: tuple[int, int] | None = None

    @property
    def length(self) -> int:
        return self.end - self.start

    @property
    def key(self) -> object:
        """Leads with one key are about the same strands."""
        return self.length, self.machine, self.chains, self.vt_class

    @property
    def ambiguous(self) -> bool:
        """Whether its class is its own mirror image, so that flipped strands may pass as well."""
        return self.vt_class is not None and 2 * self.vt_class[0] % self.length == 0

    def words(self, rows: Words) -> tuple[Words, Mask]:
        """The distinct words that pass, in the machine's frame; and for all that do, whether it was read flipped."""
        mirrored = rows.shape[1] - self.end
        parts = np.stack([rows[:, start : start + self.length] for start in {self.start, mirrored}], axis=1)
        both = np.stack([parts, reverse_complement(parts.reshape(-1, self.length)).reshape(parts.shape)], axis=2)
        words = self.machine.to_symbols(both.reshape(-1, self.length))
        passing = np.flatnonzero(self.passes(words))
        return _distinct(words[passing]), passing % 2 == 1


def _distinct(words: Words) -> Words:
    """In their first order."""
    distinct = dict.fromkeys(word.tobytes() for word in words)
    return np.frombuffer(bytearray().join(distinct), np.uint8).reshape(-1, words.shape[1])


def _classes(words: Words) -> Array:
    """The VT class of each word, as 4a + b."""
    length = words.shape[1]
    syndromes = np.einsum("ij,j->i", words[:, 1:] >= words[:, :-1], np.arange(1, length, dtype=np.int32))
    return np.asarray(4 * (syndromes % length) + (words.sum(axis=1, dtype=np.int32) + length) % 4)


class _AnyWord(Code):
    """In the place of a constraint's code, it leaves the verdict to the suffix."""

    def decode_batch(self, reads: Words) -> tuple[Messages, Mask]:
        return zero_messages(len(reads), 1), np.ones(len(reads), np.bool_)


def _suffix_test(chain: SearchedChain, length: int) -> Callable[[Words], Mask]:
    design = chain.design
    slot = Slot(length, 5 * length)
    data = design.rule.split(design.constraint, design.indel, slot)
    code = design.rule.join(_AnyWord(data.length, 4 * data.length, 1), design.indel, slot)
    return lambda words: code.decode_batch(words)[1]


def _class_test(number: int) -> Callable[[Words], Mask]:
    return lambda words: np.asarray(_classes(words) == number)


def _leads_at(rows: Words, start: int, end: int, chains: list[SearchedChain]) -> Iterator[Lead]:
    parts = _distinct(rows[:, start:end])
    both = np.concatenate([parts, reverse_complement(parts)])
    words = np.concatenate([machine.to_symbols(both) for machine in _MACHINES])
    joint = tuple(chain for chain in chains if chain.in_one_class)
    for machine, classes in zip(_MACHINES, _classes(words).reshape(len(_MACHINES), -1), strict=True):
        counts = np.bincount(classes, minlength=3)
        # The flipped reads may fill a second class, so the third shows what chance does.
        for number in np.flatnonzero(counts >= max(_IN_CLASS, 3 * np.sort(counts)[-3] + 1)).tolist():
            yield Lead(start, end, machine, joint, _class_test(number), counts[number] / len(rows), divmod(number, 4))
    by_suffix: dict[str, list[SearchedChain]] = {}
    for chain in chains:
        if chain.design.indel:
            by_suffix.setdefault(repr((chain.design.rule, chain.design.indel)), []).append(chain)
    for alike in by_suffix.values():
        with contextlib.suppress(Exception):  # a plugin may refuse this length in any way
            test = _suffix_test(alike[0], end - start)
            for machine, count in zip(_MACHINES, test(words).reshape(len(_MACHINES), -1).sum(axis=1), strict=True):
                if count >= _WITH_SUFFIX:
                    yield Lead(start, end, machine, tuple(alike), test, count / len(rows))


def find_leads(rows: Words, chains: list[SearchedChain]) -> list[Lead]:
    """The strongest first."""
    if len(rows) < _WITH_SUFFIX:
        return []
    rows = one_orientation(rows[: 3 * _ROWS_TESTED])[:_ROWS_TESTED]
    leads = list[Lead]()
    patience = _WINDOWS_AFTER_LEAD
    for start, end in windows(rows):
        leads += _leads_at(rows, start, end, chains)
        if any(lead.share >= STRONG for lead in leads):
            patience -= 1
        if not patience or any(lead.share > 0.8 for lead in leads):
            break
    leads.sort(key=lambda lead: -lead.share)
    return [lead for lead in leads if lead.share >= _NEAR_BEST * leads[0].share]


def blind_leads(rows: Words, chains: list[SearchedChain]) -> list[Lead]:
    """For codes that leave neither mark: every order, at the likeliest window."""
    unmarked = tuple(chain for chain in chains if not (chain.in_one_class or chain.design.indel))
    return [
        Lead(start, end, machine, unmarked, lambda words: np.ones(len(words), np.bool_))
        for start, end in windows(one_orientation(rows[: 3 * _ROWS_TESTED]))[:1]
        for machine in _MACHINES
    ]
