"""The one path of every trial: encode a file, read its pool through a channel, decode the reads, and compare.

`dnacodec trial`, the function `trial`, a sweep and the planner's samples all call `round_trip`. The decoder gets only
what a user would give it: the reads, and the recipe that encoding wrote.
"""

import hashlib
import time
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import IO

import attrs
import numpy as np

from ..components.channel import Channel
from ..dna.words import Array, Mask, Words, to_letters
from ..encoding.encoder import encode_stream
from ..encoding.report import EncodeReport
from ..encoding.writer import PoolWriter, StrandCollector
from ..errors import DecodeError
from ..parsing.batches import ReadFiles
from ..pool.format import Content
from ..reads.batch import Batch
from ..recipes.pipeline import Pipeline, pipeline_for
from ..recovery.decoder import Decoder
from ..recovery.report import DecodeReport
from ..recovery.stages import AS_READ
from ..recovery.state import DecodeOptions
from ..recovery.statistics import Statistics
from ..runtime.files import READ_BYTES
from ..runtime.runner import Progress, Runner
from .simulate import BATCH_SIZE, Counts, Seed, sequence, simulate_file

NO_READS = "no strand was read"
_WRONG_BYTES = "the decoded bytes differ"


@attrs.frozen(eq=False)
class StrandFates:
    """What became of each strand of a pool, in the order of the pool file."""

    #: The strands with their flanks.
    oligos: Words
    #: The number of reads of each.
    reads: Array
    #: Whether the decoder found it exactly, before the erasure code repaired any.
    recovered: Mask


@attrs.frozen(kw_only=True, eq=False)
class RoundTrip:
    """All that one trial showed. Each caller reports a part of it."""

    encode: EncodeReport
    decode: DecodeReport
    statistics: Statistics
    #: Why the file did not come back; None if it did.
    error: str | None
    #: The CPU time of the decode in this thread.
    seconds: float
    #: None if the pool was kept in a file.
    fates: StrandFates | None


@attrs.define
class _TimedBatches(Iterator[Batch]):
    """Measures the time of making or parsing reads, which happens as the decoder asks for them, on its clock."""

    batches: Iterator[Batch]
    seconds: float = 0.0

    def __next__(self) -> Batch:
        start = time.thread_time()
        try:
            return next(self.batches)
        finally:
            self.seconds += time.thread_time() - start


def round_trip(
    file: IO[bytes],
    name: str,
    pipeline: Pipeline,
    channel: Channel,
    seed: Seed,
    runner: Runner,
    options: DecodeOptions,
    folder: Path | None = None,
    content: Content = Content.PLAIN,
) -> RoundTrip:
    """Run one trial on an open file, which must be able to seek. `name` is what errors call it.

    The file has the bytes that the pool stores, so it is packed already if `content` says so.

    The pool is kept in memory, and the result tells the fate of each strand. With a `folder`, the pool and the reads
    pass through files there instead, as between the commands, so that memory does not grow with the file.
    """
    digest = _digest(iter(lambda: file.read(READ_BYTES), b""))
    file.seek(0)
    read_counts = list[Array]()
    collector = StrandCollector()
    if folder is None:
        encoded = encode_stream(file, name, pipeline, runner, collector, content)[0]
        oligos = pipeline.config.flanks.attach(collector.strands)
        counts = Counts()
        reads = _TimedBatches(sequence(in_batches(oligos), channel, seed, counts, read_counts))
    else:
        pool_file = folder / "pool.txt"
        reads_file = folder / "reads.fastq"
        encoded = encode_stream(file, name, pipeline, runner, PoolWriter(pool_file, None, name, None), content)[0]
        counts = simulate_file(pool_file, reads_file, channel, seed, runner.progress)
        reads = _TimedBatches(_parse(reads_file, runner.progress) if counts.bases else iter(()))

    with Decoder(pipeline_for(encoded.recipe), runner, options) as decoder:
        start = time.thread_time()
        try:
            error = None if _digest(decoder.decode(reads)) == digest else _WRONG_BYTES
        except DecodeError as failure:
            error = str(failure) if counts.bases else NO_READS
        fates = None
        if folder is None:
            first_pass = decoder.state.work[AS_READ]
            first_pass.seconds = max(first_pass.seconds - reads.seconds, 0)  # it waited while the reads were made
            found = {strand.tobytes() for strand in decoder.scheduler.known_strands()}
            recovered = np.array([strand.tobytes() in found for strand in collector.strands])
            fates = StrandFates(oligos, np.concatenate(read_counts), recovered)
        return RoundTrip(
            encode=attrs.evolve(encoded, recipe_file=None),  # it was a temporary file, if any
            decode=decoder.report(),
            statistics=decoder.state.statistics,
            error=error,
            seconds=time.thread_time() - start - reads.seconds,
            fates=fates,
        )


def _digest(chunks: Iterable[bytes]) -> bytes:
    digest = hashlib.sha256()
    for chunk in chunks:
        digest.update(chunk)
    return digest.digest()


def _parse(reads_file: Path, progress: Progress) -> Iterator[Batch]:
    files = ReadFiles([reads_file])
    for batch in files.batches():
        yield batch
        progress("reading", files.position, files.size)


def in_batches(oligos: Words) -> Iterator[Batch]:
    """The oligos of a pool, as a channel takes them."""
    for first in range(0, len(oligos), BATCH_SIZE):
        part = oligos[first : first + BATCH_SIZE]
        yield Batch(to_letters(part).tobytes(), np.full(len(part), part.shape[1]))
