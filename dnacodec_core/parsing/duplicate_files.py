"""Finds the reads that a run holds twice: as BAM and as FASTQ, in parts and merged, or packed and unpacked."""

from collections.abc import Iterator, Sequence
from typing import Self

import numpy as np

from ..dna.words import Array, Mask
from ..runtime.spill import Buckets, Scratch
from .discovery import SequenceFile
from .parsed_reads import ParsedReads

#: The most fingerprints that are held in memory. A round figure that bounds memory.
_SAMPLE_SIZE = 1 << 18
#: On disk, fingerprints are sorted into buckets by this many of their high bits. Chosen by hand.
_BUCKET_BITS = 10
_ROW = np.dtype([("fingerprint", np.uint64), ("number", np.int64)])


class DuplicateFinder:
    """Remembers the fingerprints of the reads so far, to tell whether a later file repeats them.

    A sample in memory tells which files look like copies. Only those are then checked read by read, on disk.
    """

    def __init__(self) -> None:
        self._all = Scratch()
        #: Every fingerprint so far that is below the limit. The limit halves whenever the sample is full.
        self._sample = list[Array]()
        self._limit = np.uint64(2**64 - 1)
        #: The fingerprint of each file's first read.
        self._openers = set[int]()
        self._sampled = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._all.close()

    def note(self, blocks: Iterator[ParsedReads]) -> Iterator[ParsedReads]:
        """Pass a file's reads on, and remember their fingerprints."""
        count = 0
        for reads in blocks:
            fingerprints = reads.fingerprints(count)
            self._all.write(fingerprints.tobytes())
            if not count:
                self._openers.add(int(fingerprints[0]))
            count += len(reads)
            self._sample.append(fingerprints[fingerprints <= self._limit])
            self._sampled += len(self._sample[-1])
            if self._sampled > _SAMPLE_SIZE:
                self._limit //= np.uint64(2)
                sample = np.concatenate(self._sample)
                self._sample = [sample[sample <= self._limit]]
                self._sampled = len(self._sample[0])
            yield reads

    def suspects(self, source: SequenceFile) -> bool:
        """Whether most of a file's first reads have come before."""
        if not self._sample:
            return False
        fingerprints = source.head.fingerprints
        sample = np.concatenate(self._sample)
        sample.sort()
        self._sample = [sample]
        probes = fingerprints[fingerprints <= self._limit]
        if not len(probes) or not len(sample):
            return int(fingerprints[0]) in self._openers
        known = sample[np.minimum(np.searchsorted(sample, probes), len(sample) - 1)] == probes
        return bool(2 * known.sum() > len(probes))

    def new_reads(self, sources: Sequence[SequenceFile]) -> list[Mask]:
        """For each file, which of its reads have come neither before these files nor earlier in them."""
        with Buckets(1 << _BUCKET_BITS) as buckets:

            def add(fingerprints: Array, numbers: Array | int) -> None:
                rows = np.empty(len(fingerprints), _ROW)
                rows["fingerprint"] = fingerprints
                rows["number"] = numbers
                buckets.add(rows, fingerprints >> np.uint64(64 - _BUCKET_BITS))

            for chunk in self._all.chunks(self._all.size):
                add(np.frombuffer(chunk, np.uint64), -1)
            ends = []
            total = 0
            for source in sources:
                start = total
                for reads in source.reads(False):
                    add(reads.fingerprints(total - start), np.arange(total, total + len(reads)))
                    total += len(reads)
                ends.append(total)
            new = np.zeros(total, np.bool_)
            for bucket in range(buckets.buckets):
                if parts := list(buckets.read(bucket)):
                    rows = np.concatenate(parts)
                    numbers = rows["number"][np.unique(rows["fingerprint"], return_index=True)[1]]
                    new[numbers[numbers >= 0]] = True
        return np.split(new, ends[:-1])


def only(blocks: Iterator[ParsedReads], wanted: Mask) -> Iterator[ParsedReads]:
    """The reads of a file that a mask over the whole file selects."""
    at = 0
    for reads in blocks:
        here = wanted[at : at + len(reads)]
        at += len(reads)
        if here.any():
            yield reads.take(np.flatnonzero(here))
