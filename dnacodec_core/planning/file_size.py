"""Finds the number of bytes that a pool must store for a file, a folder or data in memory."""

import attrs

from ..recipes.config import Config
from ..runtime.files import READ_BYTES, PathOrStream, file_size, is_folder, open_input


def _packed_size(source: PathOrStream | bytes | bytearray) -> int:
    from ..packing import pack_bytes, packed_size  # a plain plan should not wait for the compressors to load

    return len(pack_bytes(bytes(source))) if isinstance(source, bytes | bytearray) else packed_size(source)


def stored_size(source: PathOrStream | bytes | bytearray, config: Config) -> tuple[int, Config]:
    """Give the size to plan for, and the config to plan with. A folder is always packed, so it sets `pack`."""
    if isinstance(source, bytes | bytearray):
        return _packed_size(source) if config.pack else len(source), config
    if config.pack or is_folder(source):
        return _packed_size(source), attrs.evolve(config, pack=True)
    with open_input(source) as stream:
        return file_size(source) or sum(map(len, iter(lambda: stream.read(READ_BYTES), b""))), config
