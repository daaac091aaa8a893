"""Numbers the words of one VT class that an automaton allows, with a table far smaller than that of exact counts.

Numbering needs no true counts: it is enough that no weight exceeds the sum of its children's. So a weight keeps only
14 bits, and only the last symbols, the tail, have a weight for each syndrome. Before them one weight, the least,
stands for all syndromes; that loses little, because a long enough tail reaches every syndrome about equally often.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dnacodec_core.plugin import Array, Mask, Messages, Slot, Words, lap_budget, zero_messages

from . import weight_kernels as kernels
from .weight_kernels import CELL, FIRST_CELL, FIRST_WEIGHT, GAIN, HIGHEST, LAPS, LOWEST, TARGET, WEIGHT_BITS

#: Stands for infinity: more laps than any word takes, and small enough to add up in 32 bits.
_FAR = 1 << 28
#: The words that go through the table together; a round figure that bounds memory.
_PATHS_AT_ONCE = 8192
#: The weights that are summed in one step of filling a layer; a round figure that bounds memory.
_WEIGHTS_AT_ONCE = 1 << 18
#: By symbol and by the total that is due before it: the total that is due after it.
_TOTALS_BEHIND = (np.arange(4) - np.arange(1, 5)[:, None, None]) % 4


class Graph:
    """The layout of a table: an automaton's edges, and for each node the range of laps left that needs cells.

    Nodes are numbered through all layers. After them come the node that accepts, and one that refuses.
    """

    def __init__(self, layers: Sequence[tuple[Array, Array]], slot: Slot) -> None:
        self.length = slot.length
        self.budget = min(lap_budget(slot.cycles)[0], slot.length + 1)
        self.first_nodes = np.cumsum([0, *(len(targets) for targets, _ in layers), 1])
        self.edges = np.zeros((self.first_nodes[-2], 4, 3), np.int32)
        symbols = np.arange(4)
        last = np.zeros((1, 1), np.int64)
        for position, (targets, laps) in enumerate(layers):
            edges = self.edges[self._layer(position)]
            following = np.minimum(targets, 0) if position == self.length - 1 else targets
            edges[..., TARGET] = np.where(targets < 0, self.first_nodes[-1], following + self.first_nodes[position + 1])
            edges[..., LAPS] = laps
            if slot.machine.backwards:
                edges[..., GAIN] = (last >= symbols) * (-position % self.length)
            else:
                edges[..., GAIN] = (symbols >= last) * position
            last = np.zeros((following.max(initial=-1) + 2, 1), np.int64)
            last[following, 0] = symbols
            last = last[:-1]
        self.nodes = np.zeros((self.first_nodes[-1] + 1, 3), np.int32)
        self._bound_laps()
        rows = np.maximum(self.nodes[:, HIGHEST] - self.nodes[:, LOWEST] + 1, 0)
        before = np.cumsum(rows, dtype=np.int64) - rows
        self.cells = np.diff(before[self.first_nodes])
        self.nodes[:-1, CELL] = before[:-1] - np.repeat(before[self.first_nodes[:-1]], np.diff(self.first_nodes))

    def _layer(self, position: int) -> slice:
        return slice(self.first_nodes[position], self.first_nodes[position + 1])

    def _bound_laps(self) -> None:
        """Keep cells only for what a path can have left, and only where that changes the weights."""
        least_spent, least_due = np.full((2, len(self.nodes)), _FAR, np.int32)
        most_spent, most_due = np.full((2, len(self.nodes)), -_FAR, np.int32)
        least_spent[0] = most_spent[0] = least_due[-2] = most_due[-2] = 0
        for layer in map(self._layer, range(self.length)):
            targets = self.edges[layer, :, TARGET].ravel()
            laps = self.edges[layer, :, LAPS]
            np.minimum.at(least_spent, targets, (least_spent[layer, None] + laps).ravel())
            np.maximum.at(most_spent, targets, (most_spent[layer, None] + laps).ravel())
        for layer in map(self._layer, reversed(range(self.length))):
            targets, laps = np.ascontiguousarray(self.edges[layer, :, :GAIN].T)
            least_due[layer] = (least_due[targets] + laps).min(axis=0)
            most_due[layer] = (most_due[targets] + laps).max(axis=0)
        highest = self.nodes[:, HIGHEST] = np.minimum(most_due, self.budget - least_spent)
        self.nodes[:, LOWEST] = np.maximum(least_due, np.minimum(self.budget - most_spent, highest))

    def children(self, position: int) -> tuple[Array, Array]:
        """For each symbol and each cell of a layer: the cell behind it, or -1, and what it adds to the syndrome."""
        own = self.nodes[self._layer(position)]
        node = np.repeat(np.arange(len(own)), np.maximum(own[:, HIGHEST] - own[:, LOWEST] + 1, 0))
        left = np.arange(len(node), dtype=np.int32) + (own[:, LOWEST] - own[:, CELL])[node]
        targets, laps, gains = self.edges[self._layer(position)].T
        lowest, highest, first = self.nodes.T[:, targets].take(node, axis=2)
        above = np.minimum(left - laps.take(node, axis=1), highest) - lowest
        return np.where(above < 0, -1, first + above), gains.take(node, axis=1)

    def widths(self, tail: int) -> Array:
        """How many syndromes each layer tells apart. With no tail, syndromes are ignored."""
        left = self.length - np.arange(self.length + 1)
        return np.where((left < tail) | (tail >= self.length), self.length, 1)

    def size(self, tail: int) -> int:
        """The bytes of the weights and exponents."""
        return int((self.cells * (8 * self.widths(tail) + 2)).sum())


def size_at_most(layers: Sequence[tuple[Array, Array]]) -> int:
    """Bound `Graph.size` without laying the graph out, by giving every node all budgets and all syndromes."""
    length = len(layers)
    nodes = sum(len(targets) for targets, _ in layers) + 1
    return nodes * (length + 2) * (8 * length + 2)


class _Layer(NamedTuple):
    """One layer's part of the table, as views into its flat arrays."""

    exponents: Array
    #: By cell, total and syndrome.
    weights: Array


def _fill(own: _Layer, behind: _Layer, children: Array, gains: Array) -> None:
    """Make each weight at most the sum of its four children's, after those are rounded down to one exponent."""
    width = behind.weights.shape[2]
    exponents = behind.exponents[children] * (children >= 0)
    own.exponents[:] = exponents.max(axis=0)
    shifts = np.where(children < 0, WEIGHT_BITS, np.minimum(own.exponents - exponents, WEIGHT_BITS))
    # An ascent at this position moves every syndrome on by the same amount.
    ascended = np.roll(behind.weights, gains.max(), axis=2)
    lines = np.concatenate([behind.weights, ascended]).reshape(-1, width)
    first_lines = 4 * (children + len(ascended) * (gains > 0))
    step = _WEIGHTS_AT_ONCE // (16 * width) + 1
    for first in range(0, len(own.exponents), step):
        part = slice(first, first + step)
        weights = lines.take(first_lines[:, part, None] + _TOTALS_BEHIND, axis=0)
        weights >>= shifts[:, part, None, None]
        sums = weights[0] + weights[1] + weights[2] + weights[3]
        overflow = sums.reshape(len(sums), -1).max(axis=1) >> WEIGHT_BITS
        halvings = np.minimum(overflow, 2)
        if own.weights.shape[2] < width:
            sums = sums.min(axis=2, keepdims=True)
        np.right_shift(sums, halvings[:, None, None], out=own.weights[part])
        own.exponents[part] += halvings


class Weights:
    """Ranks and unranks the words of a graph, for one length of tail.

    Words run from 5' to 3', and a class is (syndrome, total).
    """

    def __init__(self, graph: Graph, tail: int) -> None:
        self.tail = tail
        self._length = graph.length
        self._budget = graph.budget
        widths = graph.widths(tail)
        sizes = 4 * graph.cells * widths
        layers = np.stack([np.cumsum(graph.cells) - graph.cells, np.cumsum(sizes) - sizes, widths], axis=1)
        exponents = np.zeros(graph.cells.sum(), np.uint16)
        weights = np.zeros(sizes.sum(), np.uint16)
        self._table = kernels.Table(graph.edges, graph.nodes, layers, exponents, weights)
        #: The weight of each class, in units of 2^exponent.
        self._roots = np.zeros((graph.length, 4), np.int64)
        self._exponent = 0
        if not graph.cells[0]:
            return
        parts = np.split(exponents, layers[1:, FIRST_CELL]), np.split(weights, layers[1:, FIRST_WEIGHT])
        views = [_Layer(own, flat.reshape(len(own), 4, -1)) for own, flat in zip(*parts, strict=True)]
        views[-1].weights[0, 0, 0] = 1
        for position in reversed(range(graph.length)):
            _fill(views[position], views[position + 1], *graph.children(position))
        self._roots[:] = views[0].weights[0].T
        self._exponent = int(exponents[0])

    def count(self, vt_class: tuple[int, int]) -> int:
        """How many words of a class have numbers."""
        return int(self._roots[vt_class]) << self._exponent

    def _walk(self, ranking: bool, limbs: Array, words: Words, vt_class: tuple[int, int]) -> Mask:
        """Rank or unrank in place, and return which words have a number."""
        start = (0, self._budget, *vt_class, self._exponent, self._roots[vt_class])
        paths = np.tile(np.array(start, np.int64), (len(words), 1))
        cells = np.zeros(4, np.int64)
        for first in range(0, len(words), _PATHS_AT_ONCE):
            part = slice(first, first + _PATHS_AT_ONCE)
            kernels.walk(self._table, ranking, limbs[part], words[part], paths[part], cells)
        return np.asarray(paths[:, kernels.ROOM] > 0)

    def _zero_limbs(self, count: int) -> Array:
        return np.zeros((count, self._exponent // 32 + 3), np.int64)

    def unrank(self, messages: Messages, vt_class: tuple[int, int]) -> Words:
        """The words with these numbers, which must be below the count."""
        limbs = self._zero_limbs(len(messages))
        words = np.empty((len(messages), self._length), np.uint8)
        limbs[:, : 2 * messages.shape[1] : 2] = messages & np.uint64(0xFFFFFFFF)
        limbs[:, 1 : 2 * messages.shape[1] : 2] = messages >> np.uint64(32)
        self._walk(False, limbs, words, vt_class)
        return words

    def rank(self, words: Words, bits: int, vt_class: tuple[int, int]) -> tuple[Messages, Mask]:
        """The number of each word, and whether it has one, below `2**bits`."""
        limbs = self._zero_limbs(len(words))
        messages = zero_messages(len(words), bits)
        ok = self._walk(True, limbs, np.ascontiguousarray(words), vt_class)
        carry = np.zeros(1, np.int64)
        for j, limb in enumerate(limbs.T):
            carry, limb = np.divmod(limb + carry, 1 << 32)
            ok &= limb >> min(max(bits - 32 * j, 0), 32) == 0
            if 32 * j < bits:
                messages[:, j // 2] |= limb.view(np.uint64) << np.uint64(32 * (j % 2))
        return messages, ok
