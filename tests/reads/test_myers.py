import itertools

import numpy as np
import pytest
from support import plain_distance

from dnacodec_core.jit import kernel
from dnacodec_core.reads.myers import advance, distance_scratch, edit_distance


def test_every_pair_of_short_words():
    words = [np.array(word, np.uint8) for size in range(5) for word in itertools.product(range(3), repeat=size)]
    scratch = distance_scratch(4)
    for first, second in itertools.product(words, repeat=2):
        assert edit_distance(first, second, scratch) == plain_distance(first.tolist(), second.tolist())


@pytest.mark.parametrize("length", [0, 1, 5, 63, 64, 65, 128, 129, 200])
def test_words_of_several_blocks(length):
    rng = np.random.default_rng(length)
    first = rng.integers(0, 4, length, np.uint8)
    for second in (first[rng.random(length) < 0.9], rng.integers(0, 4, length + 7, np.uint8), first[:0]):
        assert edit_distance(first, second, distance_scratch(length)) == plain_distance(first.tolist(), second.tolist())


@kernel
def search(masks, size, text, out):
    rising = ~np.uint64(0)
    falling = np.uint64(0)
    out[0] = size
    for at in range(len(text)):
        rising, falling, change = advance(masks[text[at]], rising, falling, 0, size - 1)
        out[at + 1] = out[at] + change


@pytest.mark.parametrize("size", [1, 24, 64])
def test_a_pattern_that_may_start_anywhere(size):
    rng = np.random.default_rng(size)
    pattern, text = rng.integers(0, 4, size).tolist(), rng.integers(0, 4, 150)
    masks = np.array([sum(1 << at for at in range(size) if pattern[at] == base) for base in range(4)], np.uint64)
    out = np.zeros(151, np.int64)
    search(masks, size, text, out)
    assert out.tolist() == plain_distance(pattern, text.tolist(), anywhere=True)
