"""The layout of the table of weights, and the compiled loop that ranks and unranks words with it.

A lap is one round of the machine through its four bases, and the budget is counted in laps. A cell is a node of the
automaton with a given number of laps left. It has one exponent, and a weight for each total and syndrome that the
rest of a word may have to add. In a layer of width 1, one weight stands for every syndrome.
"""

from typing import Any, NamedTuple

import numpy as np

from dnacodec_core.plugin import Array, kernel

#: The bits of a weight: the most for which the sum of four weights fits in 16 bits.
WEIGHT_BITS = 14
#: The columns of `Table.edges`.
TARGET, LAPS, GAIN = range(3)
#: The columns of `Table.nodes`.
LOWEST, HIGHEST, CELL = range(3)
#: The columns of `Table.layers`.
FIRST_CELL, FIRST_WEIGHT, WIDTH = range(3)
#: The columns of a path: the state of one word on its way through the table.
NODE, LEFT, SYNDROME, TOTAL, EXPONENT, ROOM = range(6)
u = np.uint64  # an unsigned index spares numba the check for a negative one
signed: Any = np.int64


class Table(NamedTuple):
    """The arrays of a table of weights, in a form that a kernel can take."""

    #: By node and symbol: the next node, the laps that it takes, and what it adds to the syndrome.
    edges: Array
    #: The fewest and the most laps left for which a node has cells, and its first cell within its layer.
    nodes: Array
    #: For each layer: where its cells and its weights start, and how many syndromes it tells apart.
    layers: Array
    exponents: Array
    weights: Array


@kernel
def _child(table: Table, node: int, symbol: int, left: int) -> int:
    """The cell behind an edge, or -1 where no word ends. Past a node's highest cell, more laps change nothing."""
    target = table.edges[node, symbol, TARGET]
    left = left - table.edges[node, symbol, LAPS]
    left = min(left, table.nodes[target, HIGHEST])
    above = left - table.nodes[target, LOWEST]
    return table.nodes[target, CELL] + above if above >= 0 else -1


@kernel
def _children(table: Table, layer: int, node: int, left: int, cells: Array) -> int:
    """Find the four children of a cell; return the largest of their exponents."""
    exponent = 0
    for symbol in range(4):
        cell = cells[symbol] = _child(table, node, symbol, left)
        if cell >= 0:
            exponent = max(exponent, table.exponents[u(table.layers[layer + 1, FIRST_CELL] + cell)])
    return exponent


@kernel
def walk(table: Table, ranking: bool, limbs: Array, symbols: Array, paths: Array, cells: Array) -> None:
    """Turn numbers into symbols, or add up the numbers of symbols; a layer at a time, to keep it in the cache.

    Numbers have 32-bit limbs in int64. Exponents never rise along a path, and a number stays below its cell's weight,
    so each step touches two limbs. A path's room, in units of 2^exponent, is how many numbers have its symbols so far.
    """
    length = symbols.shape[1]
    for layer in range(length):
        behind = table.layers[layer + 1]
        for row in range(len(paths)):
            path = paths[row]
            if path[ROOM] <= 0:
                continue
            node = path[NODE]
            exponent = _children(table, layer, node, path[LEFT], cells)
            limb = exponent >> 5
            bit = exponent & 31
            window = 0 if ranking else limbs[row, limb] | limbs[row, limb + 1] << 32
            skipped = weight = syndrome = total = symbol = 0
            for symbol in range(4):
                syndrome = path[SYNDROME] - table.edges[node, symbol, GAIN]
                total = (path[TOTAL] - symbol - 1) & 3
                syndrome += length if syndrome < 0 else 0
                weight = 0
                if cells[symbol] >= 0:
                    at = (4 * cells[symbol] + total) * behind[WIDTH] + (syndrome if behind[WIDTH] > 1 else 0)
                    shift = min(exponent - table.exponents[u(behind[FIRST_CELL] + cells[symbol])], WEIGHT_BITS)
                    weight = signed(table.weights[u(behind[FIRST_WEIGHT] + at)]) >> shift
                if symbols[row, layer] == symbol if ranking else skipped + weight > window >> bit:
                    break
                skipped += weight
            if ranking:
                limbs[row, limb] += skipped << bit
            else:
                window -= skipped << bit
                limbs[row, limb] = window & 0xFFFFFFFF
                limbs[row, limb + 1] = window >> 32
                symbols[row, layer] = symbol
            room = path[ROOM] << min(path[EXPONENT] - exponent, WEIGHT_BITS + 3)
            path[NODE] = table.edges[node, symbol, TARGET]
            path[LEFT] = path[LEFT] - table.edges[node, symbol, LAPS]
            path[SYNDROME] = syndrome
            path[TOTAL] = total
            path[EXPONENT] = exponent
            path[ROOM] = min(room - skipped, weight)
