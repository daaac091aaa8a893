"""Messages as arrays, against Python's own integers."""

import random

import pytest

from dnacodec_core.dna.messages import get_bits, put_bits, to_messages, to_numbers

BITS = 200
NUMBERS = [0, 2**BITS - 1, *(random.Random(seed).getrandbits(BITS) for seed in range(5))]
#: The start and the size of ranges within a limb, up to its edge, and across one or two edges.
RANGES = [(0, 1), (0, 64), (5, 59), (63, 2), (64, 64), (1, 128), (60, 140)]


def test_numbers_come_back():
    assert to_numbers(to_messages(NUMBERS, BITS)) == NUMBERS


@pytest.mark.parametrize(("start", "bits"), [*RANGES, (190, 100), (300, 8)])
def test_get_bits_is_a_shift_and_a_mask(start, bits):
    part = get_bits(to_messages(NUMBERS, BITS), start, bits)
    assert to_numbers(part) == [(number >> start) % 2**bits for number in NUMBERS]


@pytest.mark.parametrize(("start", "bits"), RANGES)
def test_put_bits_is_a_shift_and_an_or(start, bits):
    parts = [number % 2**bits for number in reversed(NUMBERS)]
    messages = to_messages(NUMBERS, BITS)
    put_bits(messages, start, to_messages(parts, bits))
    assert to_numbers(messages) == [number | part << start for number, part in zip(NUMBERS, parts, strict=True)]
