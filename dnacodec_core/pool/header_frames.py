"""Carries a pool's header record in strands: cut into as few fragments as the strands allow, in many copies.

These frames are the same in every version of the format, so that any release can tell a pool's version.
"""

import hashlib
from typing import NamedTuple

import numpy as np

from ..dna.messages import Messages
from ..dna.words import Array
from .frames import seal, unseal

RECORD_BYTES = 19
#: The index of a header frame is a serial number of so many bits.
SERIAL_BITS = 20
_CHECK_BITS = 20
#: Each fragment is tagged with the start of its pool's key, which keeps the fragments of different pools apart.
_TAG_BYTES = 2
#: The shortest message that can carry one byte of a header, and so the shortest that any pool can have.
MIN_POOL_BITS = _CHECK_BITS + SERIAL_BITS + 8 * (_TAG_BYTES + 1)
_KEY = hashlib.sha256(b"dnacodec header").digest()


class HeaderFragment(NamedTuple):
    """What one header strand says."""

    number: int
    tag: bytes
    data: bytes


def fragment_shape(message_bits: int) -> tuple[int, int]:
    """The number of fragments that a record is cut into, and the bytes of each."""
    room = (message_bits - _CHECK_BITS - SERIAL_BITS) // 8 - _TAG_BYTES
    count = -(-RECORD_BYTES // room)
    return count, -(-RECORD_BYTES // count)


def write_fragments(record: bytes, serials: Array, message_bits: int) -> Messages:
    """The header frames with these serial numbers. Serial s carries fragment s mod the number of fragments."""
    count, size = fragment_shape(message_bits)
    fragments = np.frombuffer(record.ljust(count * size, b"\0"), np.uint8).reshape(count, size)
    tags = np.tile(np.frombuffer(hashlib.sha256(record).digest(), np.uint8, _TAG_BYTES), (len(serials), 1))
    return seal(serials, np.hstack([fragments[serials % count], tags]), message_bits, _KEY)


def read_fragments(messages: Messages, message_bits: int) -> tuple[Array, list[HeaderFragment]]:
    """The rows that are header frames, and what they say."""
    count, size = fragment_shape(message_bits)
    rows, serials, payloads = unseal(messages, message_bits, _KEY, size + _TAG_BYTES, 1 << SERIAL_BITS)
    return rows, [
        HeaderFragment(serial % count, payload[size:].tobytes(), payload[:size].tobytes())
        for serial, payload in zip(serials.tolist(), payloads, strict=True)
    ]
