"""ENC^C for any automaton: the choice of a tail and a class, and the code that results."""

import contextlib
import functools
import itertools
import math
from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np

from dnacodec_core.plugin import (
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
from .weights import Graph, Weights

# These choose the tail where a config gives none, so a change to one changes pools.
#: A table of this many bytes is small enough to tell syndromes apart in the whole word.
_SMALL = 32e6
#: A table grows past this size only if it would lose more than so many bits.
_LARGE = 600e6
_FAIR_LOSS = 3
#: Past this loss a suffix does better.
_MOST_LOSS = 8


def _tails(length: int) -> Iterator[int]:
    """The syndromes of m symbols spread over about m^1.5 values, and must cover all `length` of them."""
    tail = next(m for m in range(length + 3) if m**3 >= 3 * length**2)
    while tail < length:
        yield tail
        tail += -(-tail // 4)
    yield length


@attrs.frozen
class InOneClass(Constraint):
    """The words of an automaton that lie in one VT class. Settings that are None are chosen."""

    corrects_indel = True

    allowed: AutomatonConstraint[Any]
    tail: int | None
    a: int | None
    b: int | None

    #: The table of the config that has the settings.
    table = "rule"

    def estimate_bits(self, slot: Slot) -> int:
        """A little under the mean class."""
        _check_length(self, slot.length, slot.machine)
        return int(max(self.log2_words(slot) - 0.1, 0))

    def log2_words(self, slot: Slot) -> float:
        return self.allowed.log2_words(slot) - math.log2(4 * slot.length)

    def message_bits(self, slot: Slot) -> int:
        return self.build(slot).message_bits

    def build(self, slot: Slot) -> Code:
        code = _latest.get((self, slot))
        if code is None:
            _latest.clear()
            code = _latest[self, slot] = self._build(slot)
        return code

    def _build(self, slot: Slot) -> Code:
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
        """The layout of the table, unless even the shortest tail makes it too large."""
        graph = Graph(self.allowed.trellis_layers(slot), slot)
        size = graph.size(self.tail or next(_tails(slot.length)))
        if size > 1e6 * self.allowed.memory_mb:
            raise self.too_large(slot, size)
        return graph

    def too_large(self, slot: Slot, size: int) -> ConfigError:
        way_out = "no rule would fit, so shorten the strands, or use the scheme 'block' with screens"
        with contextlib.suppress(ConfigError):
            suffixed = Trellis(self.allowed.trellis_layers(slot), lap_budget(slot.cycles)[0])
            if suffixed.megabytes <= self.allowed.memory_mb:
                way_out = "the rule 'balanced' or 'append' would fit"
        return ConfigError(
            f"{self.allowed.name!r} under the rule 'joint' needs a table of {size / 1e6:,.0f} MB at length "
            f"{slot.length}, and the limit is {self.allowed.memory_mb:,} MB; {way_out}"
        )


#: `message_bits` needs the table, and `build` usually follows it.
_latest: dict[tuple[InOneClass, Slot], Code] = {}


@functools.lru_cache
def _check_length(constraint: InOneClass, length: int, machine: Synthesis) -> None:
    """Comparing budgets takes seconds for a large automaton, so refuse first what does not fit at a usual one."""
    constraint.graph(Slot(length, 19 * length // 10, machine))


def _mean_bits(graph: Graph, totals: set[int]) -> int:
    """The bits of 15/16 of the mean class with the best total: a longer tail is not worth a closer call."""
    words = Weights(graph, 0)
    return (15 * max(words.count((0, total)) for total in totals) // (16 * graph.length)).bit_length() - 1


class _WeightedCode(ClassCode):
    """The table runs from 5' to 3', so a machine that builds backwards gets its words reversed."""

    def __init__(self, slot: Slot, weights: Weights, vt_class: tuple[int, int]) -> None:
        super().__init__(slot, weights.count(vt_class), vt_class)
        self._weights = weights
        self._way = -1 if slot.machine.backwards else 1
        self.chosen = {**self.chosen, "tail": weights.tail}

    def encode_batch(self, messages: Messages) -> Words:
        return np.ascontiguousarray(self._weights.unrank(messages, self._class)[:, :: self._way])

    def _rank(self, words: Words) -> tuple[Messages, Mask]:
        return self._weights.rank(words[:, :: self._way], self.message_bits, self._class)
