"""A file to a pool."""

import contextlib
import hashlib
import zlib
from collections.abc import Iterator
from concurrent.futures import Executor
from pathlib import Path
from typing import IO

import attrs
import numpy as np

from ..config import ConfigSource, config_file, recipe_path
from ..errors import ConfigError, InputError
from ..pipeline import Pipeline, load_pipeline, pipeline_for
from ..runtime.compression import open_compressed
from ..runtime.files import (
    Place,
    check_output,
    display_name,
    is_file_output,
    open_input,
    open_output,
    same_file,
)
from ..runtime.runner import Progress, Runner
from ..runtime.spill import Buckets, Scratch
from ..words import Array, Words
from .frames import seal
from .header import DIGEST_BYTES, SERIAL_BITS, Header, fragment_shape, header_copies
from .layout import SPARE_SYMBOLS, Layout, block_digest, choose_layout
from .order_files import OrderFormat
from .screening import first_passing, pass_rate

#: The pool file takes a slice of every block in turn, so that losing a stretch of it costs all blocks alike.
_SLICES = 256
_SYMBOLS_AT_ONCE = 32_000
_UNPACKED = (np.arange(256, dtype=np.uint8)[:, None] >> np.arange(0, 8, 2, dtype=np.uint8) & 3).view(np.uint32).ravel()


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
    source: Place,
    output: Place,
    config: ConfigSource = None,
    *,
    recipe: Place | None = None,
    workers: int | None = 1,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> EncodeReport:
    """Write the pool of a file, and its recipe: to `recipe`, or else beside the pool."""
    order = OrderFormat(output)
    check_output(output, [source, config_file(config)])
    recipe = recipe or (recipe_path(output) if is_file_output(output) else None)
    if recipe:
        check_output(recipe, [source])
        if Path(recipe).resolve() == Path(output).resolve():
            raise ConfigError("the recipe and the pool need different files")
    with (
        open_input(source) as file,
        Runner(workers, executor, progress) as runner,
        Buckets(_SLICES) as slices,
    ):
        pipeline = load_pipeline(config)
        keep_recipe = recipe is not None and same_file(recipe, config_file(config))
        if recipe and keep_recipe:
            check_recipe_unchanged(recipe, pipeline.recipe)
        rate, bits = pass_rate(pipeline), pipeline.code.message_bits
        with _Source(file, display_name(source), runner.progress) as data:
            layout, per_block = choose_layout(data.size, bits, pipeline.config.redundancy, rate)
            header = Header(layout, data.digest[:DIGEST_BYTES])
            strands, headers = count_strands(layout, per_block, bits)
            tasks = ((pipeline.recipe, header, per_block, *group) for group in data.groups(layout))
            slowest, keys = 0, np.arange(per_block) * _SLICES // per_block
            for packed, cycles in runner.map(encode_blocks, tasks):
                slices.add(packed, np.resize(keys, len(packed)))
                slowest = max(slowest, cycles)
                runner.progress("encoding", slices.count, strands)
        packed, cycles = _pack(pipeline, _header_strands(pipeline, header, headers // fragment_shape(bits)[0]))
        slowest, total, written = max(slowest, cycles), strands + headers, 0
        with contextlib.ExitStack() as outputs:
            if recipe and not keep_recipe:
                recipe_file = outputs.enter_context(open_output(recipe))
                recipe_file.write(pipeline.recipe.encode())
                recipe_file.flush()
            pool_file = outputs.enter_context(open_compressed(output))
            pool_file.write(order.title)
            for part in _interleave(slices, packed):
                oligos = pipeline.config.flanks.attach(_UNPACKED.take(part).view(np.uint8)[:, : pipeline.code.length])
                pool_file.write(order.records(oligos, header.id, written, total))
                written += len(part)
                runner.progress("writing", written, total)
    length, saved = pipeline.code.length + len(pipeline.config.flanks), int(strands * data.compressible)
    return EncodeReport(
        pool=header.id,
        scheme=str(pipeline.design),
        bytes=layout.size,
        strands=total,
        header_strands=headers,
        length=length,
        bases=total * length,
        cycles=slowest,
        bits_per_base=8 * layout.size / (total * length),
        bits_per_cycle=8 * layout.size / (total * slowest),
        loss_tolerated=1 - (layout.sources + SPARE_SYMBOLS) / per_block,
        order=pipeline.config.synthesis.order,
        direction=pipeline.config.synthesis.direction,
        recipe=pipeline.recipe,
        recipe_file=None if recipe is None else str(recipe),
        compression_would_save=saved if saved >= max(total / 10, 20) else 0,
    )


def check_recipe_unchanged(recipe: Place, text: str) -> None:
    """The config may be the very file that the recipe goes to, as long as there is nothing to change."""
    if Path(recipe).read_bytes() != text.encode():
        raise ConfigError(
            f"the recipe would overwrite the config {recipe}; rename the config, or choose another output"
        )


class _Source(Scratch):
    """The key depends on the whole file, so the file is read twice; a pipe goes through temporary storage."""

    def __init__(self, file: IO[bytes], name: str, progress: Progress) -> None:
        super().__init__()
        self._source, self._name = file, name
        self._start = file.tell() if file.seekable() else None
        digest, size, sampled, packed = hashlib.sha256(), 0, 0, 0
        while data := file.read(1 << 20):
            digest.update(data)
            if self._start is None:
                self.write(data)
            if size < 1 << 23 or size % (1 << 23) == 0:
                sample = data[: 1 << 16]
                sampled, packed = sampled + len(sample), packed + len(zlib.compress(sample, 3))
            size += len(data)
            progress("reading", size, None)
        self.size, self.digest, self.compressible = size, digest.digest(), 1 - packed / max(sampled, 1)

    def groups(self, layout: Layout) -> Iterator[tuple[int, bytes]]:
        """The file, its digest and zeros, a few blocks at a time, with the number of the first."""
        digest, step = hashlib.sha256(), max(_SYMBOLS_AT_ONCE // layout.span, 1)
        if self._start is not None:
            self._source.seek(self._start)
        for block in range(0, layout.blocks, step):
            at, size = block * layout.chunk_bytes, min(step, layout.blocks - block) * layout.chunk_bytes
            data = self.read(at, size) if self._start is None else self._source.read(size)
            digest.update(data)
            yield block, (data + self.digest[max(at - self.size, 0) :])[:size].ljust(size, b"\0")
        if digest.digest() != self.digest:
            raise InputError(f"{self._name} changed while it was being encoded; try again")


def encode_blocks(recipe: str, header: Header, wanted: int, first: int, data: bytes) -> tuple[Array, int]:
    """A task: the strands of a few blocks, packed, and the cycles of the slowest oligo."""
    pipeline, layout = pipeline_for(recipe), header.layout
    chunks = [data[at : at + layout.chunk_bytes] for at in range(0, len(data), layout.chunk_bytes)]
    source = b"".join(chunk + block_digest(header.key, block, chunk) for block, chunk in enumerate(chunks, first))
    blocks = np.frombuffer(source, np.uint8).reshape(len(chunks), layout.sources, layout.symbol_bytes)
    symbols = pipeline.erasure.encode_batch(blocks, layout.span)

    def messages(blocks: Array, ids: Array) -> Array:
        indexes = (first + blocks) * layout.span + ids
        return seal(indexes, symbols[blocks, ids], pipeline.code.message_bits, header.key)

    return _pack(pipeline, first_passing(pipeline, messages, len(chunks), wanted, layout.span))


def _header_strands(pipeline: Pipeline, header: Header, copies: int) -> Words:
    bits = pipeline.code.message_bits
    count = fragment_shape(bits)[0]

    def messages(fragments: Array, ids: Array) -> Array:
        return header.messages(ids * count + fragments, bits)

    return first_passing(pipeline, messages, count, copies, (1 << SERIAL_BITS) // count)


def _pack(pipeline: Pipeline, strands: Words) -> tuple[Array, int]:
    """Four bases a byte, and the cycles of the slowest oligo."""
    config = pipeline.config
    quads = np.pad(strands, ((0, 0), (0, -strands.shape[1] % 4))).view(np.uint32)
    packed = (quads * np.uint32(0x01041040) >> 24).astype(np.uint8)
    return packed, int(config.synthesis.cycles(config.flanks.attach(strands)).max())


def _interleave(slices: Buckets, headers: Array) -> Iterator[Array]:
    """The strands in the order of the pool file. Steps of the golden ratio spread the headers with no period."""
    places = np.array([number * 0x9E3779B9 % 2**32 * slices.count >> 32 for number in range(len(headers))])
    start = 0
    for bucket in range(_SLICES):
        for part in slices.read(bucket):
            here = (start <= places) & (places < start + len(part))
            yield np.insert(part, places[here] - start, headers[here], axis=0) if here.any() else part
            start += len(part)
