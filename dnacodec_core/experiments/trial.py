"""A file through a design and a channel, and back."""

import filecmp
import shutil
import time
from collections.abc import Collection, Iterator
from concurrent.futures import Executor
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from ..api.files import decode_file, encode_file
from ..api.memory import as_bytes
from ..components.channel import Channel, channel_name
from ..dna.words import Words, to_letters
from ..encoding.encoder import encode_pool
from ..encoding.report import EncodeReport
from ..errors import ConfigError, DecodeError, suggest
from ..reads.batch import Batch
from ..recipes.channels import ChannelSource, load_channel
from ..recipes.config import ConfigSource
from ..recipes.pipeline import Pipeline, load_pipeline
from ..recovery.decoder import Decoder
from ..recovery.report import DecodeReport
from ..recovery.stages import SWITCHES
from ..recovery.state import DecodeOptions
from ..reports.notebook import html_table
from ..runtime.files import PathOrStream, file_size, open_input, temporary_folder
from ..runtime.runner import Progress, Runner
from .simulate import BATCH_SIZE, Counts, check_seed, sequence, simulate_file

_NO_READS = "no strand was read"
_WRONG_BYTES = "the decoded bytes differ"


@attrs.frozen
class FileTrial:
    encode: EncodeReport
    decode: DecodeReport | None
    #: Why the file did not come back; None if it did.
    error: str | None


def trial_file(source: PathOrStream, config: ConfigSource, channel: Channel, seed: int, **execution: Any) -> FileTrial:
    """As a user would do it: through files, of any size, and no further than is needed."""
    check_seed(seed)
    with temporary_folder() as folder:
        pool, reads, result = (folder / name for name in ("pool.txt", "reads.fastq", "result"))
        if file_size(source) is None:  # a pipe cannot be read again for the comparison
            with open_input(source) as file, open(folder / "source", "wb") as copy:
                shutil.copyfileobj(file, copy)
            source = folder / "source"
        encoded = encode_file(source, pool, config, **execution)
        if not simulate_file(pool, reads, channel, seed, execution.get("progress")).bases:
            return FileTrial(encoded, None, _NO_READS)
        try:
            decoded = decode_file(reads, result, encoded.recipe_file, **execution)
        except DecodeError as error:
            return FileTrial(encoded, error.report, str(error))
        same = filecmp.cmp(Path(source), result, shallow=False)
        return FileTrial(encoded, decoded, None if same else _WRONG_BYTES)


@attrs.frozen(kw_only=True)
class Trial:
    """What came of some bytes in a channel."""

    #: Whether they came back, and why not.
    ok: bool
    error: str | None
    #: The share of the pool's strands that were found exactly, before the erasure code repairs any.
    strands_recovered: float
    #: The time that decoding took on one core; with workers, theirs is left out.
    seconds: float
    seed: int
    channel: Channel = attrs.field(repr=False)
    encode: EncodeReport = attrs.field(repr=False)
    decode: DecodeReport = attrs.field(repr=False)

    def _repr_html_(self) -> str:
        pool = self.encode
        return html_table(
            ["file", "came back" if self.ok else f"lost: {self.error}"],
            ["strands recovered", f"{self.strands_recovered:.1%} of {pool.strands:,}"],
            ["code", f"{pool.scheme}, {pool.length} bases in {pool.cycles} cycles"],
            ["density", f"{pool.bits_per_base:.3f} bits per base, {pool.bits_per_cycle:.3f} bits per cycle"],
            ["channel", f"{channel_name(type(self.channel))}, seed {self.seed}, {self.decode.reads_seen:,} reads"],
            ["decoding", f"{self.seconds:.2f} s"],
        )


def stages_named(names: Collection[str]) -> tuple[str, ...]:
    """The optional stages among which some names choose; "all" stands for every one."""
    chosen = {name.strip().replace("-", "_") for name in ([names] if isinstance(names, str) else names)}
    if unknown := sorted(chosen - {*SWITCHES, "all"}):
        raise ConfigError(f"no stage {unknown[0]!r} can be switched off: {suggest(unknown[0], [*SWITCHES, 'all'])}")
    return tuple(stage for stage in SWITCHES if stage in chosen or "all" in chosen)


def _as_batches(oligos: Words) -> Iterator[Batch]:
    for first in range(0, len(oligos), BATCH_SIZE):
        part = oligos[first : first + BATCH_SIZE]
        yield Batch(to_letters(part).tobytes(), np.full(len(part), part.shape[1]))


@attrs.define
class _Timed(Iterator[Batch]):
    """Reads are made as the decoder asks for them, so their time is kept apart from its own."""

    batches: Iterator[Batch]
    seconds: float = 0.0

    def __next__(self) -> Batch:
        start = time.thread_time()
        try:
            return next(self.batches)
        finally:
            self.seconds += time.thread_time() - start


def run_trial(
    data: bytes, pipeline: Pipeline, channel: Channel, seed: int, without: Collection[str], runner: Runner
) -> Trial:
    pool = encode_pool(data, pipeline, runner)
    counts = Counts()
    reads = _Timed(sequence(_as_batches(pipeline.config.flanks.attach(pool.strands)), channel, seed, counts))
    start = time.thread_time()
    with Decoder(pipeline, runner, DecodeOptions(without=without, exhaustive=True)) as decoder:
        decoder.state.adopt(pool.header)
        try:
            error = None if b"".join(decoder.decode(reads)) == data else _WRONG_BYTES
        except DecodeError as failure:
            error = str(failure) if counts.bases else _NO_READS
        recovered = {strand.tobytes() for strand in decoder.scheduler.known_strands()}
        report = decoder.report()
    seconds = time.thread_time() - start - reads.seconds
    return Trial(
        ok=error is None,
        error=error,
        strands_recovered=sum(strand.tobytes() in recovered for strand in pool.strands) / len(pool.strands),
        seconds=seconds,
        seed=seed,
        channel=channel,
        encode=pool.report,
        decode=report,
    )


def trial(
    data: bytes,
    config: ConfigSource = None,
    channel: ChannelSource = None,
    *,
    seed: int = 0,
    without: Collection[str] = (),
    workers: int | None = 1,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Trial:
    """Encode, simulate, decode with no early stop, and compare with the truth. `without` switches stages off."""
    check_seed(seed)
    data = as_bytes(data)
    model = load_channel(channel)
    stages = stages_named(without)
    with Runner(workers, executor, progress) as runner:
        return run_trial(data, load_pipeline(config), model, seed, stages, runner)
