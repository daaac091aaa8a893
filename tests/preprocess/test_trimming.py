import random

import numpy as np
import pytest
from support import inserts_of, plain_distance, random_bases, reverse_complement

from dnacodec_core.dna.synthesis import Flanks
from dnacodec_core.dna.words import to_word
from dnacodec_core.preprocess.markers import SURE, kit_adapters, make_markers, score_places, strip_adapters
from dnacodec_core.preprocess.trimming import trim
from dnacodec_core.reads.batch import Batch
from dnacodec_core.reads.segments import SECONDARY, to_reads

RNG = random.Random(0)
LEFT, STRAND, RIGHT, JUNK = (random_bases(size, RNG) for size in (20, 80, 20, 200))
OLIGO = LEFT + STRAND + RIGHT


def test_a_place_is_scored_by_the_edits_of_the_marker_that_ends_there():
    read = JUNK[:40] + LEFT[:9] + LEFT[10:] + JUNK[40:60]
    scores = np.zeros((2, len(read) + 1), np.int16)
    score_places(inserts_of([read]).calls, make_markers(Flanks(LEFT, ""), []), scores)
    edits = np.array(plain_distance(LEFT, read, anywhere=True))
    sure = np.flatnonzero(scores[0] >= SURE)
    assert (scores[0].argmax(), scores[0, sure].tolist()) == (59, (40 - 6 * edits[sure]).tolist())


@pytest.mark.parametrize(
    ("read", "expected"),
    [
        (OLIGO, [STRAND]),
        (reverse_complement(OLIGO), [reverse_complement(STRAND)]),
        (JUNK[:70] + OLIGO + JUNK[70:90] + OLIGO, [STRAND, STRAND]),
        (OLIGO[12:-12], [STRAND]),
        (LEFT + STRAND[:40], [STRAND[:40]]),
        (STRAND[:10], []),
    ],
)
def test_strands_and_fragments_are_cut_at_their_flanks(read, expected):
    segments, _, unlocated = trim(inserts_of([read]), 80, Flanks(LEFT, RIGHT))
    assert (to_reads(segments[segments["flags"] & SECONDARY == 0]).texts(), unlocated.tolist()) == (expected, [False])


def test_a_long_read_with_no_marker_is_unlocated():
    assert trim(inserts_of([JUNK]), 80, Flanks(LEFT, RIGHT))[2].tolist() == [True]


def test_adapters_are_stripped():
    stripped = strip_adapters(inserts_of([JUNK[:9] + LEFT + STRAND]), [to_word(LEFT)])
    assert stripped.calls.tolist() == to_word(STRAND).tolist()


def test_nexteras_adapter_is_looked_for_only_where_it_is_common():
    tagmented, plain = (STRAND + "CTGTCTCTTATACACATCT").encode(), STRAND.encode()
    assert [len(kit_adapters(Batch.of([tagmented] * count + [plain] * 99))) for count in (1, 30)] == [0, 1]
