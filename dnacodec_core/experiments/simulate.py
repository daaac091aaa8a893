"""A pool through a channel."""

import numbers
from collections.abc import Iterable, Iterator

import attrs
import numpy as np

from ..components.channel import Channel
from ..dna.words import Reads, to_letters
from ..errors import ConfigError
from ..parsing.batches import ReadFiles
from ..reads.batch import Batch
from ..runtime.compression import open_compressed
from ..runtime.files import PathOrStream, check_output
from ..runtime.runner import Progress
from .groups import in_groups

#: The oligos or reads in a batch that comes from memory.
BATCH_SIZE = 30_000
#: What stands for every base when the channel gives no qualities.
_ASSUMED_QUALITY = b"I"


@attrs.define
class Counts:
    strands: int = 0
    strands_unread: int = 0
    reads: int = 0
    bases: int = 0


def check_seed(seed: int) -> None:
    if not isinstance(seed, numbers.Integral) or not 0 <= int(seed) <= 2**63:
        raise ConfigError(f"seed ({seed}) must be from 0 to {2**63}")


def as_batch(reads: Reads) -> Batch:
    used = np.arange(reads.bases.shape[1]) < reads.lengths[:, None]
    letters = to_letters(reads.bases[used]).tobytes()
    qualities = _ASSUMED_QUALITY * len(letters) if reads.qualities is None else (reads.qualities[used] + 33).tobytes()
    return Batch(letters, reads.lengths.astype(np.int64), qualities)


def sequence(pool: Iterable[Batch], channel: Channel, seed: int, counts: Counts | None = None) -> Iterator[Batch]:
    """The reads of a pool, shuffled within each of its batches. `counts` keeps up with them."""
    rng = np.random.default_rng(seed)
    counts = counts or Counts()
    for batch in pool:
        for _, oligos in batch.by_length():
            unread = np.ones(len(oligos), np.bool_)
            for reads, rows in channel.reads_batch(oligos, rng):
                unread[rows] = False
                counts.reads += len(reads)
                counts.bases += int(reads.lengths.sum())
                if len(reads):
                    yield as_batch(reads)
            counts.strands += len(oligos)
            counts.strands_unread += int(unread.sum())


def split(text: bytes, batch: Batch) -> list[bytes]:
    """A batch's letters or qualities, read by read."""
    ends = np.cumsum(batch.lengths).tolist()
    return [text[start:end] for start, end in zip([0, *ends], ends, strict=False)]


def simulate_file(
    pool: PathOrStream, output: PathOrStream, channel: Channel, seed: int = 0, progress: Progress | None = None
) -> Counts:
    """Write a pool's reads as FASTQ."""
    check_seed(seed)
    check_output(output, [pool])
    files = ReadFiles([pool])
    counts = Counts()
    oligos = (oligo for batch in files.singles() for oligo in split(batch.letters, batch))
    with open_compressed(output) as file:
        for batch in sequence(in_groups(pool, oligos), channel, seed, counts):
            numbers = range(counts.reads - len(batch) + 1, counts.reads + 1)
            records = zip(numbers, split(batch.letters, batch), split(batch.qualities or b"", batch), strict=True)
            file.write(b"".join(b"@read%d\n%b\n+\n%b\n" % record for record in records))
            if progress:
                progress("simulating", files.position, files.size)
    return counts
