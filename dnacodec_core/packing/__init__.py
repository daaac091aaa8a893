"""Packs a file or a folder, with its names, into the bytes that a pool stores, and unpacks those bytes again.

Packed bytes are a line of two numbers, an xz stream, and then bytes that are stored as they are. The stream and the
stored bytes together give the *body*: a listing of the names and sizes, and then the contents of the files.
docs/format.md defines all of this, and it must never change. Nothing here knows of pools or of DNA.
"""

from .listing import UnpackError
from .packer import pack_bytes, pack_path, packed_size
from .reader import PackReader
from .unpacker import check_name, unpack

__all__ = ["PackReader", "UnpackError", "check_name", "pack_bytes", "pack_path", "packed_size", "unpack"]
