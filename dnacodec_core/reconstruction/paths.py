"""Lists the words of a lattice in order of probability, skipping those that are in no VT class of the code.

One word in n has the right syndrome, and few of those have as many laps of the machine as the code's words do. A table
of the least cost from each node to the end, for each syndrome and number of laps mod 4 that a prefix can have, lets the
search enter only branches that hold such a word. A list then reaches thousands of times as deep for the same work.

Three in four of those words still have the wrong total. For long lists, the table is therefore split by the total too.
And where the reads are over the cycle budget, most have four laps too many, which a second table by laps rules out.
"""

import math
from typing import NamedTuple

import numpy as np

from ..dna.words import Array
from ..jit import kernel
from .lattice import Lattice
from .prior import COSTS_PER_NAT, NEVER, Classes
from .simd import BYTE_LANES, cheaper, load, store

#: A look-up table in one integer: for each set of bases, given as four bits, two bits that name its first base.
_LOWEST_BIT = sum(((bases & -bases).bit_length() - 1) << 2 * bases for bases in range(1, 16))
#: Words are listed in bands of cost of this width, each a few times as full as the one before. Chosen by hand.
_BAND = 9
#: The search gives up after this many words for each that was wanted; most fail on their total or their cycles. Chosen
#: by hand.
_PATIENCE = 32


class Tables(NamedTuple):
    """The buffers of `list_words`, which are made once, since a kernel cannot allocate."""

    #: For each node: the log-probability of its best way on, and the least cost of a word through it.
    best: Array
    through: Array
    #: For each node and base: what that loses against the node's best way on.
    cost: Array
    #: For each node, and total, laps and syndrome of a prefix: the least cost to the end of a codeword. The axis for
    #: the total has the size 4, or 1 if totals are not told apart.
    to_go: Array
    #: For each node, and the exact laps of a prefix: the least cost to the end of any word, its penalty included.
    by_laps: Array
    #: `to_go` for the last two layers, with each row twice, so that a slice is a rotation.
    doubled: Array
    #: The branches still to be searched: layer, node, cost, syndrome, total, laps, and the bases left to try, as bits.
    stack: Array
    word: Array
    never: Array


def row_bytes(classes: Classes) -> int:
    """Give the size of a row of `Tables.to_go`: one byte per syndrome, rounded up to whole vectors."""
    return -(-classes.modulus // BYTE_LANES) * BYTE_LANES


def make_tables(lattice: Lattice, width: int, classes: Classes, totals: int) -> Tables:
    nodes = len(lattice.suffix)
    length = len(lattice.first) - 2
    row = row_bytes(classes)
    return Tables(
        best=np.zeros(nodes, np.float32),
        through=np.zeros(nodes, np.int32),
        cost=np.zeros((nodes, 4), np.uint8),
        to_go=np.zeros((nodes if classes.modulus > 1 else 1, totals, 4, row), np.uint8),
        by_laps=np.zeros((nodes, length + 2 * BYTE_LANES), np.uint8),
        doubled=np.zeros((2, width, totals, 4, 2 * row), np.uint8),
        stack=np.zeros((length + 1, 7), np.int64),
        word=np.zeros(length, np.uint8),
        never=np.full(BYTE_LANES, NEVER, np.uint8),
    )


@kernel
def _costs(lattice: Lattice, tables: Tables) -> None:
    """Turn the lattice's gains into costs, which add up along any path to its loss against the best path."""
    end = lattice.first[-2]
    nodes = lattice.first[-1]
    for node in range(nodes):
        tables.best[node] = 0
        tables.through[node] = NEVER
    for node in range(end - 1, -1, -1):
        best = -math.inf
        for base in range(4):
            if lattice.target[node, base] >= 0:
                best = max(best, lattice.gain[node, base] + tables.best[lattice.target[node, base]])
        tables.best[node] = best
        for base in range(4):
            tables.cost[node, base] = NEVER
            if lattice.target[node, base] >= 0 and best > -math.inf:
                loss = best - lattice.gain[node, base] - tables.best[lattice.target[node, base]]
                tables.cost[node, base] = int(min(COSTS_PER_NAT * loss + 0.5, NEVER))
    tables.through[0] = 0
    for node in range(end):
        for base in range(4):
            target = lattice.target[node, base]
            if target >= 0:
                tables.through[target] = min(tables.through[target], tables.through[node] + tables.cost[node, base])


@kernel
def _suffix_cost(lattice: Lattice, tables: Tables, node: int, suffix: int, size: int) -> int:
    """Give the cost of following a suffix of `size` bases from a node; NEVER if the lattice has no such path."""
    cost = 0 if suffix >= 0 else NEVER
    for place in range(size - 1, -1, -1):
        if cost >= NEVER:
            break
        base = suffix >> 2 * place & 3
        cost = cost + tables.cost[node, base]
        node = lattice.target[node, base]
    return min(cost, NEVER)


@kernel
def _fill_last_layer(lattice: Lattice, classes: Classes, node: int, tables: Tables) -> None:
    """Fill `to_go` for a node at the end of the data: the cheapest suffix, plus the least penalty."""
    last = lattice.suffix[node] & 3
    size = len(tables.word) - classes.data_length
    totals = tables.to_go.shape[1]
    for syndrome in range(classes.modulus):
        for own_total in range(totals):
            cost = NEVER
            for total in range(own_total, 4, totals):
                cost = min(cost, _suffix_cost(lattice, tables, node, classes.suffixes[last, total, syndrome], size))
            for laps in range(4):
                tables.to_go[node, own_total, laps, syndrome] = min(cost + classes.least_penalty[laps, last], NEVER)


@kernel
def _fill_to_go(lattice: Lattice, classes: Classes, limit: int, tables: Tables) -> None:
    """Fill `to_go` from the last layer back. Nodes that no word within the limit passes are left out."""
    _, totals, _, row = tables.to_go.shape
    for node in range(lattice.first[-2]):
        for base in range(4):
            if lattice.target[node, base] >= 0 and tables.through[lattice.target[node, base]] >= limit:
                tables.cost[node, base] = NEVER
    for layer in range(classes.data_length, -1, -1):
        first = lattice.first[layer]
        after = lattice.first[layer + 1]
        own = tables.doubled[layer & 1]
        ahead = tables.doubled[layer + 1 & 1]
        for node in range(first, after):
            if tables.through[node] >= limit:
                continue
            if layer == classes.data_length:
                _fill_last_layer(lattice, classes, node, tables)
            last = lattice.suffix[node] & 3 if layer else -1
            for state in range(4 * totals):
                total = state >> 2
                laps = state & 3
                to_go = tables.to_go[node, total, laps]
                for at in range(0, row if layer < classes.data_length else 0, BYTE_LANES):
                    least = load(tables.never, 0)
                    for base in range(4):
                        if tables.cost[node, base] < NEVER:
                            target = lattice.target[node, base] - after
                            child = ahead[target, total + base & totals - 1, laps + (base <= last) & 3]
                            least = cheaper(least, load(child, at + layer * (base >= last)), tables.cost[node, base])
                    store(to_go, at, least)
                for start in range(0, classes.modulus + 1, classes.modulus):
                    for at in range(0, row, BYTE_LANES):
                        store(own[node - first, total, laps], start + at, load(to_go, at))


@kernel
def _fill_by_laps(lattice: Lattice, classes: Classes, limit: int, tables: Tables) -> None:
    """Fill `by_laps` from the last layer back. A prefix has fewer laps than bases."""
    for layer in range(classes.data_length, 0, -1):
        for node in range(lattice.first[layer], lattice.first[layer + 1]):
            if tables.through[node] >= limit:
                continue
            own = tables.by_laps[node]
            last = lattice.suffix[node] & 3
            if layer == classes.data_length:
                for laps in range(layer):
                    own[laps] = min(classes.penalty[4 * laps + last + 1], NEVER)
                continue
            for at in range(0, layer, BYTE_LANES):
                least = load(tables.never, 0)
                for base in range(4):
                    if tables.cost[node, base] < NEVER:
                        child = tables.by_laps[lattice.target[node, base]]
                        least = cheaper(least, load(child, at + (base <= last)), tables.cost[node, base])
                store(own, at, least)


@kernel
def _most_paths(tables: Tables, out: Array) -> int:
    """A table that tells totals apart gets as far with a quarter of the paths."""
    return int(_PATIENCE * len(out) // tables.to_go.shape[1])


@kernel
def _band(
    lattice: Lattice, classes: Classes, low: int, high: int, tables: Tables, out: Array, count: int
) -> tuple[int, int]:
    """Add the words that cost from `low` to below `high`. Returns the new count, and the words that were looked at."""
    stack = tables.stack
    word = tables.word
    data = classes.data_length
    modulus = classes.modulus
    total_mask = tables.to_go.shape[1] - 1
    for field in range(stack.shape[1]):
        stack[0, field] = 0
    depth = 1
    seen = 0
    while depth and count < len(out) and seen <= _most_paths(tables, out):
        depth -= 1
        top = stack[depth]
        layer = top[0]
        node = top[1]
        spent = top[2]
        syndrome = top[3]
        total = top[4]
        laps = top[5]
        open_bases = top[6]
        last = np.int64(word[layer - 1]) if layer else -1
        while layer < data:
            risen = syndrome + layer - (modulus if syndrome + layer >= modulus else 0)
            if not open_bases:
                for base in range(4):
                    open_bases |= (spent + tables.cost[node, base] < high) << base
                if modulus > 1 and open_bases & open_bases - 1:  # a lone arc is sure to lead on
                    for base in range(4):
                        if open_bases >> base & 1:
                            target = lattice.target[node, base]
                            next_laps = laps + (base <= last)
                            ahead = tables.to_go[target, total + base & total_mask, next_laps & 3]
                            to_go = max(ahead[risen if base >= last else syndrome], tables.by_laps[target, next_laps])
                            open_bases ^= (spent + tables.cost[node, base] + to_go >= high) << base
                    if not open_bases:  # each table leads on, but not to the same word
                        break
            base = _LOWEST_BIT >> 2 * open_bases & 3
            if open_bases & open_bases - 1:
                top = stack[depth]
                top[0] = layer
                top[1] = node
                top[2] = spent
                top[3] = syndrome
                top[4] = total
                top[5] = laps
                top[6] = open_bases & open_bases - 1
                depth += 1
            word[layer] = base
            total = total + base & 3
            laps = laps + (base <= last)
            syndrome = risen if base >= last else syndrome
            spent = spent + tables.cost[node, base]
            layer += 1
            node = np.int64(lattice.target[node, base])
            last = base
            open_bases = 0
        seen += 1
        if layer < data:
            continue
        suffix = classes.suffixes[last, total, syndrome if modulus > 1 else 0]
        spent += _suffix_cost(lattice, tables, node, suffix, len(word) - data) + classes.penalty[4 * laps + last + 1]
        if low <= spent < high:
            for place in range(data):
                out[count, place] = word[place]
            for place in range(data, len(word)):
                out[count, place] = suffix >> 2 * (len(word) - 1 - place) & 3
            out[count, len(word)] = spent
            count += 1
    return count, seen


@kernel
def list_words(lattice: Lattice, classes: Classes, limit: int, tables: Tables, out: Array) -> tuple[int, int]:
    """Fill `out` with the likeliest words that cost below the limit, each followed by its cost.

    Returns their number, and the cost reached.
    """
    _costs(lattice, tables)
    count = 0
    low = 0
    seen = 0
    if classes.modulus > 1:
        _fill_to_go(lattice, classes, limit, tables)
        _fill_by_laps(lattice, classes, limit, tables)
        low += tables.to_go[0, 0, 0, 0]
    high = low + 1
    while count < len(out) and low < limit and seen <= _most_paths(tables, out):
        count, seen = _band(lattice, classes, low, min(high, limit), tables, out, count)
        low = high
        high = high + _BAND * (2 if 64 * count < len(out) else 1)
    return count, low
