"""What a chain makes of an indel encoder that does not say how many indels it corrects."""

import numpy as np
import pytest

from dnacodec_core.plugin import Chain, Code, IndelEncoder, Slot

SLOT = Slot(4, 16)


class Fragile(IndelEncoder):
    """Takes the first two bases as the data, and breaks on a read that starts with T."""

    def decode_batch(self, reads, length):
        if (reads[:, 0] == 3).any():
            raise IndexError
        return reads[:, :2], np.ones(len(reads), bool)


class FirstBase(Code):
    def decode(self, strand):
        return "ACGT".index(strand[0])


class Faulty(Code):
    def decode(self, strand):
        raise ZeroDivisionError


def long_reads(*first_bases):
    return np.array([[base] * 7 for base in first_bases], np.uint8)


def test_a_read_that_breaks_the_encoder_does_not_lose_the_others():
    messages, ok = Chain(FirstBase(2, 8, 2), Fragile(), SLOT).decode_batch(long_reads(1, 3, 2))
    assert ok.tolist() == [True, False, True]
    assert messages[ok].tolist() == [[1], [2]]


def test_a_fault_outside_the_encoder_is_not_hidden():
    with pytest.raises(ZeroDivisionError):
        Chain(Faulty(2, 8, 2), Fragile(), SLOT).decode_batch(long_reads(1))
