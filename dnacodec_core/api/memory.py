"""Planning, encoding, simulating and decoding on Python's own types, with no files."""

import itertools
import numbers
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Executor
from typing import Literal, overload

import numpy as np

from ..components.channel import MAX_QUALITY, Read
from ..decoding.session import DecodeSession
from ..dna.words import IUPAC, to_text
from ..encoding.encoder import encode_pool
from ..errors import ConfigError, InputError
from ..experiments.simulate import BATCH_SIZE, check_seed, sequence, split
from ..planning.channel_plan import plan_for_channel
from ..planning.plan import Job, Plan, make_plan
from ..planning.probing import DEFAULT_CHANCE, ChannelGoal
from ..reads.batch import Batch
from ..recipes.channels import ChannelSource, load_channel
from ..recipes.config import ConfigSource, load_config
from ..recipes.pipeline import load_pipeline
from ..recipes.settings import convert
from ..recovery.state import DecodeOptions
from ..runtime.runner import Progress, Runner


def as_bytes(data: bytes) -> bytes:
    try:
        return data if isinstance(data, bytes) else bytes(memoryview(data))
    except TypeError:
        raise ConfigError(
            f"the data must be bytes, not {type(data).__name__}; use text.encode() or Path(name).read_bytes()"
        ) from None


def plan(
    size: int | bytes,
    config: ConfigSource = None,
    *,
    max_length: int | None = None,
    max_cycles: int | None = None,
    loss: float | None = None,
    price_cycle: float = 0,
    price_base: float = 0,
    price_strand: float = 0,
    channel: ChannelSource = None,
    depth: float | None = None,
    chance: float | None = None,
    price_read: float = 0,
    workers: int | None = 1,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Plan:
    """Compare the installed schemes for some bytes, or so many of them, as `dnacodec plan` does.

    With a `channel`, it finds the cheapest design whose file comes back with that `chance`, by default 0.999. `depth`
    and `loss` then override the channel's. With `price_read` and no `depth`, it picks the depth too.
    """
    if isinstance(size, numbers.Integral) and int(size) < 0:
        raise ConfigError(f"size ({size}) must be 0 or more")
    job = Job(
        size=len(size) if isinstance(size, bytes | bytearray) else convert(size, int, "size"),
        config=load_config(config),
        max_length=convert(max_length, int | None, "max_length"),
        max_cycles=convert(max_cycles, int | None, "max_cycles"),
        loss=convert(loss, float | None, "loss") if channel is None else None,
        price_cycle=convert(price_cycle, float, "price_cycle"),
        price_base=convert(price_base, float, "price_base"),
        price_strand=convert(price_strand, float, "price_strand"),
    )
    if channel is None:
        if depth is not None or chance is not None or price_read:
            raise ConfigError('depth, chance and price_read need a channel, such as channel="nanopore"')
        return make_plan(job)
    overrides = {name: value for name, value in (("depth", depth), ("loss", loss)) if value is not None}
    price_read = convert(price_read, float, "price_read")
    lab = ChannelGoal(
        channel=load_channel(channel, overrides),
        chance=DEFAULT_CHANCE if chance is None else convert(chance, float, "chance"),
        price_read=price_read,
        try_depths=bool(price_read),
        pick_depth=bool(price_read) and depth is None,
    )
    return plan_for_channel(job, lab, workers, executor, progress)


def encode_bytes(
    data: bytes,
    config: ConfigSource = None,
    *,
    workers: int | None = 1,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> list[str]:
    """The oligos that `encode_file` would write, in the same order."""
    data = as_bytes(data)
    pipeline = load_pipeline(config)
    with Runner(workers, executor, progress) as runner:
        strands = encode_pool(data, pipeline, runner).strands
    return [to_text(oligo) for oligo in pipeline.config.flanks.attach(strands)]


def _letters(text: object, what: str, number: int) -> bytes:
    if not isinstance(text, str):
        raise InputError(f"{what} {number} must be a str, not {type(text).__name__}")
    return text.strip().encode("ascii", "replace")


def _scores(qualities: str | Sequence[int], length: int, number: int) -> bytes:
    """Phred scores, or FASTQ's letters for them, as those letters."""
    scores = np.array([ord(each) - 33 for each in qualities.strip()] if isinstance(qualities, str) else qualities)
    if (
        scores.shape != (length,)
        or scores.dtype.kind not in "iuf"
        or not np.all((scores >= 0) & (scores <= MAX_QUALITY))
    ):
        raise InputError(f"read {number} needs a quality from 0 to {MAX_QUALITY} for each of its {length} bases")
    return (scores.astype(np.uint8) + 33).tobytes()


def _batches(items: Iterable[Read], what: str) -> Iterator[Batch]:
    if isinstance(items, str | bytes) or not isinstance(items, Iterable):
        raise ConfigError(f"the {what}s must be a list of str, not one {type(items).__name__}")
    numbered = enumerate(items)
    while part := list(itertools.islice(numbered, BATCH_SIZE)):
        letters = list[bytes]()
        qualities = list[bytes]()
        for number, item in part:
            if isinstance(item, tuple | list) and len(item) == 2:
                letters.append(_letters(item[0], what, number))
                qualities.append(_scores(item[1], len(letters[-1]), number))
            else:
                letters.append(_letters(item, what, number))
                qualities.append(b"")
            if what == "oligo" and letters[-1].upper().translate(None, IUPAC):
                raise InputError(f"oligo {number} is not DNA: {item!r:.40}")
        yield Batch.of(letters, qualities)


@overload
def simulate(
    oligos: Iterable[str], channel: ChannelSource = None, *, seed: int = 0, qualities: Literal[False] = False
) -> list[str]: ...


@overload
def simulate(
    oligos: Iterable[str], channel: ChannelSource = None, *, seed: int = 0, qualities: Literal[True]
) -> list[tuple[str, list[int]]]: ...


def simulate(
    oligos: Iterable[str], channel: ChannelSource = None, *, seed: int = 0, qualities: bool = False
) -> list[str] | list[tuple[str, list[int]]]:
    """Reads of some oligos, shuffled. With `qualities`, each is a pair of its bases and their Phred scores.

    The channel is a name, the path of a channel file, a mapping of settings or a `Channel`.
    """
    check_seed(seed)
    texts = list[str]()
    scores = list[list[int]]()
    for batch in sequence(_batches(oligos, "oligo"), load_channel(channel), seed):
        texts += [read.decode() for read in split(batch.letters, batch)]
        if qualities:
            scores += [[letter - 33 for letter in read] for read in split(batch.qualities or b"", batch)]
    return list(zip(texts, scores, strict=True)) if qualities else texts


def decode_reads(
    reads: Iterable[Read],
    config: ConfigSource = None,
    *,
    pool: str | None = None,
    workers: int | None = 1,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> bytes:
    """The bytes that some reads hold, or DecodeError, whose `report` says how far it got.

    A read is a str, or a pair of that and its qualities: Phred scores, or the letters of a FASTQ file.
    With no config, a recipe other than the default is worked out from the reads.
    """
    with (
        Runner(workers, executor, progress) as runner,
        DecodeSession(config, runner, DecodeOptions(pool=pool)) as session,
    ):
        return b"".join(session.decode(_batches(reads, "read")))
