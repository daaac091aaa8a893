"""The compiled loops. A symbol is a row of 64-bit words, each of which holds eight octets of GF(256)."""

from typing import NamedTuple

import numpy as np

from dnacodec_core.plugin import Array, Mask, kernel

#: The most intermediate symbols in one encoding symbol: 30 LT and 2 PI.
MAX_DEGREE = 32


class Sparse(NamedTuple):
    """A binary matrix. Row r has its ones in the columns `entries[starts[r] : starts[r + 1]]`."""

    starts: Array
    entries: Array


class Generator(NamedTuple):
    """What decides the encoding symbols of a block."""

    lt_symbols: int  # W
    pi_symbols: int  # P
    pi_prime: int  # P1
    systematic_index: int  # J
    random: Array
    degree_limits: Array


class Field(NamedTuple):
    """The tables of GF(256), in a form that a kernel can take."""

    products: Array
    inverses: Array


class Peeling(NamedTuple):
    """The state of `peel`, and the pivots that it finds."""

    #: For each row that may be a pivot, how many of its columns are still active.
    degrees: Array
    active: Mask
    #: A stack of the rows whose degree has come down to 1.
    ready: Array
    pivot_rows: Array
    pivot_columns: Array


@kernel
def _rand(tables: Array, seed: int, stream: int) -> int:
    """Rand of section 5.3.5.1, before its modulus."""
    value = 0
    for place in range(4):
        value ^= tables[place, ((seed >> 8 * place) + stream) & 255]
    return value


@kernel
def fill_rows(code: Generator, internal_ids: Array, out: Sparse) -> None:
    """For each id, the intermediate symbols that sum to its symbol: Tuple and Enc of section 5.3.5."""
    multiplier = (53591 + 997 * code.systematic_index) | 1
    offset = 10267 * (code.systematic_index + 1)
    end = out.starts[0] = 0
    for row in range(len(internal_ids)):
        number = internal_ids[row]
        seed = (offset + number * multiplier) & 0xFFFFFFFF
        draw = _rand(code.random, seed, 0) & 0xFFFFF
        degree = 1
        while degree < code.lt_symbols - 2 and draw >= code.degree_limits[degree]:
            degree += 1
        step = 1 + _rand(code.random, seed, 1) % (code.lt_symbols - 1)
        column = _rand(code.random, seed, 2) % code.lt_symbols
        for _ in range(degree):
            out.entries[end] = column
            end += 1
            column += step
            if column >= code.lt_symbols:
                column -= code.lt_symbols
        left = 2 + _rand(code.random, number, 3) % 2 if degree < 4 else 2
        step = 1 + _rand(code.random, number, 4) % (code.pi_prime - 1)
        column = _rand(code.random, number, 5) % code.pi_prime
        while left:
            if column < code.pi_symbols:
                out.entries[end] = code.lt_symbols + column
                end += 1
                left -= 1
            column += step
            if column >= code.pi_prime:
                column -= code.pi_prime
        out.starts[row + 1] = end


@kernel
def peel(rows: Sparse, columns: Sparse, state: Peeling) -> int:
    """Find pivots, and return how many. Where no row has just one active column, a column is inactivated.

    Apart from its own column, a pivot's row holds only those of earlier pivots and inactive ones.
    """
    count = len(state.degrees)
    waiting = 0
    pivots = 0
    cursor = 0
    for row in range(count):
        if state.degrees[row] == 1:
            state.ready[waiting] = row
            waiting += 1
    while True:
        row = -1
        if waiting:
            waiting -= 1
            row = state.ready[waiting]
            if state.degrees[row] == 0:
                continue
        else:
            for _ in range(count):
                cursor = (cursor + 1) % count
                if state.degrees[cursor] and (row < 0 or state.degrees[cursor] < state.degrees[row]):
                    row = cursor
                    if state.degrees[row] == 2:
                        break
            if row < 0:
                return pivots
        column = heaviest = 0
        for at in range(rows.starts[row], rows.starts[row + 1]):
            candidate = rows.entries[at]
            weight = columns.starts[candidate + 1] - columns.starts[candidate]
            if state.active[candidate] and weight > heaviest:
                column = candidate
                heaviest = weight
        state.active[column] = False
        if state.degrees[row] == 1:
            state.pivot_rows[pivots] = row
            state.pivot_columns[pivots] = column
            pivots += 1
        for at in range(columns.starts[column], columns.starts[column + 1]):
            other = columns.entries[at]
            if other < count:
                state.degrees[other] -= 1
                if state.degrees[other] == 1:
                    state.ready[waiting] = other
                    waiting += 1


@kernel
def accumulate(matrix: Sparse, rows: Array, targets: Array, symbols: Array) -> None:
    """In turn, add to each target symbol the other symbols that its row names."""
    for step in range(len(rows)):
        target = symbols[targets[step]]
        for at in range(matrix.starts[rows[step]], matrix.starts[rows[step] + 1]):
            if matrix.entries[at] != targets[step]:
                source = symbols[matrix.entries[at]]
                for word in range(len(target)):
                    target[word] ^= source[word]


@kernel
def hdpc_sums(ones: Array, symbols: Array, out: Array) -> None:
    """GAMMA by Horner's rule: `out[-1]` runs through its rows, and each is added to the two rows that `ones` names."""
    running = out[len(out) - 1]
    for column in range(len(ones)):
        symbol = symbols[column]
        first = out[ones[column, 0]]
        second = out[ones[column, 1]]
        for word in range(len(running)):
            high = running[word] & np.uint64(0x8080808080808080)
            doubled = (running[word] ^ high) << np.uint64(1) ^ (high >> np.uint64(7)) * np.uint64(0x1D)
            running[word] = doubled ^ symbol[word]
        for word in range(len(running)):
            first[word] ^= running[word]
        for word in range(len(running)):
            second[word] ^= running[word]


@kernel
def eliminate(field: Field, octets: Array, words: Array, free: Mask, pivots: Array) -> None:
    """Gauss-Jordan elimination on the first `len(pivots)` columns of a matrix, which comes in two views.

    A column's pivot is the first free row that has it, or -1, so a later row is used only where the earlier ones
    fall short. The rows that stay free end as zeros in these columns.
    """
    for column in range(len(pivots)):
        pivot = 0
        while pivot < len(free) and not (free[pivot] and octets[pivot, column]):
            pivot += 1
        if pivot == len(free):
            pivots[column] = -1
            continue
        pivots[column] = pivot
        free[pivot] = False
        source = octets[pivot, column:]
        source_words = words[pivot, column >> 3 :]
        if source[0] != 1:
            times = field.products[field.inverses[source[0]]]
            for at in range(len(source)):
                source[at] = times[source[at]]
        for row in range(len(free)):
            factor = octets[row, column]
            if factor == 0 or row == pivot:
                continue
            if factor == 1:
                target = words[row, column >> 3 :]
                for at in range(len(target)):
                    target[at] ^= source_words[at]
            else:
                scaled = octets[row, column:]
                times = field.products[factor]
                for at in range(len(scaled)):
                    scaled[at] ^= times[source[at]]
