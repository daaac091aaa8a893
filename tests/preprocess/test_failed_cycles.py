import random

import numpy as np
import pytest
from support import inserts_of, random_bases, reverse_complement, spoilt

from dnacodec_core.dna.words import to_word
from dnacodec_core.preprocess.failed_cycles import mask_failed_cycles, real_runs
from dnacodec_core.reads.segments import NO_CALL

RNG = random.Random(0)
#: Both flanks have real runs of G next to the strand, in one orientation or the other.
STRANDS = [random_bases(60, RNG) for _ in range(200)]
OLIGOS = ["ACTGGGGTCAATCGATCGGG" + strand + "CCCATGCAGTACCTGAAGTC" for strand in STRANDS]


def faults(reads, paired=False):
    inserts = inserts_of(reads, paired)
    runs = real_runs(*(np.stack([to_word(each) for each in words]) for words in (STRANDS, OLIGOS)))
    return mask_failed_cycles(inserts, paired, lambda: runs), inserts


@pytest.mark.parametrize(
    "reads",
    [
        OLIGOS,
        OLIGOS + [reverse_complement(oligo) for oligo in OLIGOS],
        [oligo + "G" * 50 for oligo in OLIGOS],
        [(oligo[: RNG.randrange(40, 90)] + "G" * 150)[:150] for oligo in OLIGOS],
        OLIGOS[:3] * 100,
        spoilt(OLIGOS[:10], 40, "GGG"),
    ],
    ids=["flanks", "both ways", "poly-G tail", "fragments with tails", "few strands", "few reads"],
)
def test_real_gs_are_left_alone(reads):
    [found], inserts = faults(reads)
    assert (found.cycles, NO_CALL in inserts.calls) == ([], False)


@pytest.mark.parametrize("calls", ["G", "GGGGGGGG", "NNN", "GNGN"])
def test_failed_cycles_become_unknown_in_their_own_mate(calls):
    second = spoilt([reverse_complement(oligo) for oligo in OLIGOS], 40, calls)
    found, inserts = faults([mate for pair in zip(OLIGOS, second, strict=True) for mate in pair], paired=True)
    cycles = list(range(40, 40 + len(calls)))
    assert [each.cycles for each in found] == [[], cycles]
    assert np.flatnonzero(inserts.calls == NO_CALL).tolist() == [
        200 * n + 100 + at for n in range(200) for at in cycles
    ]


def test_a_run_may_reach_into_a_flank():
    assert faults(spoilt(OLIGOS, 76, "G" * 7))[0][0].cycles == list(range(76, 83))


def test_dark_reads_are_counted_and_not_masked():
    [found], _ = faults(["G" * 100] * 190 + OLIGOS[:10])
    assert found == ([], 0.95)
