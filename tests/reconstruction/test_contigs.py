import random

from support import random_bases, reverse_complement, segments_of

from dnacodec_core.dna.words import to_text
from dnacodec_core.reads.segments import KNOWN
from dnacodec_core.reconstruction.contigs import assemble

RNG = random.Random(0)
STRANDS = [random_bases(120, RNG) for _ in range(3)]


def fragments(strand):
    return [strand[:70], reverse_complement(strand[35:100]), strand[65:]]


def test_overlapping_fragments_give_their_strands():
    contigs = assemble(segments_of([part for strand in STRANDS for part in fragments(strand)], 120), 15)
    assert [to_text(calls[:size] & 3) for calls, size in zip(contigs.calls, contigs.lengths, strict=True)] == STRANDS
    assert contigs.owners.tolist() == [0, 0, 0, 1, 1, 1, 2, 2, 2]


def test_an_overlap_that_is_too_short_joins_nothing():
    assert assemble(segments_of([STRANDS[0][:70], STRANDS[0][58:]], 120), 15).lengths.tolist() == [70, 62]


def test_a_known_strand_claims_its_fragments_and_does_not_grow():
    segments = segments_of([STRANDS[0][80:] + "ACGTTGCA", STRANDS[0]], 120)
    segments["flags"][1] = KNOWN
    contigs = assemble(segments, 15)
    assert (contigs.lengths.tolist(), contigs.owners.tolist()) == ([120], [0, 0])
