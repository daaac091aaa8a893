"""Prepares reads for the search. Throughout this package a read is `bytes`, with the bases as numbers."""

import itertools
from collections.abc import Sequence

import numpy as np

from ..dna.words import UNKNOWN, Array, Words
from ..preprocess.junction import find_junction, split_mates
from ..preprocess.merging import merge_mates
from ..reads.batch import Batch
from ..reads.inserts import Inserts
from ..reads.segments import bases_of

#: No shorter strand carries the bits that a pool needs, even at two bits per base.
SHORTEST_STRAND = 32
#: An unknown base, which also separates reads that are joined into one text.
GAP = bytes([UNKNOWN])


def reads_of(batch: Batch) -> list[bytes]:
    """Give the reads that could hold a strand. Mates are merged, also those that were saved end to end."""
    inserts = Inserts.from_batch(batch, 0)
    if batch.paired:
        inserts = _merged(inserts)
    elif junction := find_junction(inserts):
        inserts = _merged(split_mates(inserts, junction))
    bases = bases_of(inserts.calls).tobytes()
    spans = itertools.pairwise(inserts.bounds.tolist())
    return [bases[start:end] for start, end in spans if end - start >= SHORTEST_STRAND]


def _merged(mates: Inserts) -> Inserts:
    inserts = merge_mates(mates, (0, 0))[0]
    return inserts.select(~inserts.secondary)


def join_reads(reads: Sequence[bytes]) -> tuple[Words, Array]:
    """Join reads into one text, with a gap around each. Also number each base by its stretch between unknown bases."""
    bases = np.frombuffer(bytearray(GAP + GAP.join(reads) + GAP), np.uint8)
    unknown = bases == UNKNOWN
    return bases, 2 * np.cumsum(unknown, dtype=np.int32) - unknown
