import random

from support import edit, random_bases, reverse_complement

from dnacodec_core.dna.words import Reads
from dnacodec_core.reconstruction.clustering import cluster


def test_noisy_reads_join_the_first_read_of_their_strand():
    rng = random.Random(0)
    strands = [random_bases(100, rng) for _ in range(40)]
    flips = [False] * 40 + [rng.random() < 0.5 for _ in range(160)]
    reads = [edit(strand, "ssdi", rng) for strand in strands * 5]
    reads = [reverse_complement(read) if flip else read for read, flip in zip(reads, flips, strict=True)]
    labels, flipped = cluster(Reads.from_texts(reads), 100)
    assert (labels.tolist(), flipped.tolist()) == (list(range(40)) * 5, flips)
