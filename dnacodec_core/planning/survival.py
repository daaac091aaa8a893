"""The share of strands that come through a channel and the decoder, from a sample."""

from typing import Self

import attrs
import numpy as np

from ..components.channel import Channel
from ..dna.words import Array, Words
from ..encoding.encoder import Pool, encode_pool
from ..experiments.simulate import as_batch
from ..reads.batch import Batch
from ..recipes.channels import ChannelSource, load_channel
from ..recipes.pipeline import Pipeline, pipeline_for
from ..recovery.decoder import Decoder
from ..recovery.stages import STAGES, run_stages
from ..recovery.stages.as_read import read_batches
from ..recovery.state import DecodeOptions
from ..recovery.statistics import Method
from ..runtime.runner import Runner

#: Strands are grouped by their number of reads; these are the least of each group.
_STRATA = np.array([0, 1, 2, 3, 4, 5, 7, 10, 14, 20, 28, 40, 56, 80])
#: A group with fewer decoded strands than this is joined to the next.
_LEAST_PER_STRATUM = 12
#: Reads are also counted, and not decoded, for up to so many more copies of a sample, and so many bases in all.
_COUNTED_COPIES = 15
_COUNTED_BASES = 6_000_000
#: About what a frame spends on its index and check.
_FRAME_BYTES = 5


@attrs.frozen(eq=False)
class Sample:
    """The arrays have a count of strands for each stratum. `counted` includes `tried`."""

    counted: Array
    tried: Array
    recovered: Array
    reads: int
    #: Of the recovered strands, those that took more than the shortest lists.
    listed: int
    #: The strands that have reads, of which none decoded alone.
    hard: int

    def __add__(self, other: Self) -> Self:
        mine = attrs.astuple(self, recurse=False)
        theirs = attrs.astuple(other, recurse=False)
        return type(self)(*(first + second for first, second in zip(mine, theirs, strict=True)))

    @property
    def reads_per_strand(self) -> float:
        return float(self.reads / self.counted.sum())

    @property
    def share_read(self) -> float:
        return float(1 - self.counted[0] / self.counted.sum())


@attrs.frozen
class Survival:
    share: float
    #: The share is known as well as from a plain sample of so many strands.
    weight: float
    #: The part of the share that the decoder finds before it has a header.
    blind: float = 1.0

    @property
    def error(self) -> float:
        """The standard error of the share."""
        return float(np.sqrt(self.share * (1 - self.share) / self.weight))


def _joined_strata(sample: Sample) -> Array:
    """The counted, tried and recovered strands of the strata that have reads, none of them thinly tried."""
    starts = [1]
    tried = 0
    for stratum in range(1, len(_STRATA)):
        if tried >= _LEAST_PER_STRATUM and sample.tried[stratum:].sum() >= _LEAST_PER_STRATUM:
            starts = [*starts, stratum]
            tried = 0
        tried += sample.tried[stratum]
    return np.asarray(np.add.reduceat([sample.counted, sample.tried, sample.recovered], starts, axis=1))


def estimate(sample: Sample) -> Survival:
    """Two-phase sampling: the cheap counts weigh the strata, and the decoder gives the share within each."""
    total = int(sample.counted.sum())
    recovered = int(sample.recovered.sum())
    if not recovered:
        return Survival(0.0, float(sample.tried.sum()))
    counted, tried, found = _joined_strata(sample)
    weights = counted / total
    shares = found / tried
    share = min(float(weights @ shares), 1.0)
    within = weights**2 @ (shares * (1 - shares) / np.maximum(tried - 1, 1))
    between = (weights @ shares**2 - share**2) / total
    # A failure that the sample happens to lack must not pass for certainty, so it is credited with one.
    unseen = (weights.sum() / tried.sum()) ** 2
    weight = max(share * (1 - share) / float(within + between + unseen), float(sample.tried.sum()))
    return Survival(share, weight, max(1 - sample.listed / recovered, 0.0))


def _read(channel: Channel, oligos: Words, rng: np.random.Generator) -> tuple[list[Batch], Array]:
    """The reads, and how many each oligo has."""
    batches = []
    counts = np.zeros(len(oligos), np.int64)
    for reads, rows in channel.reads_batch(oligos, rng):
        counts += np.bincount(rows, minlength=len(oligos))
        if len(reads):
            batches.append(as_batch(reads))
    return batches, counts


def _by_stratum(counts: Array) -> Array:
    return np.bincount(np.searchsorted(_STRATA, counts, "right") - 1, minlength=len(_STRATA))


def _decode(batches: list[Batch], pipeline: Pipeline, pool: Pool, last_level: int) -> tuple[Array, int, int]:
    """Which strands are recovered, how many of them by lists, and how many from one read with little effort."""
    with Decoder(pipeline, Runner(1, None, None), DecodeOptions(exhaustive=True, last_level=last_level)) as decoder:
        state = decoder.state
        state.adopt(pool.header)
        read_batches(state, decoder.scheduler, batches)
        run_stages(state, decoder.scheduler, STAGES)
        found = {strand.tobytes() for strand in decoder.scheduler.known_strands()}
        easy = sum(state.statistics.strands_by_method[each] for each in (Method.AS_READ, Method.SUBSTITUTION))
        return (
            np.array([strand.tobytes() in found for strand in pool.strands]),
            state.statistics.strands_from_lists,
            easy,
        )


def take_sample(recipe: str, channel: ChannelSource, strands: int, last_level: int, seed: int) -> Sample:
    """A task: a pool of about so many strands, through the channel and the decoder."""
    pipeline = pipeline_for(recipe)
    model = load_channel(channel)
    rng = np.random.default_rng(seed)
    size = strands * max(pipeline.code.message_bits // 8 - _FRAME_BYTES + 1, 1) / (1 + pipeline.config.redundancy)
    pool = encode_pool(rng.bytes(int(size)), pipeline, Runner(1, None, None))
    oligos = pipeline.config.flanks.attach(pool.strands)
    batches, counts = _read(model, oligos, rng)
    recovered, listed, easy = _decode(batches, pipeline, pool, last_level)
    copies = min(_COUNTED_BASES // max(int(counts.sum()) * oligos.shape[1], 1), _COUNTED_COPIES)
    more = np.zeros(copies * len(oligos), np.int64)
    if copies:
        for _, rows in model.reads_batch(np.tile(oligos, (copies, 1)), rng):
            more += np.bincount(rows, minlength=len(more))
    return Sample(
        counted=_by_stratum(counts) + _by_stratum(more),
        tried=_by_stratum(counts),
        recovered=_by_stratum(counts[recovered & (counts > 0)]),
        reads=int(counts.sum() + more.sum()),
        listed=listed,
        hard=max(int(np.count_nonzero(counts)) - easy, 0),
    )
