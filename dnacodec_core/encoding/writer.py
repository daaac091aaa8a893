"""Puts a pool's strands in order, and writes them with their recipe."""

import contextlib
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import IO

import numpy as np

from ..dna.words import Array, Words
from ..errors import ConfigError, warn
from ..pool.header import Header
from ..recipes.config import ConfigSource, config_file, recipe_path, require_installed
from ..recipes.old_recipes import place_for_old
from ..recipes.pipeline import Pipeline
from ..recipes.text import with_pool, without_pool
from ..runtime.files import PathOrStream, check_output, is_file_output, open_output, same_file, same_output
from ..runtime.runner import Progress
from ..runtime.spill import Buckets
from .order_files import OrderFormat

#: The pool file takes a slice of every block in turn, so that losing a stretch of it costs all blocks alike.
SLICES = 256
#: The four bases in each value of a packed byte.
_UNPACKED = (np.arange(256, dtype=np.uint8)[:, None] >> np.arange(0, 8, 2, dtype=np.uint8) & 3).view(np.uint32).ravel()


def pack(strands: Words) -> Array:
    """Strands with four bases in each byte. One multiplication gathers the four."""
    quads = np.pad(strands, ((0, 0), (0, -strands.shape[1] % 4))).view(np.uint32)
    return np.asarray(quads * np.uint32(0x01041040) >> 24, np.uint8)


def unpack(packed: Array, length: int) -> Words:
    return _UNPACKED.take(packed).view(np.uint8)[:, :length]


def _write_all(file: IO[bytes], data: bytes) -> None:
    """Write and flush, so that a full disk shows now, before any other output has its name."""
    file.write(data)
    file.flush()


class PoolWriter:
    """Writes a pool file and its recipe. Making one checks that both can be written, before any work is done."""

    def __init__(
        self, output: PathOrStream, recipe: PathOrStream | None, source: PathOrStream, config: ConfigSource
    ) -> None:
        require_installed(config)
        self._output = output
        self._format = OrderFormat(output)
        self._config = config_file(config)
        check_output(output, [source, self._config])
        self.recipe = recipe or (recipe_path(output) if is_file_output(output) else None)
        if self.recipe:
            check_output(self.recipe, [source])
            if same_output(self.recipe, output):
                raise ConfigError("the recipe and the pool need different files")

    def _other_recipe(self, text: str) -> bytes | None:
        """What stands where the recipe goes, if that is something else."""
        if not self.recipe or not is_file_output(self.recipe) or not Path(self.recipe).is_file():
            return None
        old = Path(self.recipe).read_bytes()
        return None if old == text.encode() else old

    def check_recipe(self, settings: str) -> None:
        """The config may be the very file that the recipe goes to, as long as nothing but its pool is to change."""
        old = self._other_recipe(settings) if self.recipe and same_file(self.recipe, self._config) else None
        if old is not None and without_pool(old.decode(errors="replace")) != settings:
            raise ConfigError(
                f"the recipe would overwrite the config {self.recipe}; rename it, or choose another output"
            )

    def write(self, pipeline: Pipeline, header: Header, slices: Buckets, headers: Array, progress: Progress) -> None:
        """Write the strands of one pool, which are packed, and its recipe."""
        total = slices.count + len(headers)
        written = 0
        with self.open(with_pool(pipeline.settings, header), {}) as write:
            for part in interleave(slices, headers):
                write(pipeline.config.flanks.attach(unpack(part, pipeline.code.length)), header.id, written, total)
                written += len(part)
                progress("writing", written, total)

    @contextlib.contextmanager
    def open(self, recipe: str, others: Mapping[str, str]) -> Iterator[Callable[[Words, str, int, int], object]]:
        """Write the recipe and any other texts, and give a function that writes oligos as `OrderFormat.records`.

        No file gets its name until all are written. A recipe that is replaced is kept under another name, since it may
        be the only one for some tube.
        """
        old = self._other_recipe(recipe)
        kept = place_for_old(self.recipe, old, self._output) if self.recipe and old else None
        with contextlib.ExitStack() as outputs:
            # They get their names in the reverse order, so the old recipe is safe before the new one replaces it.
            for place, text in others.items():
                _write_all(outputs.enter_context(open_output(place)), text.encode())
            if self.recipe and (old or not same_file(self.recipe, self._config)):
                _write_all(outputs.enter_context(open_output(self.recipe)), recipe.encode())
            if old and kept and not kept.exists():
                _write_all(outputs.enter_context(open_output(kept, like=self.recipe)), old)
            write = outputs.enter_context(self._format.open())
            yield lambda *records: write(self._format.records(*records))
        if kept:
            warn(f"{self.recipe} held another recipe, which is now {kept}")


class StrandCollector:
    """Stands in for a PoolWriter, and keeps the strands."""

    recipe = None
    strands: Words

    def check_recipe(self, settings: str) -> None:
        """No recipe is written, so none can do harm."""

    def write(self, pipeline: Pipeline, header: Header, slices: Buckets, headers: Array, progress: Progress) -> None:
        packed = np.concatenate(list(interleave(slices, headers)))
        self.strands = unpack(packed, pipeline.code.length)


def interleave(slices: Buckets, headers: Array) -> Iterator[Array]:
    """The strands in the order of the pool file. Steps of the golden ratio spread the headers with no period."""
    places = np.array([number * 0x9E3779B9 % 2**32 * slices.count >> 32 for number in range(len(headers))])
    start = 0
    for bucket in range(SLICES):
        for part in slices.read(bucket):
            here = (start <= places) & (places < start + len(part))
            yield np.insert(part, places[here] - start, headers[here], axis=0) if here.any() else part
            start += len(part)
