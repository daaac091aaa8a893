"""Simulates sequencing: a channel turns the oligos of a pool into reads."""

import numbers
from collections.abc import Iterable, Iterator
from typing import TypeAlias

import attrs
import numpy as np

from ..components.channel import Channel
from ..dna.words import Array, Reads, to_letters
from ..errors import ConfigError
from ..parsing.batches import ReadFiles
from ..reads.batch import Batch
from ..runtime.compression import open_compressed
from ..runtime.files import PathOrStream, check_output
from ..runtime.runner import Progress
from .groups import in_groups
from .pcr import Pcr

#: A seed, or a generator whose stream the simulation continues.
Seed: TypeAlias = int | np.random.Generator

#: The oligos or reads in a batch that comes from memory. It bounds memory, and the reads of a seed depend on it.
BATCH_SIZE = 30_000
#: The quality of every base when the channel gives none: Phred 40, as FASTQ writes it.
_ASSUMED_QUALITY = b"I"


@attrs.define
class Counts:
    """The totals of a simulation, which are also the keys of `simulate --json`."""

    strands: int = 0
    strands_unread: int = 0
    reads: int = 0
    bases: int = 0


def check_seed(seed: int) -> None:
    if not isinstance(seed, numbers.Integral) or not 0 <= int(seed) <= 2**63:
        raise ConfigError(f"seed ({seed}) must be from 0 to {2**63}")


def as_batch(reads: Reads) -> Batch:
    """Turn a channel's reads into a batch, as if they had been parsed from FASTQ."""
    used = np.arange(reads.bases.shape[1]) < reads.lengths[:, None]
    letters = to_letters(reads.bases[used]).tobytes()
    qualities = _ASSUMED_QUALITY * len(letters) if reads.qualities is None else (reads.qualities[used] + 33).tobytes()
    return Batch(letters, reads.lengths.astype(np.int64), qualities)


def sequence(
    pool: Iterable[Batch],
    channel: Channel,
    seed: Seed,
    counts: Counts | None = None,
    read_counts: list[Array] | None = None,
    pcr: Pcr | None = None,
) -> Iterator[Batch]:
    """Make the reads of a pool, shuffled within each of its batches.

    The totals so far are kept in `counts`. For each batch of oligos of one length, `read_counts` gains an array with
    the number of reads of each. With a `pcr`, only the oligos of its product are read and counted.
    """
    rng = np.random.default_rng(seed)
    counts = counts or Counts()
    for batch in pcr.product(pool, rng) if pcr else pool:
        for _, oligos in batch.by_length():
            depths = np.zeros(len(oligos), np.int64)
            for reads, rows in channel.reads_batch(oligos, rng):
                depths += np.bincount(rows, minlength=len(oligos))
                counts.reads += len(reads)
                counts.bases += int(reads.lengths.sum())
                if len(reads):
                    yield as_batch(reads)
            counts.strands += len(oligos)
            counts.strands_unread += int((depths == 0).sum())
            if read_counts is not None:
                read_counts.append(depths)


def split(text: bytes, batch: Batch) -> list[bytes]:
    """Cut a batch's letters, or its qualities, into those of each read."""
    ends = np.cumsum(batch.lengths).tolist()
    return [text[start:end] for start, end in zip([0, *ends], ends, strict=False)]


def simulate_file(
    pool: PathOrStream,
    output: PathOrStream,
    channel: Channel,
    seed: Seed = 0,
    progress: Progress | None = None,
    pcr: Pcr | None = None,
) -> Counts:
    """Simulate the reads of a pool file, and write them as FASTQ."""
    if not isinstance(seed, np.random.Generator):
        check_seed(seed)
    check_output(output, [pool])
    files = ReadFiles([pool])
    counts = Counts()
    oligos = (oligo for batch in files.singles() for oligo in split(batch.letters, batch))
    with open_compressed(output) as file:
        for batch in sequence(in_groups(pool, oligos), channel, seed, counts, pcr=pcr):
            numbers = range(counts.reads - len(batch) + 1, counts.reads + 1)
            records = zip(numbers, split(batch.letters, batch), split(batch.qualities or b"", batch), strict=True)
            file.write(b"".join(b"@read%d\n%b\n+\n%b\n" % record for record in records))
            if progress:
                progress("simulating", files.position, files.size)
    return counts
