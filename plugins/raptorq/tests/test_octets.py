"""GF(256) and elimination over it, against multiplication of polynomials."""

import numpy as np
from dnacodec_raptorq.octets import PRODUCTS, eliminate, to_words


def test_products_are_those_of_polynomials():
    first, second = np.indices((256, 256))
    product = np.bitwise_xor.reduce([(first << bit) * (second >> bit & 1) for bit in range(8)])
    for bit in reversed(range(7)):
        product ^= (0x11D << bit) * (product >> bit + 8 & 1)
    assert np.array_equal(PRODUCTS, product)


def test_elimination_solves_a_system_and_leaves_a_repeated_row_over():
    rng = np.random.default_rng(0)
    matrix = rng.integers(0, 256, (10, 10), np.uint8)[[0, *range(10)]]
    unknowns = rng.integers(0, 256, 10, np.uint8)
    sides = np.bitwise_xor.reduce(PRODUCTS[matrix, unknowns], axis=1)
    words = to_words(np.column_stack([matrix, sides]))
    pivots, free = eliminate(words, 10)
    assert words.view(np.uint8)[pivots, 10].tolist() == unknowns.tolist()
    assert np.flatnonzero(free).tolist() == [1]
    assert not words[1].any()
