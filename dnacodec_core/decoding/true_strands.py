"""Works out the strands of a decoded pool, which its reads are then measured against."""

import contextlib

import numpy as np

from ..dna.words import Words
from ..encoding.encoder import encode_blocks, make_header_strands
from ..encoding.screening import pass_rate
from ..encoding.writer import unpack
from ..errors import ConfigError
from ..profiling.strands import ReferenceStrands
from ..recipes.config import ConfigSource, load_config
from ..recipes.pipeline import Pipeline, load_pipeline
from ..recovery.decoder import Decoder
from ..recovery.inventory import Inventory

#: The most strands that reads are measured against. A round figure that bounds the time.
MOST_STRANDS = 8192
#: Screens leave at least so many of a block's last ids unused.
_UNUSED_IDS = 32


def true_strands(decoder: Decoder, config: ConfigSource, decoded: bool) -> ReferenceStrands | None:
    """A sample of the pool's strands, made by encoding the file again; or failing that, of those that have decoded.

    `config` is the recipe as the user gave it, since the decoder's own lacks the screens. None means that no pool was
    found.
    """
    inventory = decoder.state.inventory
    if inventory is None:
        return None
    layout = inventory.layout
    header = inventory.header
    bits = decoder.state.pipeline.code.message_bits
    pipeline = decoder.state.pipeline
    with contextlib.suppress(ConfigError):  # a screen's plugin need not be installed
        if load_config(config).screens:
            pipeline = load_pipeline(config)
    per_block = _strands_per_block(pipeline, inventory)
    total = None if per_block is None else header.format.with_headers(layout, per_block, bits).strands
    complete = decoded and per_block is not None
    if decoded and per_block is not None and total is not None:
        wanted = min(per_block, MOST_STRANDS)
        data = inventory.first_blocks(min(MOST_STRANDS // wanted, layout.blocks))
        words = unpack(encode_blocks(pipeline.recipe, header, wanted, 0, data)[0], decoder.state.length)
        headers = make_header_strands(pipeline, header, header.format.with_headers(layout, per_block, bits))
        words = np.concatenate([words, headers[: len(headers) * len(words) // (total - len(headers))]])
        weight = total / len(words)
    else:
        words = _decoded_strands(decoder)
        weight = max((inventory.counts.total() + len(decoder.state.header_messages)) / max(len(words), 1), 1)
    return ReferenceStrands(
        words=words,
        lengths=np.full(len(words), decoder.state.length),
        flanks=pipeline.config.flanks,
        complete=complete,
        weight=weight,
        total=total,
        header=header,
        per_block=per_block,
    )


def _strands_per_block(pipeline: Pipeline, inventory: Inventory) -> int | None:
    """The strands that were ordered for each block, or None if screens that we do not know chose them.

    The recipe tells it, if it gives the header's layout. Otherwise every id has a strand, unless there were screens.
    """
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


def _decoded_strands(decoder: Decoder) -> Words:
    """A fair sample of the strands that have decoded. Each draws a random key, and the lowest keys are kept."""
    length = decoder.state.length
    rng = np.random.default_rng(0)
    words = np.zeros((0, length), np.uint8)
    keys = np.zeros(0)
    for segments in decoder.scheduler.known_segments():
        keys = np.concatenate([keys, rng.random(len(segments))])
        kept = np.sort(np.argsort(keys)[:MOST_STRANDS])
        words = np.concatenate([words, segments["calls"][:, :length]])[kept]
        keys = keys[kept]
    return words
