"""Finding what many reads share: common k-mers, adapters, and the junction of joined mates."""

import random
from collections import Counter

import numpy as np
import pytest
from support import edit, flip_half, reverse_complement

from dnacodec_core.dna.words import to_text, to_word
from dnacodec_core.preprocess.adapters import common_kmers, extend_copies, find_adapters, kmers_within_reads
from dnacodec_core.preprocess.junction import find_junction
from dnacodec_core.reads.batch import Batch
from dnacodec_core.reads.inserts import Inserts


def bases(rng, size):
    return "".join(rng.choices("ACGT", k=size))


def inserts(reads):
    return Inserts.from_batch(Batch.of([read.encode() for read in reads]), 0)


def end_to_end(reads):
    return to_word("".join(reads)), np.repeat(np.arange(len(reads)), [len(read) for read in reads])


def test_common_kmers_are_counted_within_reads():
    rng = random.Random(0)
    reads = [bases(rng, rng.randrange(1, 12)) for _ in range(60)]
    digits = [read.translate(str.maketrans("ACGT", "0123")) for read in reads]
    plain = Counter(int(read[at : at + 3], 4) for read in digits for at in range(len(read) - 2))
    kmers, counts = common_kmers(kmers_within_reads(*end_to_end(reads), 3), 4)
    assert dict(zip(kmers, counts, strict=True)) == {kmer: count for kmer, count in plain.items() if count >= 4}
    assert counts.tolist() == sorted(counts, reverse=True)


def test_copies_drop_out_where_they_disagree_or_end():
    steps = extend_copies(*end_to_end(["ACGT", "ACG", "ATGT"]), np.array([0, 4, 7]), 1)
    assert [votes.tolist() for _, votes in steps] == [[0, 2, 0, 1], [0, 0, 2, 0], [0, 0, 0, 1]]


def test_an_adapter_is_found_whole_in_noisy_reads():
    rng = random.Random(0)
    adapter = bases(rng, 25)
    reads = flip_half([edit(bases(rng, 9) + adapter + bases(rng, 80), "s", rng) for _ in range(200)], rng)
    assert [to_text(each) for each in find_adapters(inserts(reads), 80)] in ([adapter], [reverse_complement(adapter)])
    assert find_adapters(inserts([bases(rng, 100) for _ in range(200)]), 80) == []


@pytest.mark.parametrize(("first", "expected"), [(70, None), (70, (100, 100)), (80, (100, 100))])
def test_the_junction_of_joined_mates(first, expected):
    rng = random.Random(0)
    strands = [bases(rng, 100) for _ in range(30)]
    joined = [strand[:first] + reverse_complement(strand)[: 140 - first] for strand in strands]
    assert find_junction(inserts(joined), expected) == first
    assert find_junction(inserts([bases(rng, 140) for _ in range(30)]), expected) is None
