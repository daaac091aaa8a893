"""Folders for the tests of packing. A tree maps each path to the bytes of a file, or to None for a folder."""

import random
from pathlib import Path

from support import noise

from dnacodec_core.packing import PackReader
from dnacodec_core.runtime.spill import Scratch


def prose(size, seed=0):
    words = ["the", "of", "a", "strand", "pool", "base", "read", "is", "in", "and", "each", "cycle", "code", "file"]
    return " ".join(random.Random(seed).choices(words, k=size))[:size].encode()


SAMPLE = {
    "notes.txt": prose(1500),
    "empty": b"",
    "nothing here": None,
    "данные": None,
    "данные/写真.bin": noise(300),
    "данные/.café": b"hidden",
}


def make_tree(root, tree):
    Path(root).mkdir(parents=True, exist_ok=True)
    for name, data in tree.items():
        path = Path(root, name)
        (path if data is None else path.parent).mkdir(parents=True, exist_ok=True)
        if data is not None:
            path.write_bytes(data)


def read_tree(root):
    assert Path(root).is_dir()
    paths = Path(root).rglob("*")
    return {path.relative_to(root).as_posix(): path.read_bytes() if path.is_file() else None for path in paths}


def reader_of(packed):
    return PackReader(Scratch.of([packed]))
