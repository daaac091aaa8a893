"""ENC^C for any automaton: a code whose words the automaton allows, and which all lie in one VT class.

This module chooses the Varshamov-Tenengolts (VT) class, and the length of the tail: the last positions of a word,
for which the table of `weights` tells the syndromes apart. A longer tail carries more bits and needs a larger table.
"""

import contextlib
import functools
import hashlib
import itertools
import math
from collections.abc import Hashable, Iterator, Sequence
from typing import Any

import attrs
import numpy as np

from dnacodec_core.plugin import (
    Array,
    AutomatonConstraint,
    Code,
    ConfigError,
    Constraint,
    Mask,
    Messages,
    Slot,
    Synthesis,
    Trellis,
    Words,
    lap_budget,
)

from .class_code import ClassCode, open_classes
from .weights import Graph, Weights, size_at_most

# The next four choose the tail where a config gives none, so a change to one changes pools. All were chosen by hand.
#: Up to this many bytes, the table tells the syndromes apart in the whole word.
_SMALL = 32e6
#: The table grows past this many bytes only if it would otherwise lose more than `_FAIR_LOSS` bits.
_LARGE = 600e6
#: The bits per strand that may be given up to keep the table under `_LARGE`.
_FAIR_LOSS = 3
#: If more bits per strand than this are lost, a suffix does better, so the config is refused.
_MOST_LOSS = 8
#: The bits by which the estimate stays under the mean class. Chosen by hand; it picks budgets, so it must not change.
_ESTIMATE_MARGIN = 0.1


def _tails(length: int) -> Iterator[int]:
    """Yield the lengths of tail to try, each a quarter longer than the last, and finally the whole word.

    The syndromes of m symbols spread over about m^1.5 values, and the shortest tail must cover all `length` of them.
    """
    tail = next(m for m in range(length + 3) if m**3 >= 3 * length**2)
    while tail < length:
        yield tail
        tail += -(-tail // 4)
    yield length


@attrs.frozen
class InOneClass(Constraint):
    """Narrows an automaton's words to one VT class (a, b). Settings that are None are chosen by `build`."""

    corrects_indel = True

    allowed: AutomatonConstraint[Any]
    tail: int | None
    a: int | None
    b: int | None

    #: The table of the config that holds the settings, for error messages.
    table = "rule"

    def estimate_bits(self, slot: Slot) -> int:
        """Estimate the bits as a little under those of a class of the mean size."""
        _check_length(self, slot.length, slot.machine)
        return int(max(self.log2_words(slot) - _ESTIMATE_MARGIN, 0))

    def log2_words(self, slot: Slot) -> float:
        return self.allowed.log2_words(slot) - math.log2(4 * slot.length)

    def message_bits(self, slot: Slot) -> int:
        return self.build(slot).message_bits

    def build(self, slot: Slot) -> Code:
        key = _digest(self.allowed.trellis_layers(slot)), self.allowed.memory_mb, self.tail, self.a, self.b, slot
        code = _latest.get(key)
        if code is None:
            _latest.clear()
            code = _latest[key] = self._build(slot)
        return code

    def _build(self, slot: Slot) -> Code:
        """Try longer and longer tails, until one carries the bits of the mean class or its table grows too large."""
        graph = self.graph(slot)
        classes = open_classes(self.a, self.b, slot.length, self.table)

        def attempt(tail: int) -> _WeightedCode:
            weights = Weights(graph, min(tail, slot.length))
            return _WeightedCode(slot, weights, max((divmod(c, 4) for c in classes), key=weights.count))

        limit = 1e6 * self.allowed.memory_mb
        if self.tail is not None:
            return attempt(self.tail)
        if graph.size(slot.length) <= min(_SMALL, limit):
            return attempt(slot.length)
        goal = _mean_bits(graph, {c % 4 for c in classes})
        tails = list(_tails(slot.length))
        if len(tails) > 1 and graph.size(tails[1]) <= min(_LARGE, limit):
            del tails[0]  # it seldom reaches the goal
        for tail, longer in itertools.pairwise(tails):
            code = attempt(tail)
            loss = goal - code.message_bits
            if loss <= 0:
                return code
            if graph.size(longer) > (min(_LARGE, limit) if loss <= _FAIR_LOSS else limit):
                if loss > _MOST_LOSS:
                    raise self.too_large(slot, graph.size(longer))
                return code
            del code  # so that two tables never stand side by side
        return attempt(slot.length)

    def graph(self, slot: Slot) -> Graph:
        """Lay out the table; ConfigError if it is too large even with the shortest tail."""
        graph = Graph(self.allowed.trellis_layers(slot), slot)
        size = graph.size(self.tail or next(_tails(slot.length)))
        if size > 1e6 * self.allowed.memory_mb:
            raise self.too_large(slot, size)
        return graph

    def too_large(self, slot: Slot, size: int) -> ConfigError:
        """Make the error for a table of `size` bytes, which says whether another rule would fit."""
        way_out = "no rule would fit, so shorten the strands, or use the scheme 'block' with screens"
        with contextlib.suppress(ConfigError):
            suffixed = Trellis(self.allowed.trellis_layers(slot), lap_budget(slot.cycles)[0])
            if suffixed.megabytes <= self.allowed.memory_mb:
                way_out = "the rule 'balanced' or 'append' would fit"
        return ConfigError(
            f"{self.allowed.name!r} under the rule 'joint' needs a table of {size / 1e6:,.0f} MB at length "
            f"{slot.length}, and the limit is {self.allowed.memory_mb:,} MB; {way_out}"
        )


#: The code that was built last. `message_bits` needs the table, and `build` usually follows it. It is kept under the
#: automaton's layers, since a plan compares two constraints that allow every word.
_latest: dict[Hashable, Code] = {}


def _digest(layers: Sequence[tuple[Array, Array]]) -> bytes:
    digest = hashlib.sha256()
    for array in itertools.chain.from_iterable(layers):
        digest.update(f"{array.dtype.str}{array.shape}".encode() + array.tobytes())
    return digest.digest()


@functools.lru_cache
def _check_length(constraint: InOneClass, length: int, machine: Synthesis) -> None:
    """Refuse a length whose table is too large at a typical budget, 1.9 cycles per base.

    This comes before budgets are compared, which takes seconds for a large automaton.
    """
    slot = Slot(length, 19 * length // 10, machine)
    if size_at_most(constraint.allowed.trellis_layers(slot)) > 1e6 * constraint.allowed.memory_mb:
        constraint.graph(slot)


def _mean_bits(graph: Graph, totals: set[int]) -> int:
    """The bits to aim for: those of 15/16 of the mean class, since the last sixteenth is not worth a longer tail."""
    words = Weights(graph, 0)
    return (15 * max(words.count((0, total)) for total in totals) // (16 * graph.length)).bit_length() - 1


class _WeightedCode(ClassCode):
    """A code that ranks by a table of `Weights`, which runs from 5' to 3' whichever way the machine builds."""

    def __init__(self, slot: Slot, weights: Weights, vt_class: tuple[int, int]) -> None:
        super().__init__(slot, weights.count(vt_class), vt_class)
        self._weights = weights
        self._way = -1 if slot.machine.backwards else 1
        self.chosen = {**self.chosen, "tail": weights.tail}

    def encode_batch(self, messages: Messages) -> Words:
        return np.ascontiguousarray(self._weights.unrank(messages, self._class)[:, :: self._way])

    def _rank(self, words: Words) -> tuple[Messages, Mask]:
        return self._weights.rank(words[:, :: self._way], self.message_bits, self._class)
