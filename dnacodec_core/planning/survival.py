"""Estimates the share of strands that survive a channel and the decoder, from a stratified sample.

Whether a strand survives depends mostly on its number of reads. Counting reads is cheap and decoding is not, so a small
pool is decoded, and the reads of a larger one are only counted.
"""

import io
from typing import Self

import attrs
import numpy as np

from ..components.channel import Channel
from ..dna.words import Array, Mask, Words
from ..experiments.round_trip import round_trip
from ..recipes.channels import ChannelSource, load_channel
from ..recipes.pipeline import Pipeline, pipeline_for
from ..recovery.state import DecodeOptions
from ..recovery.statistics import Method, Statistics
from ..runtime.runner import Runner

#: Strands are put in strata by their number of reads, and these are the least of each; chosen by hand.
_STRATA = np.array([0, 1, 2, 3, 4, 5, 7, 10, 14, 20, 28, 40, 56, 80])
#: A stratum with fewer decoded strands than this is joined to the next; chosen by hand.
_LEAST_PER_STRATUM = 12
#: The most further copies of a sample's pool whose reads are only counted; chosen by hand.
_COUNTED_COPIES = 15
#: The most bases in the reads of those copies; a round figure that bounds the time.
_COUNTED_BASES = 6_000_000
#: A guess at the bytes of a strand that do not hold the file. It only sets the size of a sample's random file, and the
#: strands that result are counted. So it holds for any pool format: a poor guess makes a sample larger or smaller.
_OVERHEAD_BYTES = 4


@attrs.frozen(eq=False)
class Sample:
    """What one small trial showed. Samples can be added. Each array has a count of strands for each stratum."""

    #: The strands whose reads were counted, which include the tried ones.
    counted: Array
    #: The strands whose reads went to the decoder.
    tried: Array
    recovered: Array
    #: The reads of all the counted strands.
    reads: int
    #: Of the recovered strands, those that took more than the shortest lists.
    listed: int
    #: The strands that have reads, of which none decoded alone.
    hard: int
    #: Only under a short check. For each rank of frame: the recovered strands of that rank or above, by stratum; and
    #: the wrong frames of that rank or above. See `short_checks`.
    right_from_rank: Array = attrs.Factory(lambda: np.zeros(0))
    wrong_from_rank: Array = attrs.Factory(lambda: np.zeros(0))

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
    """The estimated share of strands that come back, and how well it is known."""

    share: float
    #: The share is known as well as from a plain sample of so many strands.
    weight: float
    #: The part of the share that the decoder finds before it has a header.
    before_header: float = 1.0
    #: The strands beyond its sources that a block needs for its wrong frames to be located.
    spare: int = 0

    @property
    def error(self) -> float:
        """The standard error of the share."""
        return float(np.sqrt(self.share * (1 - self.share) / self.weight))


def _joined_strata(sample: Sample) -> Array:
    """Join the strata that have too few tried strands, and give the counted, tried and recovered strands of each."""
    starts = [1]
    tried = 0
    for stratum in range(1, len(_STRATA)):
        if tried >= _LEAST_PER_STRATUM and sample.tried[stratum:].sum() >= _LEAST_PER_STRATUM:
            starts = [*starts, stratum]
            tried = 0
        tried += sample.tried[stratum]
    return np.asarray(np.add.reduceat([sample.counted, sample.tried, sample.recovered], starts, axis=1))


def estimate(sample: Sample) -> Survival:
    """Estimate by two-phase sampling: the counts weigh the strata, and the decoder gives the share within each."""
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


def by_stratum(counts: Array) -> Array:
    """The number of strands in each stratum, from the reads of each strand."""
    return np.bincount(np.searchsorted(_STRATA, counts, "right") - 1, minlength=len(_STRATA))


def sample_bytes(pipeline: Pipeline, strands: int) -> int:
    """The size of a file whose pool has about so many strands."""
    return int(strands * max(pipeline.code.message_bits // 8 - _OVERHEAD_BYTES, 1) / (1 + pipeline.config.redundancy))


def take_sample(recipe: str, channel: ChannelSource, strands: int, last_level: int, seed: int) -> Sample:
    """Run a trial of a random file of about so many strands, with list decoding up to `last_level`."""
    pipeline = pipeline_for(recipe)
    model = load_channel(channel)
    rng = np.random.default_rng(seed)
    file = io.BytesIO(rng.bytes(sample_bytes(pipeline, strands)))
    options = DecodeOptions(exhaustive=True, last_level=last_level)
    trial = round_trip(file, "the sample", pipeline, model, rng, Runner(1, None, None), options)
    assert trial.fates is not None
    return make_sample(trial.fates.oligos, trial.fates.reads, trial.fates.recovered, trial.statistics, model, rng)


def make_sample(
    oligos: Words, counts: Array, recovered: Mask, statistics: Statistics, model: Channel, rng: np.random.Generator
) -> Sample:
    """Sum up a trial, in which each oligo had so many reads, and count the reads of further copies of its pool."""
    easy = sum(statistics.strands_by_method[method] for method in (Method.AS_READ, Method.SUBSTITUTION))
    copies = min(_COUNTED_BASES // max(int(counts.sum()) * oligos.shape[1], 1), _COUNTED_COPIES)
    more = np.zeros(copies * len(oligos), np.int64)
    if copies:
        for _, rows in model.reads_batch(np.tile(oligos, (copies, 1)), rng):
            more += np.bincount(rows, minlength=len(more))
    return Sample(
        counted=by_stratum(counts) + by_stratum(more),
        tried=by_stratum(counts),
        recovered=by_stratum(counts[recovered & (counts > 0)]),
        reads=int(counts.sum() + more.sum()),
        listed=statistics.strands_from_lists,
        hard=max(int(np.count_nonzero(counts)) - easy, 0),
    )
