"""The compiled loops of the trellis.

Counts have 60-bit limbs in int64, so that four can be added without a carry and a borrow is a shift.
A layer's table is (budget row, state, limb). Row 0 and state 0 count nothing: they stand for a budget that
has run out and for a refused edge. An edge is 4 * target + cost.
"""

import numpy as np

from ..jit import kernel
from ..words import Array

LIMB = 60
MASK = (1 << LIMB) - 1
#: The columns of the shape table, which has one row a layer and one for the end.
FIRST_EDGE, STATES, LOWEST, ROWS, WIDTH, OFFSET = range(6)

Layer = tuple[int, int, int, int]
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
    width, child_width = shape[layer, WIDTH], shape[layer + 1, WIDTH]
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
def _unrank_layer(
    table: Array, edges: Array, children: Layer, width: int, ranks: Array, nodes: Array, choices: Array
) -> None:
    """Each rank stays below the count of its node: it skips the children that it exceeds."""
    for row in range(len(choices)):
        state, left = u(nodes[row, 0]), nodes[row, 1]
        a = _child(edges[state, 0], left, children, width)
        b = _child(edges[state, 1], left, children, width)
        c = _child(edges[state, 2], left, children, width)
        below_a = below_b = below_c = 0
        for j in range(width):
            rest = ranks[row, j] - table[u(a + j)]
            below_a = (below_a + rest) >> LIMB
            rest -= table[u(b + j)]
            below_b = (below_b + rest) >> LIMB
            below_c = (below_c + rest - table[u(c + j)]) >> LIMB
        below_a, below_b, below_c = below_a >> 63, below_b >> 63, below_c >> 63
        borrow = 0
        for j in range(width):
            borrow += ranks[row, j] - (table[u(a + j)] & ~below_a)
            borrow -= (table[u(b + j)] & ~below_b) + (table[u(c + j)] & ~below_c)
            ranks[row, j] = borrow & MASK
            borrow >>= LIMB
        choice = 3 + below_a + below_b + below_c
        edge = edges[state, u(choice)]
        nodes[row, 0], nodes[row, 1], choices[row] = edge >> 2, left - (edge & 3), choice


@kernel
def _rank_layer(
    table: Array, edges: Array, children: Layer, width: int, ranks: Array, nodes: Array, choices: Array
) -> None:
    """Each rank gains the children before its choice. The limb above `width` collects the carries."""
    for row in range(len(choices)):
        state, left, choice = u(nodes[row, 0]), nodes[row, 1], np.int64(choices[row] & 3)
        # The table starts with zeros, so a masked place adds nothing.
        a = _child(edges[state, 0], left, children, width) & ((0 - choice) >> 63)
        b = _child(edges[state, 1], left, children, width) & ((1 - choice) >> 63)
        c = _child(edges[state, 2], left, children, width) & ((2 - choice) >> 63)
        carry = 0
        for j in range(width):
            carry += ranks[row, j] + table[u(a + j)] + table[u(b + j)] + table[u(c + j)]
            ranks[row, j] = carry & MASK
            carry >>= LIMB
        ranks[row, width] += carry
        edge = edges[state, u(choice)]
        nodes[row, 0], nodes[row, 1] = edge >> 2, left - (edge & 3)


@kernel
def unrank(table: Array, edges: Array, shape: Array, ranks: Array, nodes: Array, choices: Array) -> None:
    """Walk the whole batch one layer at a time, so that the layer stays in the cache."""
    for layer in range(len(choices)):
        own, children, width = (
            edges[shape[layer, FIRST_EDGE] :],
            _layer(shape, layer + 1),
            shape[layer + 1, WIDTH],
        )
        # A constant width lets the compiler unroll the loops over limbs.
        if width == 1:
            _unrank_layer(table, own, children, 1, ranks, nodes, choices[layer])
        elif width == 2:
            _unrank_layer(table, own, children, 2, ranks, nodes, choices[layer])
        elif width == 3:
            _unrank_layer(table, own, children, 3, ranks, nodes, choices[layer])
        elif width == 4:
            _unrank_layer(table, own, children, 4, ranks, nodes, choices[layer])
        else:
            _unrank_layer(table, own, children, width, ranks, nodes, choices[layer])


@kernel
def rank(table: Array, edges: Array, shape: Array, ranks: Array, nodes: Array, choices: Array) -> None:
    for layer in range(len(choices)):
        own, children, width = (
            edges[shape[layer, FIRST_EDGE] :],
            _layer(shape, layer + 1),
            shape[layer + 1, WIDTH],
        )
        if width == 1:
            _rank_layer(table, own, children, 1, ranks, nodes, choices[layer])
        elif width == 2:
            _rank_layer(table, own, children, 2, ranks, nodes, choices[layer])
        elif width == 3:
            _rank_layer(table, own, children, 3, ranks, nodes, choices[layer])
        elif width == 4:
            _rank_layer(table, own, children, 4, ranks, nodes, choices[layer])
        else:
            _rank_layer(table, own, children, width, ranks, nodes, choices[layer])
    for row in range(len(ranks)):
        for j in range(ranks.shape[1] - 1):
            ranks[row, j + 1] += ranks[row, j] >> LIMB
            ranks[row, j] &= MASK


@kernel
def transpose(source: Array, out: Array) -> None:
    """In tiles that fit the first-level cache."""
    rows, columns = source.shape
    for top in range(0, rows, 32):
        for left in range(0, columns, 32):
            for row in range(top, min(top + 32, rows)):
                for column in range(left, min(left + 32, columns)):
                    out[u(column), u(row)] = source[u(row), u(column)]
