"""Writes what a decode has recovered to the place that the user asked for, and unpacks it if it is packed."""

import contextlib
import os
import shutil
import tempfile
from collections.abc import Iterable, Sequence
from pathlib import Path

from ..errors import ConfigError, DecodeError, DnacodecError
from ..packing import PackReader, unpack
from ..pool.format import Content
from ..pool.header import Header
from ..runtime.files import PathOrStream, check_output, names_folder, open_output
from ..runtime.spill import Scratch


class Destination:
    """The output of one decode: a file, a stream, a folder, or None for the name that the pool stores.

    Which of these can serve depends on the pool, so each fault is reported at the first step that can see it: on
    construction, in `check_pool` once the header is known, or in `write`.
    """

    def __init__(
        self, output: PathOrStream | None, unpack: bool = True, other_outputs: Sequence[PathOrStream] = ()
    ) -> None:
        self._output = output
        self._unpack = unpack
        self._other_outputs = other_outputs
        #: The output, unless it is missing or is a folder, which only a packed pool allows.
        self.file = None if output is None or names_folder(output) else output
        if self.file is not None:
            return
        if not unpack:
            raise ConfigError("--no-unpack writes one file; name it with -o")
        folder = Path(os.path.realpath(output or os.curdir))
        if folder.exists() and not folder.is_dir():
            raise ConfigError(f"cannot write into {output}: it is not a folder")
        if not folder.exists():
            check_output(folder, [])

    def check_pool(self, header: Header) -> None:
        """Refuse an output that cannot take what this pool holds."""
        if self.file is None and header.content != Content.PACKED:
            raise self._needs_file(header)

    def _needs_file(self, header: Header) -> ConfigError:
        if self._output is None:
            return ConfigError(f"pool {header.id} is not packed, so it stores no name; name a file to write with -o")
        return ConfigError(f"{self._output} is a folder; name a file to write, since pool {header.id} is not packed")

    def write(self, header: Header, contents: Iterable[bytes]) -> PathOrStream:
        """Write the pool's bytes, or what is packed in them, and return the path of the result.

        If unpacking fails, the DecodeError says where a copy was kept, so that a long decode is not lost.
        """
        if header.content != Content.PACKED or not self._unpack:
            if self.file is None:
                raise self._needs_file(header)
            with open_output(self.file) as file:
                file.writelines(contents)
            return self.file
        with Scratch.of(contents) as packed:
            try:
                return unpack(PackReader(packed), self._output, self._other_outputs)
            except DnacodecError as error:
                raise DecodeError(
                    f"the pool decoded, but was not unpacked: {error}. {_keep_copy(packed, header.id)}"
                    "To get the packed bytes regardless, decode with --no-unpack -o FILE"
                ) from None


def _keep_copy(packed: Scratch, pool: str) -> str:
    """Save the contents among the system's temporary files, or failing that the packed bytes. Returns a sentence."""
    try:
        folder = Path(tempfile.mkdtemp(prefix="dnacodec-kept-"))
    except OSError:
        return ""
    with contextlib.suppress(DnacodecError):
        reader = PackReader(packed)
        if reader.size < shutil.disk_usage(folder).free // 2:
            path = _save(reader.as_stream(), folder / f"{pool}{'.tar' * reader.root.is_folder}")
            return f"Its contents are kept as {path}. "
    with contextlib.suppress(DnacodecError):
        return f"The packed bytes are kept as {_save(packed.chunks(packed.size), folder / f'{pool}.packed')}. "
    folder.rmdir()
    return ""


def _save(chunks: Iterable[bytes], path: Path) -> Path:
    with open_output(path) as file:
        file.writelines(chunks)
    return path
