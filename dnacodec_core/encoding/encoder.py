"""Encodes a file: lays it out in blocks, makes the strands of the blocks and the header, and has them written."""

import io
from typing import IO

import attrs
import numpy as np

from ..dna.words import Array, Words
from ..errors import warn
from ..pool.format import Content
from ..pool.header import Header
from ..pool.header_frames import SERIAL_BITS, write_fragments
from ..pool.layout import PoolSize
from ..pool.versions import DEFAULT_FORMAT
from ..recipes.config import Config, looks_like_percentage
from ..recipes.pipeline import Pipeline, pipeline_for
from ..runtime.runner import Runner
from ..runtime.spill import Buckets
from .report import EncodeReport, make_report
from .screening import each_passing, first_passing, pass_rate
from .source import InputFile, content_of, stored_bytes
from .writer import SLICES, PoolWriter, StrandCollector, pack


@attrs.frozen(eq=False)
class Pool:
    """A pool in memory. Its strands are in the order of the pool file, and have no flanks."""

    strands: Words
    header: Header
    report: EncodeReport


def encode_pool(data: bytes, pipeline: Pipeline, runner: Runner) -> Pool:
    """Encode some bytes into a pool in memory. They are packed first if the recipe says so."""
    file = io.BytesIO(stored_bytes(data, pipeline))
    collector = StrandCollector()
    report, header = encode_stream(file, "the data", pipeline, runner, collector, content_of(pipeline))
    return Pool(collector.strands, header, report)


def encode_stream(
    file: IO[bytes],
    name: str,
    pipeline: Pipeline,
    runner: Runner,
    writer: PoolWriter | StrandCollector,
    content: Content = Content.PLAIN,
) -> tuple[EncodeReport, Header]:
    """Encode an open file of any size. `name` is what errors call it, and `content` is what its bytes are."""
    redundancy = pipeline.config.redundancy
    if looks_like_percentage(redundancy):
        warn(f"redundancy is a ratio, not a percentage: {redundancy:g} gives {redundancy + 1:g} times the strands")
    _warn_of_short_check(pipeline.config)
    pool_format = pipeline.format.with_content(content)
    writer.check_recipe(pipeline.settings)
    rate = pass_rate(pipeline)
    with Buckets(SLICES) as slices:
        with InputFile(file, name, runner.progress) as data:
            size = pool_format.size_pool(data.size, pipeline.code.message_bits, redundancy, rate, pipeline.erasure)
            header = Header.for_file(pool_format, size.layout, data.digest)
            header_strands, slowest = _finish(pipeline, make_header_strands(pipeline, header, size))
            per_block = size.strands_per_block
            tasks = ((pipeline.recipe, header, per_block, *group) for group in data.groups(size.layout))
            slice_of_strand = np.arange(per_block) * SLICES // per_block
            for packed, cycles in runner.map(encode_blocks, tasks):
                slices.add(packed, np.resize(slice_of_strand, len(packed)))
                slowest = max(slowest, cycles)
                runner.progress("encoding", slices.count, size.data_strands)
        writer.write(pipeline, header, slices, header_strands, runner.progress)
    return make_report(pipeline, header, size, slowest, data.compressible, writer.recipe), header


def _warn_of_short_check(config: Config) -> None:
    """Say what a check needs that is shorter than usual, unless `plan` chose it for a channel."""
    if config.format.check_bits < DEFAULT_FORMAT.check_bits and config.check_bits != config.planned_check_bits:
        warn(
            f"a short check (check_bits = {config.check_bits}) lets more wrong strands through, and corrects less in a "
            "single read. It never gives wrong bytes, but the pool needs several reads of most strands, spare strands "
            "to outvote the wrong ones, and few reads of other pools with the same code. Let plan --channel choose "
            "it, or test it with trial"
        )


def encode_blocks(recipe: str, header: Header, wanted: int, first: int, data: bytes) -> tuple[Array, int]:
    """Make `wanted` strands for each block in the data, which starts at block `first`. It may run in a worker.

    Returns the strands, packed, and the cycles of the slowest oligo.
    """
    pipeline = pipeline_for(recipe)
    layout = header.layout
    chunks = [data[at : at + layout.chunk_bytes] for at in range(0, len(data), layout.chunk_bytes)]
    source = b"".join(chunk + header.block_digest(block, chunk) for block, chunk in enumerate(chunks, first))
    blocks = np.frombuffer(source, np.uint8).reshape(len(chunks), layout.sources, layout.symbol_bytes)
    make_symbols = pipeline.erasure.symbol_maker(blocks, layout.ids)

    def messages(blocks: Array, ids: Array, attempt: int = 0) -> Array:
        indexes = (first + blocks) * layout.span + attempt * layout.ids + ids
        symbols = make_symbols(np.arange(ids.min(), ids.max() + 1))
        return header.seal(indexes, symbols[blocks, ids - ids.min()], pipeline.code.message_bits)

    def retried(places: Array, attempt: int) -> Array:
        return messages(places // wanted, places % wanted, attempt)

    if layout.tries > 1:
        return _finish(pipeline, each_passing(pipeline, retried, len(chunks) * wanted, layout.tries))
    return _finish(pipeline, first_passing(pipeline, messages, len(chunks), wanted, layout.span))


def make_header_strands(pipeline: Pipeline, header: Header, size: PoolSize) -> Words:
    """The copies of each fragment of the header in turn."""
    count = size.header_fragments

    def messages(fragments: Array, ids: Array) -> Array:
        return write_fragments(header.record, ids * count + fragments, pipeline.code.message_bits)

    return first_passing(pipeline, messages, count, size.header_copies, (1 << SERIAL_BITS) // count)


def _finish(pipeline: Pipeline, strands: Words) -> tuple[Array, int]:
    """The strands packed, and the cycles of the slowest oligo."""
    return pack(strands), int(pipeline.config.synthesis.cycles(pipeline.config.flanks.attach(strands)).max())
