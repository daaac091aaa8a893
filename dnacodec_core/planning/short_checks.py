"""Measures how a pool with a short check fares on a channel, where wrong frames pass and cost strands.

A small pool has a narrow index, and so by chance a longer check than the real pool. The sample's pool therefore gets so
many unused indexes that its check is just as long as the recipe says. Its wrong frames then nearly all land on unused
indexes, so they are afterwards dealt out among the strands' own, to be ranked against them as in the real pool.
"""

import hashlib
import math

import attrs
import numpy as np

from ..dna.words import Array
from ..encoding.encoder import encode_blocks, make_header_strands
from ..encoding.screening import pass_rate
from ..encoding.writer import unpack
from ..errors import ConfigError
from ..experiments.round_trip import in_batches
from ..experiments.simulate import Counts, sequence
from ..pool.format1 import MAX_SPAN
from ..pool.header import Header
from ..pool.layout import PoolSize
from ..recipes.channels import ChannelSource, load_channel
from ..recipes.pipeline import Pipeline, pipeline_for
from ..recipes.text import with_pool
from ..recovery.decoder import Decoder
from ..recovery.evidence import rank_rivals
from ..recovery.repair import locates_many, locating_limits, make_frames
from ..recovery.state import DecodeOptions
from ..runtime.runner import Runner
from .survival import Sample, Survival, by_stratum, estimate, make_sample, sample_bytes

#: Frames are put in ranks by the logarithm of their odds, and these are the least of each; round figures.
_RANKS = np.array([-np.inf, *np.arange(-2, 6, 0.5), *range(6, 21, 2)])
#: The standard deviations by which the sample may have too few wrong frames, and a real block too many. Chosen by hand.
_SAMPLE_DEVIATIONS = 2
_BLOCK_DEVIATIONS = 3
#: Real reads of a strand share more of their errors than a channel's do. A long check makes up for that with long
#: lists, which samples leave out; a short one cannot. So this share of the strands that take a consensus is written
#: off, and this share again of those that were read but lost. Together they cover, with about a third to spare, what
#: replayed nanopore reads at depths 5 and 15 fell short of the channel that was measured from them.
_CONSENSUS_DOUBT = 0.03
_LOSS_DOUBT = 0.3


def _sample_pool(pipeline: Pipeline, strands: int, rng: np.random.Generator) -> tuple[Header, PoolSize, Array]:
    """Make a random pool of about so many strands, with the shortest check that its recipe allows.

    Returns its header, the size that it would have without the unused indexes, and its strands, the data strands first.
    """
    bits = pipeline.code.message_bits
    pool_format = pipeline.format
    redundancy = pipeline.config.redundancy
    size = pool_format.size_pool(sample_bytes(pipeline, strands), bits, redundancy, pass_rate(pipeline))
    indexes = 1 << bits - 8 * size.layout.symbol_bytes - pool_format.check_bits
    layout = attrs.evolve(size.layout, span=min(indexes // size.layout.blocks, MAX_SPAN))
    data = rng.bytes(layout.blocks * layout.chunk_bytes)
    header = Header.for_file(pool_format, layout, hashlib.sha256(data).digest())
    words = unpack(encode_blocks(pipeline.recipe, header, size.strands_per_block, 0, data)[0], pipeline.code.length)
    return header, size, np.concatenate([words, make_header_strands(pipeline, header, size)])


def take_ranked_sample(recipe: str, channel: ChannelSource, strands: int, last_level: int, seed: int) -> Sample:
    """Take a sample as `take_sample` does, and note the rank of each right frame and of each wrong one."""
    pipeline = pipeline_for(recipe)
    if not locates_many(pipeline.erasure):
        raise ConfigError("a plan for so short a check needs the default erasure code; raise check_bits, or remove it")
    model = load_channel(channel)
    rng = np.random.default_rng(seed)
    header, size, words = _sample_pool(pipeline, strands, rng)
    oligos = pipeline.config.flanks.attach(words)
    read_counts = list[Array]()
    options = DecodeOptions(exhaustive=True, last_level=last_level)
    with Decoder(pipeline_for(with_pool(pipeline.settings, header)), Runner(1, None, None), options) as decoder:
        decoder.find_frames(sequence(in_batches(oligos), model, rng, Counts(), read_counts))
        inventory = decoder.state.inventory
        found = list(inventory.frames()) if inventory else []

    messages = pipeline.code.decode_batch(words[: size.data_strands])[0]
    _, indexes, payloads = header.unseal(messages, pipeline.code.message_bits)
    truth = make_frames(indexes, payloads, 0)
    frames = np.concatenate([truth[:0], *found])
    numbers = {(frame["index"], frame["payload"].tobytes()): number for number, frame in enumerate(truth)}
    owners = np.array([numbers.get((frame["index"], frame["payload"].tobytes()), -1) for frame in frames], np.int64)
    slots = np.where(owners >= 0, owners, rng.integers(size.layout.indexes, size=len(frames)))
    rows, log_odds = rank_rivals(slots, frames["support"])
    ranks = np.searchsorted(_RANKS, log_odds, "right") - 1
    owners = owners[rows]

    counts = np.concatenate(read_counts)[: size.data_strands]
    strand_ranks = np.full(len(counts), -1)
    strand_ranks[owners[owners >= 0]] = ranks[owners >= 0]
    sample = make_sample(oligos[: len(counts)], counts, strand_ranks >= 0, decoder.state.statistics, model, rng)
    return attrs.evolve(
        sample,
        right_from_rank=np.array([by_stratum(counts[strand_ranks >= rank]) for rank in range(len(_RANKS))]),
        wrong_from_rank=np.array([(ranks[owners < 0] >= rank).sum() for rank in range(len(_RANKS))]),
    )


def usable_survival(sample: Sample, size: PoolSize, growth: float = 1) -> Survival:
    """Estimate the share of a real pool's strands that come back, and rank above any wrong frames too many to locate.

    The erasure code can locate a few wrong frames, or many at the price of spare strands; this takes the cheaper way.
    `growth` is the factor by which a final sample will be larger, and so more certain.
    """
    wrong = growth * sample.wrong_from_rank
    per_strand = (wrong + _SAMPLE_DEVIATIONS * (np.sqrt(wrong) + 1)) / (growth * sample.tried.sum())
    expected = per_strand * size.strands_per_block
    most_wrong = expected + _BLOCK_DEVIATIONS * np.sqrt(expected)
    read_but_lost = max(sample.share_read - estimate(sample).share, 0)
    doubt = _CONSENSUS_DOUBT * sample.hard / sample.tried.sum() + _LOSS_DOUBT * read_but_lost
    ways = [Survival(0.0, float(sample.tried.sum()))]
    for limit in locating_limits(size.layout.symbol_bytes):
        for rank in np.flatnonzero(most_wrong <= limit.wrong)[:1]:
            survival = estimate(attrs.evolve(sample, recovered=sample.right_from_rank[rank]))
            ways.append(attrs.evolve(survival, share=survival.share * float(1 - doubt), spare=limit.spare))
    return min(ways, key=lambda way: (size.layout.sources + way.spare) / way.share if way.share else math.inf)
