"""Finds where the strands lie in stacked reads, and the machine's order of bases, by the signature of an indel code.

A signature is what the code leaves in every strand: one Varshamov-Tenengolts (VT) class, or a valid suffix. Testing
for it takes no table, so every window and every order can be tried.

A strand that is built 3' to 5' is the reverse complement of one that is built 5' to 3' with the complementary order.
So only machines that build 5' to 3' are tried, on both orientations of the reads.
"""

import itertools
from collections.abc import Callable, Iterator

import attrs
import numpy as np

from ..codes.code import Code
from ..dna.messages import Messages, zero_messages
from ..dna.synthesis import Slot, Synthesis
from ..dna.words import BASES, Array, Mask, Words, count_cycles, opposite_strand, reverse_complement
from .chains import BARE_TIGHT, SearchedChain
from .columns import one_orientation, windows

_MACHINES = [Synthesis("".join(order)) for order in itertools.permutations(BASES)]
# All the figures below were chosen by hand.
#: So many rows are tested for a signature.
_ROWS_TESTED = 96
#: So many are tested where most rows may be of other molecules.
_ROWS_IN_MIXTURE = 1000
#: That is slower, so only so many of the likeliest windows are tried then.
_WINDOWS_IN_MIXTURE = 12
#: The rows are taken from so many times as many, since only about half lie the same way.
_SPARE_ROWS = 3
#: The fewest strands in one class that are no accident.
_IN_CLASS = 6
#: A class must also have more than so many times the strands that chance puts in one.
_TIMES_CHANCE = 3
#: The fewest strands with a valid suffix that are no accident.
_WITH_SUFFIX = 4
#: A neighbouring window or order can show part of a signature. Only those with this share of the best are kept.
_NEAR_BEST = 0.7
#: Under a tight budget, a wrong window can show a signature in a smaller share of the rows than this.
STRONG = 0.35
#: After a strong signature, only so many more windows are tried.
_WINDOWS_AFTER_STRONG = 16
#: After a signature in more than this share of the rows, no more windows are tried.
_CERTAIN = 0.8
#: Reads show the direction of synthesis if more than this share of them lie one way.
_ONE_WAY = 0.85
#: The windows in which a tight budget is looked for.
_BUDGET_WINDOWS = 4
#: Read backwards or with an error, a word may take so many cycles more than its budget.
_OVER_BUDGET = 4


@attrs.frozen(eq=False)
class Signature:
    """A window of columns and a machine, under which many rows pass the test of an indel code."""

    start: int
    end: int
    #: It builds 5' to 3'.
    machine: Synthesis
    #: The chains that leave this signature.
    chains: tuple[SearchedChain, ...]
    #: The test, which takes words in the machine's frame.
    passes: Callable[[Words], Mask]
    #: Of the rows that were tested, the share that passed; 0 for a blind guess.
    share: float = 0
    vt_class: tuple[int, int] | None = None
    #: Whether the test is only that a word takes few cycles.
    by_budget: bool = False

    @property
    def length(self) -> int:
        return self.end - self.start

    @property
    def key(self) -> object:
        """What signatures have in common if they are of the same strands, though found in different groups of reads."""
        return self.length, self.machine, self.chains, self.vt_class

    @property
    def ambiguous(self) -> bool:
        """Whether flipped strands may pass as well, as they do if its class is its own mirror image."""
        return self.by_budget or (self.vt_class is not None and 2 * self.vt_class[0] % self.length == 0)

    def words(self, rows: Words) -> tuple[Words, Mask]:
        """Give the distinct words that pass, in the machine's frame; and for each pass, whether it was read flipped."""
        mirrored = rows.shape[1] - self.end
        parts = np.stack([rows[:, start : start + self.length] for start in {self.start, mirrored}], axis=1)
        both = np.stack([parts, reverse_complement(parts.reshape(-1, self.length)).reshape(parts.shape)], axis=2)
        words = self.machine.to_symbols(both.reshape(-1, self.length))
        passing = np.flatnonzero(self.passes(words))
        return _distinct(words[passing]), passing % 2 == 1


def possible_machines(signature: Signature, flipped: Mask) -> tuple[Synthesis, Synthesis]:
    """Give the two machines that could have built the strands, the likelier first.

    Reads that all lie one way show which it was. Otherwise a machine with the usual order is the likelier.
    """
    pair = signature.machine, Synthesis(opposite_strand(signature.machine.order)[::-1], "3to5")
    if max(flipped.mean(), 1 - flipped.mean()) > _ONE_WAY:
        return pair[::-1] if flipped.mean() > 0.5 else pair
    return pair[::-1] if pair[1].order in 2 * BASES else pair


def _distinct(words: Words) -> Words:
    """Drop repeated words, and keep the order."""
    distinct = dict.fromkeys(word.tobytes() for word in words)
    return np.frombuffer(bytearray().join(distinct), np.uint8).reshape(-1, words.shape[1])


def vt_classes(words: Words) -> Array:
    """Give the VT class (a, b) of each word, as 4a + b."""
    length = words.shape[1]
    syndromes = np.einsum("ij,j->i", words[:, 1:] >= words[:, :-1], np.arange(1, length, dtype=np.int32))
    return np.asarray(4 * (syndromes % length) + (words.sum(axis=1, dtype=np.int32) + length) % 4)


class _AnyWord(Code):
    """Stands in for a constraint's code and accepts every word, so that only the suffix is tested."""

    def decode_batch(self, reads: Words) -> tuple[Messages, Mask]:
        return zero_messages(len(reads), 1), np.ones(len(reads), np.bool_)


def _suffix_test(chain: SearchedChain, length: int) -> Callable[[Words], Mask]:
    design = chain.design
    slot = Slot(length, 5 * length)
    data = design.rule.split(design.constraint, design.indel, slot)
    code = design.rule.join(_AnyWord(data.length, 4 * data.length, 1), design.indel, slot)
    return lambda words: code.decode_batch(words)[1]


def _class_test(number: int) -> Callable[[Words], Mask]:
    return lambda words: np.asarray(vt_classes(words) == number)


def _signatures_at(rows: Words, start: int, end: int, chains: list[SearchedChain]) -> Iterator[Signature]:
    """Yield the signatures that one window shows, under any machine."""
    parts = _distinct(rows[:, start:end])
    both = np.concatenate([parts, reverse_complement(parts)])
    words = np.concatenate([machine.to_symbols(both) for machine in _MACHINES])
    in_class = tuple(chain for chain in chains if chain.in_one_class)
    for machine, classes in zip(_MACHINES, vt_classes(words).reshape(len(_MACHINES), -1), strict=True):
        counts = np.bincount(classes, minlength=3)
        # The flipped reads may fill a second class, so the third shows what chance does.
        for number in np.flatnonzero(counts >= max(_IN_CLASS, _TIMES_CHANCE * np.sort(counts)[-3] + 1)).tolist():
            yield Signature(
                start, end, machine, in_class, _class_test(number), counts[number] / len(rows), divmod(number, 4)
            )
    by_suffix: dict[str, list[SearchedChain]] = {}
    for chain in chains:
        if chain.design.indel:
            by_suffix.setdefault(repr((chain.design.rule, chain.design.indel)), []).append(chain)
    for alike in by_suffix.values():
        with alike[0].skipping_refusals():
            test = _suffix_test(alike[0], end - start)
            for machine, count in zip(_MACHINES, test(words).reshape(len(_MACHINES), -1).sum(axis=1), strict=True):
                if count >= _WITH_SUFFIX:
                    yield Signature(start, end, machine, tuple(alike), test, count / len(rows))


def find_signatures(rows: Words, chains: list[SearchedChain], mixture: bool = False) -> list[Signature]:
    """Find the signatures that stacked reads show, the strongest first. In a `mixture`, few of the rows may be ours."""
    if len(rows) < _WITH_SUFFIX:
        return []
    count = _ROWS_IN_MIXTURE if mixture else _ROWS_TESTED
    rows = one_orientation(rows[: _SPARE_ROWS * count])[:count]
    signatures = list[Signature]()
    patience = _WINDOWS_AFTER_STRONG
    for start, end in windows(rows)[: _WINDOWS_IN_MIXTURE if mixture else None]:
        signatures += _signatures_at(rows, start, end, chains)
        if any(signature.share >= STRONG for signature in signatures):
            patience -= 1
        if not patience or any(signature.share > _CERTAIN for signature in signatures):
            break
    signatures.sort(key=lambda signature: -signature.share)
    return [signature for signature in signatures if signature.share >= _NEAR_BEST * signatures[0].share]


def budget_signatures(rows: Words, chains: list[SearchedChain]) -> list[Signature]:
    """Find the machines under which most rows take few cycles, which is all that a code with no indel code shows."""
    rows = one_orientation(rows[: _SPARE_ROWS * _ROWS_TESTED])[:_ROWS_TESTED]
    found = []
    for start, end in windows(rows)[:_BUDGET_WINDOWS] if chains else ():
        both = rows[:, start:end], reverse_complement(rows[:, start:end])
        for machine in _MACHINES:
            cycles = np.minimum(*(count_cycles(machine.to_symbols(each)) for each in both))
            if (usual := float(np.median(cycles))) <= BARE_TIGHT * (end - start):
                test = _budget_test(usual + 2 * _OVER_BUDGET)
                share = float(np.mean(cycles <= usual + _OVER_BUDGET))
                found.append(Signature(start, end, machine, tuple(chains), test, share, by_budget=True))
    return found


def _budget_test(cycles: float) -> Callable[[Words], Mask]:
    return lambda words: np.asarray(count_cycles(words) <= cycles)


def blind_signatures(rows: Words, chains: list[SearchedChain]) -> list[Signature]:
    """Make stand-ins for the codes that leave no signature: one for each order, at the likeliest window."""
    unmarked = tuple(chain for chain in chains if not (chain.in_one_class or chain.design.indel))
    return [
        Signature(start, end, machine, unmarked, lambda words: np.ones(len(words), np.bool_))
        for start, end in windows(one_orientation(rows[: _SPARE_ROWS * _ROWS_TESTED]))[:1]
        for machine in _MACHINES
    ]
