import random

import pytest
from dnacodec_consensus import Likelihood

from dnacodec_core.testing import contract_tests

test_contract = contract_tests("consensus")


def damage(strand, rate, rng):
    return "".join(
        rng.choice(["", "", "A", "C", "G", "T", base + "C"]) if rng.random() < rate else base for base in strand
    )


@pytest.mark.parametrize("length", [40, 127, 600])
def test_twenty_reads_with_one_error_in_eight_give_the_strand(length):
    rng = random.Random(length)
    for _ in range(5):
        strand = "".join(rng.choices("ACGT", k=length))
        assert strand in Likelihood().consensus([damage(strand, 0.125, rng) for _ in range(20)], length)


def test_two_reads_that_disagree_give_every_mixture():
    strand = "".join(random.Random(3).choices("ACGT", k=100))
    other = dict(zip("ACGT", "CGTA", strict=True))
    first = strand[:10] + other[strand[10]] + strand[11:40] + strand[41:80] + other[strand[80]] + strand[81:]
    second = strand[:25] + other[strand[25]] + strand[26:60] + "N" + strand[61:90] + strand[91:]
    assert strand in Likelihood().consensus([first, second], 100)
