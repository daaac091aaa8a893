import random

import pytest
from support import edit, flip_half, random_bases, reverse_complement

from dnacodec_core.experiments.simulate import split
from dnacodec_core.preprocess.demultiplexing import SortedReads
from dnacodec_core.primers.pairs import CATALOGUE_PAIRS as PAIRS
from dnacodec_core.reads.batch import Batch


def texts(batches):
    return [read.decode() for batch in batches for read in split(batch.letters, batch)]


def oligo(pair, rng):
    return pair.left + random_bases(100, rng) + pair.right


@pytest.mark.parametrize(
    "damage",
    [
        lambda read, rng: edit(edit(read[:20], "d", rng) + read[20:120], "s", rng) + edit(read[120:], "i", rng),
        lambda read, rng: read[20:],
        lambda read, rng: read[:110],
        lambda read, rng: random_bases(37, rng) + read + random_bases(11, rng),
    ],
    ids=["edits", "no left flank", "cut short", "adapters"],
)
def test_reads_go_to_their_own_pair(damage):
    rng = random.Random(0)
    own = [flip_half([damage(oligo(pair, rng), rng) for _ in range(20)], rng) for pair in PAIRS]
    junk = [random_bases(140, rng) for _ in range(20)]
    with SortedReads(PAIRS, range(len(PAIRS))) as reads:
        for half in (slice(10), slice(10, None)):
            reads.add(Batch.of([read.encode() for group in [*own, junk] for read in group[half]]))
        assert [texts(reads.clear_reads(pair)) for pair in range(len(PAIRS))] == own
        assert texts(reads.possible_reads(3)) == own[3] + junk
        assert (reads.total, reads.unsorted) == (260, 20)


def test_mates_stay_together_with_their_qualities():
    rng = random.Random(1)
    oligos = [oligo(pair, rng) for pair in PAIRS[:2]]
    mates = [mate.encode() for each in oligos for mate in (each[:80], reverse_complement(each)[:90])]
    qualities = [bytes([40 + number]) * len(mate) for number, mate in enumerate(mates)]
    with SortedReads(PAIRS, [1]) as reads:
        reads.add(Batch.of(mates, qualities, paired=True))
        [batch] = reads.likely_reads(1)
        assert (batch.paired, batch.lengths.tolist()) == (True, [80, 90])
        assert (batch.letters, batch.qualities) == (b"".join(mates[2:]), b"".join(qualities[2:]))
        assert (list(reads.likely_reads(0)), reads.counts[0]) == ([], 1)


def test_a_read_of_joined_oligos_goes_to_each():
    rng = random.Random(2)
    damaged = oligo(PAIRS[1], rng)[2:-1]
    read = oligo(PAIRS[0], rng) + damaged + oligo(PAIRS[0], rng)
    with SortedReads(PAIRS, []) as reads:
        reads.add(Batch.of([read.encode()]))
        assert reads.counts.tolist() == [1, 1] + [0] * 10
