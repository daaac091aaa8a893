"""The compiled loops of the trellis.

Counts have 60-bit limbs in int64, so that four can be added without a carry and a borrow is a shift.
A layer's table is (budget row, state, limb). Row 0 and state 0 count nothing: they stand for a budget that
has run out and for a refused edge. An edge is 4 * target + cost.
"""

import numpy as np

from ..dna.words import Array
from ..jit import kernel

#: The bits of a limb, which is one piece of a long integer.
LIMB = 60
MASK = (1 << LIMB) - 1
#: The columns of the shape table, which has one row per layer and one for the end.
FIRST_EDGE, STATES, LOWEST, ROWS, WIDTH, OFFSET = range(6)

#: A layer's offset in the table, its number of states, the budget of its row 0, and its top row.
Layer = tuple[int, int, int, int]
#: The paths that go through the short loops of `walk` together, so that their data stays in the cache. Chosen by hand.
TILE = 256
i32 = np.int32
u = np.uint64  # an unsigned index spares numba the check for a negative one


@kernel
def _layer(shape: Array, layer: int) -> Layer:
    return shape[layer, OFFSET], shape[layer, STATES], shape[layer, LOWEST] - 1, shape[layer, ROWS] - 1


@kernel
def _child(edge: int, left: int, layer: Layer, width: int) -> int:
    """Where the count behind an edge starts. Past the top row, more budget changes nothing."""
    offset, states, below, top = layer
    row = min(max(left - (edge & 3) - below, 0), top)
    return offset + (row * states + (edge >> 2)) * width


@kernel
def fill_layer(table: Array, edges: Array, shape: Array, layer: int) -> int:
    """Make each count of a layer the sum of its four children; return the largest top limb."""
    offset, states, below, top = _layer(shape, layer)
    width = shape[layer, WIDTH]
    child_width = shape[layer + 1, WIDTH]
    children = _layer(shape, layer + 1)
    largest = 0
    for row in range(1, top + 1):
        for state in range(1, states):
            node = u(shape[layer, FIRST_EDGE] + state)
            a = _child(edges[node, 0], below + row, children, child_width)
            b = _child(edges[node, 1], below + row, children, child_width)
            c = _child(edges[node, 2], below + row, children, child_width)
            d = _child(edges[node, 3], below + row, children, child_width)
            at = offset + (row * states + state) * width
            carry = 0
            for j in range(child_width):
                carry += table[u(a + j)] + table[u(b + j)] + table[u(c + j)] + table[u(d + j)]
                table[u(at + j)] = carry & MASK
                carry >>= LIMB
            if width > child_width:
                table[u(at + child_width)] = carry
            largest = max(largest, table[u(at + width - 1)])
    return largest


@kernel
def _find_children(
    edges: Array, layer: Layer, width: int, states: Array, left: Array, own: Array, places: Array
) -> None:
    """For a tile of paths: the four edges of each, and where in the layer the first three counts start."""
    _, size, below, top = layer
    for choice in range(4):
        edge = own[choice]
        only = edges[-1, choice]
        if len(edges) == 2:  # one live state, as in `block`, needs no look-up
            for row in range(len(states)):
                edge[row] = only if states[row] else i32(0)
        else:
            for row in range(len(states)):
                edge[row] = edges[np.uint32(states[row]), choice]
    for choice in range(3):
        edge = own[choice]
        place = places[choice]
        for row in range(len(states)):
            line = min(max(i32(left[row] - (edge[row] & 3) - below), i32(0)), i32(top))
            place[row] = (line * size + (edge[row] >> 2)) * width


@kernel
def _follow(own: Array, choices: Array, states: Array, left: Array) -> None:
    """Move each path along the edge that it has chosen, and take the cost from its budget."""
    for row in range(len(states)):
        a = own[0, row]
        b = own[1, row]
        c = own[2, row]
        d = own[3, row]
        choice = choices[row]
        edge = (d if choice & 1 else c) if choice & 2 else (b if choice & 1 else a)
        states[row] = edge >> 2
        left[row] = left[row] - (edge & 3)


@kernel
def _choose(counts: Array, width: int, ranks: Array, first: int, below: Array, choices: Array) -> None:
    """Make the next choice of each path: its rank skips the children whose counts it exceeds, and loses those."""
    size = len(choices)
    below_a = below[0]
    below_b = below[1]
    below_c = below[2]
    borrow = below[3]
    for row in range(size):
        below_a[row] = below_b[row] = below_c[row] = borrow[row] = 0
    for j in range(width):
        rank = ranks[j, first:]
        a = counts[0, j]
        b = counts[1, j]
        c = counts[2, j]
        for row in range(size):
            rest = rank[row] - a[row]
            below_a[row] = (below_a[row] + rest) >> LIMB
            below_b[row] = (below_b[row] + rest - b[row]) >> LIMB
            below_c[row] = (below_c[row] + rest - b[row] - c[row]) >> LIMB
    for j in range(width):
        rank = ranks[j, first:]
        a = counts[0, j]
        b = counts[1, j]
        c = counts[2, j]
        for row in range(size):
            skipped = (a[row] & ~(below_a[row] >> 63)) + (b[row] & ~(below_b[row] >> 63))
            rest = borrow[row] + rank[row] - skipped - (c[row] & ~(below_c[row] >> 63))
            rank[row] = rest & MASK
            borrow[row] = rest >> LIMB
    for row in range(size):
        choices[row] = 3 + (below_a[row] >> 63) + (below_b[row] >> 63) + (below_c[row] >> 63)


@kernel
def _add_skipped(counts: Array, width: int, ranks: Array, first: int, carry: Array, size: int) -> None:
    """Add to each rank the counts of the children before its choice. The limb above `width` takes the carries."""
    for row in range(size):
        carry[row] = 0
    for j in range(width):
        rank = ranks[j, first:]
        a = counts[0, j]
        b = counts[1, j]
        c = counts[2, j]
        for row in range(size):
            total = carry[row] + rank[row] + a[row] + b[row] + c[row]
            rank[row] = total & MASK
            carry[row] = total >> LIMB
    rank = ranks[width, first:]
    for row in range(size):
        rank[row] += carry[row]


@kernel
def walk(
    trellis: tuple[Array, Array, Array],
    ranking: bool,
    ranks: Array,
    nodes: Array,
    choices: Array,
    scratch: tuple[Array, Array, Array, Array],
) -> None:
    """Turn ranks into choices, or add up the ranks of choices. Paths are the last axis of every array.

    The whole batch goes one layer at a time, so that the layer stays in the cache. Within it a tile of paths goes
    through short loops: those that only fetch overlap their cache misses, and the others become vector code.
    """
    table, edges, shape = trellis
    own, places, counts, below = scratch
    for layer in range(len(choices)):
        children = _layer(shape, layer + 1)
        width = shape[layer + 1, WIDTH]
        layer_edges = edges[shape[layer, FIRST_EDGE] : shape[layer + 1, FIRST_EDGE]]
        for first in range(0, nodes.shape[1], TILE):
            end = min(first + TILE, nodes.shape[1])
            states = nodes[0, first:end]
            left = nodes[1, first:end]
            chosen = choices[layer, first:end]
            _find_children(layer_edges, children, width, states, left, own, places)
            for choice in range(3):
                place = places[choice]
                for row in range(len(chosen) if ranking else 0):
                    place[row] *= chosen[row] > choice  # place 0 counts nothing
                for j in range(width):
                    limbs = table[children[0] + j :]
                    count = counts[choice, j]
                    for row in range(len(chosen)):
                        count[row] = limbs[place[row]]
            if ranking:
                _add_skipped(counts, width, ranks, first, below[0], len(chosen))
            else:
                _choose(counts, width, ranks, first, below, chosen)
            _follow(own, chosen, states, left)


@kernel
def transpose(source: Array, out: Array) -> None:
    """Write the transpose of `source` to `out`, in tiles that fit the first-level cache."""
    rows, columns = source.shape
    for top in range(0, rows, 32):
        for left in range(0, columns, 32):
            for row in range(top, min(top + 32, rows)):
                for column in range(left, min(left + 32, columns)):
                    out[u(column), u(row)] = source[u(row), u(column)]
