"""A file to a pool."""

import io
from concurrent.futures import Executor
from typing import IO

import attrs
import numpy as np

from ..dna.words import Array, Words
from ..errors import warn
from ..pool.frames import seal
from ..pool.header import DIGEST_BYTES, SERIAL_BITS, Header, fragment_shape, header_copies
from ..pool.layout import SPARE_SYMBOLS, Layout, block_digest, choose_layout
from ..recipes.config import ConfigSource
from ..recipes.pipeline import Pipeline, load_pipeline, pipeline_for
from ..runtime.files import PathOrStream, display_name, open_input
from ..runtime.runner import Progress, Runner
from ..runtime.spill import Buckets
from .screening import each_passing, first_passing, pass_rate
from .source import InputFile
from .writer import SLICES, PoolWriter, StrandCollector, pack


@attrs.frozen(kw_only=True)
class EncodeReport:
    """What `encode_file` wrote. Lengths, cycles and densities count headers, repair strands and flanks."""

    pool: str
    scheme: str
    bytes: int
    strands: int
    header_strands: int
    length: int
    bases: int
    cycles: int
    #: The `length` and `cycles` of the recipe, which leave the flanks out.
    coded_length: int
    budget: int
    bits_per_base: float
    bits_per_cycle: float
    loss_tolerated: float
    order: str
    direction: str
    recipe: str
    recipe_file: str | None
    #: Roughly the strands that compressing the file first would save; 0 unless they are many.
    compression_would_save: int


def count_strands(layout: Layout, per_block: int, message_bits: int) -> tuple[int, int]:
    """The data strands and the header strands of a pool."""
    headers = header_copies(layout, per_block, message_bits) * fragment_shape(message_bits)[0]
    return layout.blocks * per_block, headers


def encode_file(
    source: PathOrStream,
    output: PathOrStream,
    config: ConfigSource = None,
    *,
    recipe: PathOrStream | None = None,
    workers: int | None = 1,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> EncodeReport:
    """Write the pool of a file, and its recipe: to `recipe`, or else beside the pool."""
    writer = PoolWriter(output, recipe, source, config)
    with open_input(source) as file, Runner(workers, executor, progress) as runner:
        pipeline = load_pipeline(config)
        writer.check_recipe(pipeline.recipe)
        return _encode(file, display_name(source), pipeline, runner, writer)[0]


@attrs.frozen(eq=False)
class Pool:
    """A pool in memory. Its strands are in the order of the pool file, and have no flanks."""

    strands: Words
    header: Header
    report: EncodeReport


def encode_pool(data: bytes, pipeline: Pipeline, runner: Runner) -> Pool:
    collector = StrandCollector()
    report, header = _encode(io.BytesIO(data), "the data", pipeline, runner, collector)
    return Pool(collector.strands, header, report)


def _encode(
    file: IO[bytes], name: str, pipeline: Pipeline, runner: Runner, writer: PoolWriter | StrandCollector
) -> tuple[EncodeReport, Header]:
    with Buckets(SLICES) as slices:
        if (redundancy := pipeline.config.redundancy) >= 5:
            warn(f"redundancy is a ratio, not a percentage: {redundancy:g} gives {redundancy + 1:g} times the strands")
        rate = pass_rate(pipeline)
        bits = pipeline.code.message_bits
        with InputFile(file, name, runner.progress) as data:
            layout, per_block = choose_layout(data.size, bits, pipeline.config.redundancy, rate, pipeline.erasure)
            header = Header(layout, data.digest[:DIGEST_BYTES])
            strands, headers = count_strands(layout, per_block, bits)
            header_strands, slowest = _finish(pipeline, make_header_strands(pipeline, header, headers))
            tasks = ((pipeline.recipe, header, per_block, *group) for group in data.groups(layout))
            keys = np.arange(per_block) * SLICES // per_block
            for packed, cycles in runner.map(encode_blocks, tasks):
                slices.add(packed, np.resize(keys, len(packed)))
                slowest = max(slowest, cycles)
                runner.progress("encoding", slices.count, strands)
        writer.write(pipeline, header.id, slices, header_strands, runner.progress)
    total = strands + headers
    length = pipeline.code.length + len(pipeline.config.flanks)
    saved = int(strands * data.compressible)
    report = EncodeReport(
        pool=header.id,
        scheme=str(pipeline.design),
        bytes=layout.size,
        strands=total,
        header_strands=headers,
        length=length,
        bases=total * length,
        cycles=slowest,
        coded_length=pipeline.code.length,
        budget=pipeline.code.cycles,
        bits_per_base=8 * layout.size / (total * length),
        bits_per_cycle=8 * layout.size / (total * slowest),
        loss_tolerated=1 - (layout.sources + SPARE_SYMBOLS) / per_block,
        order=pipeline.config.synthesis.order,
        direction=pipeline.config.synthesis.direction,
        recipe=pipeline.recipe,
        recipe_file=None if writer.recipe is None else str(writer.recipe),
        compression_would_save=saved if saved >= max(total / 10, 20) else 0,
    )
    return report, header


def encode_blocks(recipe: str, header: Header, wanted: int, first: int, data: bytes) -> tuple[Array, int]:
    """A task: the strands of a few blocks, packed, and the cycles of the slowest oligo."""
    pipeline = pipeline_for(recipe)
    layout = header.layout
    chunks = [data[at : at + layout.chunk_bytes] for at in range(0, len(data), layout.chunk_bytes)]
    source = b"".join(chunk + block_digest(header.key, block, chunk) for block, chunk in enumerate(chunks, first))
    blocks = np.frombuffer(source, np.uint8).reshape(len(chunks), layout.sources, layout.symbol_bytes)
    make_symbols = pipeline.erasure.symbol_maker(blocks, layout.ids)

    def messages(blocks: Array, ids: Array, attempt: int = 0) -> Array:
        indexes = (first + blocks) * layout.span + attempt * layout.ids + ids
        symbols = make_symbols(np.arange(ids.min(), ids.max() + 1))
        return seal(indexes, symbols[blocks, ids - ids.min()], pipeline.code.message_bits, header.key)

    def retried(places: Array, attempt: int) -> Array:
        return messages(places // wanted, places % wanted, attempt)

    if layout.tries > 1:
        return _finish(pipeline, each_passing(pipeline, retried, len(chunks) * wanted, layout.tries))
    return _finish(pipeline, first_passing(pipeline, messages, len(chunks), wanted, layout.span))


def make_header_strands(pipeline: Pipeline, header: Header, strands: int) -> Words:
    bits = pipeline.code.message_bits
    count = fragment_shape(bits)[0]

    def messages(fragments: Array, ids: Array) -> Array:
        return header.messages(ids * count + fragments, bits)

    return first_passing(pipeline, messages, count, strands // count, (1 << SERIAL_BITS) // count)


def _finish(pipeline: Pipeline, strands: Words) -> tuple[Array, int]:
    """The strands packed, and the cycles of the slowest oligo."""
    return pack(strands), int(pipeline.config.synthesis.cycles(pipeline.config.flanks.attach(strands)).max())
