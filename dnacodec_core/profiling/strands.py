"""The strands that reads are measured against."""

import contextlib

import attrs
import numpy as np

from ..dna.words import Words
from ..encoding.encoder import encode_blocks, make_header_strands
from ..encoding.screening import pass_rate
from ..encoding.writer import unpack
from ..errors import ConfigError
from ..recipes.config import ConfigSource, load_config
from ..recipes.pipeline import Pipeline, load_pipeline
from ..recovery.decoder import Decoder
from ..recovery.inventory import Inventory

MOST_STRANDS = 8192
#: Screens leave at least so many of a block's last ids unused.
_UNUSED_IDS = 32


@attrs.frozen(eq=False)
class ReferenceStrands:
    """A fair sample of a pool's strands, or else of those that have decoded. They have no flanks."""

    words: Words
    #: Whether the sample is of all strands, read or not; and the strands that each one stands for.
    complete: bool
    weight: float
    #: The strands that were ordered, in a block and in all; None where unknown screens chose them.
    per_block: int | None
    total: int | None


def true_strands(decoder: Decoder, inventory: Inventory, config: ConfigSource, decoded: bool) -> ReferenceStrands:
    """`config` is that of the decode, which has dropped its screens."""
    layout = inventory.layout
    header = inventory.header
    bits = decoder.state.pipeline.code.message_bits
    pipeline = decoder.state.pipeline
    with contextlib.suppress(ConfigError):  # a screen's plugin need not be installed
        if load_config(config).screens:
            pipeline = load_pipeline(config)
    per_block = _strands_per_block(pipeline, inventory)
    total = None if per_block is None else header.format.with_headers(layout, per_block, bits).strands
    if not decoded or per_block is None or total is None:
        return _decoded_strands(decoder, inventory, per_block, total)
    wanted = min(per_block, MOST_STRANDS)
    data = inventory.first_blocks(min(MOST_STRANDS // wanted, layout.blocks))
    words = unpack(encode_blocks(pipeline.recipe, header, wanted, 0, data)[0], decoder.state.length)
    headers = make_header_strands(pipeline, header, header.format.with_headers(layout, per_block, bits))
    words = np.concatenate([words, headers[: len(headers) * len(words) // (total - len(headers))]])
    return ReferenceStrands(words, True, total / len(words), per_block, total)


def _strands_per_block(pipeline: Pipeline, inventory: Inventory) -> int | None:
    """By the recipe if that gives the header's layout. Else every id has a strand, unless there were screens."""
    layout = inventory.layout
    bits = pipeline.code.message_bits
    redundancy = pipeline.config.redundancy
    try:
        planned = inventory.header.format.size_pool(
            layout.size, bits, redundancy, pass_rate(pipeline), pipeline.erasure
        )
    except ConfigError:
        return None
    if planned.layout == layout:
        return planned.strands_per_block
    frames = next(inventory.frames(), None)
    if frames is None or pipeline.screens or layout.tries > 1:
        return None
    return layout.span if (frames["index"] % layout.span).max() >= layout.span - _UNUSED_IDS else None


def _decoded_strands(
    decoder: Decoder, inventory: Inventory, per_block: int | None, total: int | None
) -> ReferenceStrands:
    parts = [np.zeros((0, decoder.state.length), np.uint8)]
    for segments in decoder.scheduler.known_segments():
        parts.append(segments["calls"][:, : decoder.state.length])
        if sum(map(len, parts)) >= MOST_STRANDS:
            break
    words = np.concatenate(parts)[:MOST_STRANDS]
    known = inventory.counts.total() + len(decoder.state.header_messages)
    return ReferenceStrands(words, False, max(known / max(len(words), 1), 1), per_block, total)
