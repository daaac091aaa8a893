"""Exact counting, ranking and unranking of the paths through a layered graph within a budget."""

import copy
import functools
import math
from collections.abc import Iterable

import numpy as np

from ..dna.messages import Messages, get_field, put_field, zero_messages
from ..dna.words import Array, Mask, Words
from . import trellis_kernels as kernels
from .trellis_kernels import FIRST_EDGE, LIMB, LOWEST, OFFSET, ROWS, STATES, TILE, WIDTH

MEMORY_MB = 4096
"""The default limit on the size of a code's table, in megabytes: a round figure that bounds memory."""
#: Stands for infinity: more than any path costs, and small enough to add to in 32 bits.
_FAR = 1 << 30
#: A table below this many megabytes counts as small, since it fits a processor's cache. Chosen by hand.
_SMALL_TABLE_MB = 4
#: The paths that are walked together through a small table: few, so that they stay in the cache. Chosen by hand.
_PATHS_FOR_SMALL_TABLE = 2000
#: The same for a large table: many, so that they share each cache miss. Chosen by hand.
_PATHS_FOR_LARGE_TABLE = 32_000


class Trellis:
    """Enumerative coding over a layered graph: it counts and numbers the paths whose cost is within a budget.

    A path starts at a state of the first layer, and makes one of four choices in each layer. Paths are numbered from
    0 in dictionary order, and a path's number is its rank. The table of counts is built when a method first needs
    it.

    Parameters
    ----------
    layers : iterable of (Array, Array)
        For each layer, two arrays of the shape (states, 4). The first gives the state of the next layer that each
        choice leads to; -1 forbids the choice, and in the last layer any other value accepts the path. The second
        gives the cost of each choice, from 0 to 3.
    budget : int
        The most that a path may cost in all.

    Attributes
    ----------
    length : int
        The number of layers.

    Examples
    --------
    With one state, and choices that cost 0, 1, 2 and 3, these are the paths of two choices that cost at most 1:

    >>> layer = (np.zeros((1, 4), int), np.array([[0, 1, 2, 3]]))
    >>> trellis = Trellis([layer, layer], budget=1)
    >>> trellis.counts
    [3]
    >>> trellis.unrank(np.array([[0], [1], [2]], np.uint64)).tolist()
    [[0, 0], [0, 1], [1, 0]]
    """

    def __init__(self, layers: Iterable[tuple[Array, Array]], budget: int) -> None:
        pairs = list(layers)
        pairs[-1] = (np.minimum(pairs[-1][0], 0), pairs[-1][1])
        self.length = len(pairs)
        self._budget = min(budget, _FAR // 2)
        shape = self._shape = np.zeros((self.length + 1, 6), np.int64)
        shape[:, STATES] = [len(targets) + 1 for targets, _ in pairs] + [2]
        shape[1:, FIRST_EDGE] = np.cumsum(shape[:-1, STATES])
        self._edges = np.zeros((shape[-1, FIRST_EDGE], 4), np.int32)
        for layer, (targets, costs) in enumerate(pairs):
            self._layer_edges(layer)[1:] = 4 * (targets + 1) + costs
        self._least_spent, self._least_due, self._most = self._cost_ranges()
        self._bound_budgets(self._budget)
        self._limbs = (2 * self.length + 4) // LIMB + 2  # of any rank, with one for carries
        self._paths_at_once = _PATHS_FOR_SMALL_TABLE if self.megabytes < _SMALL_TABLE_MB else _PATHS_FOR_LARGE_TABLE

    def _layer_edges(self, layer: int) -> Array:
        return self._edges[self._shape[layer, FIRST_EDGE] : self._shape[layer + 1, FIRST_EDGE]]

    def _cost_ranges(self) -> tuple[Array, Array, Array]:
        """For each layer, find the least cost of a path up to it, the least cost after it, and the most up to it."""
        shape = self._shape
        ends = self.length + 1
        least_spent, least_due, most = np.zeros((3, ends), np.int64)
        spent = np.zeros(shape[0, STATES], np.int32)
        for layer in range(self.length):
            edges = self._layer_edges(layer)
            costs = edges & 3
            most[layer + 1] = most[layer] + costs.max()
            arriving = np.full(shape[layer + 1, STATES], _FAR, np.int32)
            np.minimum.at(arriving, (edges >> 2).ravel(), (spent[:, None] + costs).ravel())
            spent = arriving
            least_spent[layer + 1] = spent[1:].min(initial=_FAR)
        due = np.array([_FAR, 0], np.int32)
        for layer in reversed(range(self.length)):
            edges = self._layer_edges(layer)
            due = np.minimum(functools.reduce(np.minimum, (due.take(edges >> 2) + (edges & 3)).T), _FAR)
            least_due[layer] = due.min()
        return least_spent, least_due, most

    def _bound_budgets(self, least_budget: int) -> None:
        """Find for each layer the range of remaining budgets that needs rows in the table.

        A row is kept only if a path can arrive with that much left, and if more budget would still change the count.
        """
        shape = self._shape
        most = self._most
        highest = np.minimum(self._budget - self._least_spent, most[-1] - most)
        shape[:, LOWEST] = np.maximum(self._least_due, np.minimum(least_budget - most, highest))
        shape[:, ROWS] = np.maximum(highest - shape[:, LOWEST] + 1, 0) + 1

    def _limbs_at_most(self) -> int:
        widths = (2 * np.arange(self.length, -1, -1) + 4) // LIMB + 1
        return int((self._shape[:, STATES] * self._shape[:, ROWS] * widths).sum())

    @property
    def megabytes(self) -> float:
        """An upper bound on the size of the table, known without building it."""
        return (8 * self._limbs_at_most() + self._edges.nbytes) / 1e6

    @functools.cached_property
    def _table(self) -> Array:
        """The counts of all layers, in the layout that `trellis_kernels` describes."""
        # Pages that stay untouched take no memory, so the bound costs nothing.
        table = np.zeros(self._limbs_at_most(), np.int64)
        shape = self._shape
        offset = 0
        width = 1
        for layer in reversed(range(self.length + 1)):
            shape[layer, [OFFSET, WIDTH]] = offset, width
            size = int(shape[layer, STATES] * shape[layer, ROWS]) * width
            if layer == self.length:
                table[offset + 3 : offset + size : 2] = 1
            # A layer's width must also hold the counts of its parents, which are up to 4 times as large.
            elif kernels.fill_layer(table, self._edges, shape, layer) >> (LIMB - 4):
                width += 1
            offset += size
        return table

    @functools.cached_property
    def counts(self) -> list[int]:
        """The exact number of paths from each state of the first layer."""
        table = self._table
        states, rows, width, offset = self._shape[0, [STATES, ROWS, WIDTH, OFFSET]]
        limbs = table[offset : offset + rows * states * width].reshape(rows, states, width)[-1, 1:]
        return [sum(limb << LIMB * j for j, limb in enumerate(count)) for count in limbs.tolist()]

    @functools.cached_property
    def log2_counts(self) -> Array:
        """The base-2 logarithms of `counts`, worked out in floating point without building the table."""
        return self._log2_first_layer()[:, -1]

    def log2_profile(self) -> Array:
        """Count the paths from state 0 for every budget up to this trellis's own, without building the table.

        Returns
        -------
        Array
            The base-2 logarithm of the count, for each budget from 0 up.
        """
        every = copy.copy(self)
        every._shape = self._shape.copy()
        every._bound_budgets(0)
        rows = np.arange(self._budget + 1) - every._shape[0, LOWEST] + 1
        return np.asarray(every._log2_first_layer()[0].take(rows, mode="clip"))

    def _log2_first_layer(self) -> Array:
        """Count in floating point: the logarithm for each state of the first layer and each row of budget."""
        shape = self._shape
        exponent = 0
        counts = np.zeros((2, shape[-1, ROWS]))
        counts[1, 1:] = 1
        for layer in reversed(range(self.length)):
            edges = self._layer_edges(layer)
            budgets = shape[layer, LOWEST] - 1 + np.arange(shape[layer, ROWS])
            costs = int(self._most[layer + 1] - self._most[layer]) + 1
            rows = budgets - np.arange(costs)[:, None] - shape[layer + 1, LOWEST] + 1
            behind = counts.take(rows, axis=1, mode="clip").reshape(-1, len(budgets))
            children = (edges >> 2) * costs + (edges & 3)
            counts = behind.take(children[:, 0], axis=0)
            for choice in range(1, 4):
                counts += behind.take(children[:, choice], axis=0)
            counts[:, 0] = 0
            if layer % 64 == 0:  # rescale now and then, so that the floats never overflow
                shift = math.frexp(counts.max())[1]
                counts = np.ldexp(counts, -shift)
                exponent = exponent + shift
        with np.errstate(divide="ignore"):
            return np.asarray(np.log2(counts[1:]) + exponent)

    def bits(self, starts: Iterable[int] = (0,)) -> int:
        """Say how many whole bits a rank can carry. The answer is exact, and seldom needs the table.

        Parameters
        ----------
        starts : iterable of int, optional
            The states of the first layer to consider; by default, state 0.

        Returns
        -------
        int
            The base-2 logarithm of the largest count among those states, rounded down.
        """
        starts = list(starts)
        estimate = max(float(self.log2_counts[starts].max()), 0.5)
        if abs(estimate - round(estimate)) > 1e-9:
            return int(estimate)
        return max(self.counts[start] for start in starts).bit_length() - 1

    def _walk(self, ranking: bool, ranks: Array, choices: Array, start: int) -> Mask:
        """Run the kernel; return which paths were allowed to their end."""
        nodes = np.repeat(np.array([[start + 1], [self._budget]], np.int32), choices.shape[1], axis=1)
        counts = np.empty((3, len(ranks), TILE), np.int64)
        scratch = np.empty((4, TILE), np.int32), np.empty((3, TILE), np.uint32), counts, np.empty((4, TILE), np.int64)
        kernels.walk((self._table, self._edges, self._shape), ranking, ranks, nodes, choices, scratch)
        return np.asarray((nodes[0] > 0) & (nodes[1] >= 0))

    def unrank(self, messages: Messages, start: int = 0) -> Words:
        """Find the paths that have the given ranks; this is encoding.

        Parameters
        ----------
        messages : Messages
            The ranks. Each must be below `counts[start]`.
        start : int, default 0
            The state of the first layer at which the paths start.

        Returns
        -------
        Words
            The choices of each path, one path per row.
        """
        paths = np.empty((len(messages), self.length), np.uint8)
        for first in range(0, len(messages), self._paths_at_once):
            part = messages[first : first + self._paths_at_once]
            ranks = np.stack([get_field(part, LIMB * j, LIMB) for j in range(self._limbs)]).view(np.int64)
            choices = np.empty((self.length, len(part)), np.uint8)
            self._walk(False, ranks, choices, start)
            kernels.transpose(choices, paths[first : first + len(part)])
        return paths

    def rank(self, paths: Words, bits: int, start: int = 0) -> tuple[Messages, Mask]:
        """Find the ranks of the given paths; this is decoding.

        Parameters
        ----------
        paths : Words
            The choices, one path per row.
        bits : int
            The number of bits of a message.
        start : int, default 0
            The state of the first layer at which the paths start.

        Returns
        -------
        messages : Messages
            The rank of each path.
        ok : Mask
            Which rows are allowed paths within the budget, with a rank below `2**bits`.
        """
        messages = zero_messages(len(paths), bits)
        ok = np.zeros(len(paths), np.bool_)
        for first in range(0, len(paths) if paths.shape[1] == self.length else 0, self._paths_at_once):
            part = slice(first, first + self._paths_at_once)
            choices = np.empty((self.length, len(ok[part])), np.uint8)
            kernels.transpose(np.ascontiguousarray(paths[part]), choices)
            ranks = np.zeros((self._limbs, choices.shape[1]), np.int64)
            carry = np.zeros(1, np.int64)
            ok[part] = self._walk(True, ranks, choices, start)
            for j, limb in enumerate(ranks):
                carry, limb = np.divmod(limb + carry, 1 << LIMB)
                put_field(messages[part], LIMB * j, limb.view(np.uint64))
                ok[part] &= limb >> min(max(bits - LIMB * j, 0), LIMB) == 0
        return messages, ok


def lap_budget(cycles: int) -> tuple[int, Array]:
    """Restate a cycle budget in laps, which makes the table of a `Trellis` four times smaller.

    A lap is one round of the machine through its four bases. A symbol that is not above the one before it must wait
    for the next lap. A word fits the budget if the number of such symbols, plus the extra for its last symbol, is at
    most `laps`.

    Parameters
    ----------
    cycles : int
        The cycle budget.

    Returns
    -------
    laps : int
        The budget in laps.
    extra : Array
        For each of the four symbols, the extra lap (0 or 1) that a word pays for ending in it.

    Examples
    --------
    >>> laps, extra = lap_budget(10)
    >>> laps, extra.tolist()
    (2, [0, 0, 1, 1])
    """
    laps, last = divmod(cycles - 1, 4)
    return laps, (np.arange(4) > last).astype(np.int32)
