"""The flanks tell which way round a segment lies."""

import random

import numpy as np
import pytest

from dnacodec_core.dna.synthesis import Flanks
from dnacodec_core.preprocess.trimming import trim
from dnacodec_core.reads.batch import Batch
from dnacodec_core.reads.inserts import Inserts
from dnacodec_core.reads.segments import flip_rows

#: Nextera's sites, whose inner 19 bases are each other's reverse complement.
NEXTERA = Flanks("TCGTCGGCAGCGTCAGATGTGTATAAGAGACAG", "CTGTCTCTTATACACATCTCCGAGCCCACGAGAC")
ALIKE = Flanks("AGATGTGTATAAGAGACAG", "CTGTCTCTTATACACATCT")


def segments_of(flanks):
    rng = random.Random(0)
    oligos = [flanks.left + "".join(rng.choices("ACGT", k=100)) + flanks.right for _ in range(50)]
    reads = oligos + [oligo.translate(str.maketrans("ACGT", "TGCA"))[::-1] for oligo in oligos]
    return trim(Inserts.from_batch(Batch.of([read.encode() for read in reads]), 0), 100, flanks)[0]


def test_flanks_that_differ_show_the_orientation():
    segments = segments_of(NEXTERA)
    assert segments["orientation"].tolist() == [1] * 50 + [-1] * 50
    assert flip_rows(segments, np.arange(50, 100))["orientation"].tolist() == [1] * 100


@pytest.mark.parametrize("flanks", [ALIKE, Flanks()])
def test_other_flanks_leave_it_open(flanks):
    assert segments_of(flanks)["orientation"].tolist() == [0] * 100
