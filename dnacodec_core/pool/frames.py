"""Turns frames into messages and back. A frame is an index and a payload, and the bits above the index are zero.

A keyed permutation scrambles all the bits of a frame. A wrong message therefore gives a random frame, whose index is
almost always out of range. That test is the frame's *check*.
"""

import numpy as np

from ..dna.hashing import GOLDEN, mix
from ..dna.messages import Messages, get_bits, get_field, put_bits, put_field, zero_messages
from ..dna.words import Array


def _permute(frames: Messages, bits: int, key: bytes, rounds: tuple[int, ...]) -> Messages:
    """A Feistel network: even rounds change the low half, odd rounds the high half."""
    sizes = (bits + 1) // 2, bits // 2
    halves = [
        [get_field(frames, start + at, min(64, size - at)) for at in range(0, size, 64)]
        for start, size in zip((0, sizes[0]), sizes, strict=True)
    ]
    for number in rounds:
        side = number % 2
        state = np.frombuffer(key, "<u8", 1, 8 * number)
        for word in halves[1 - side]:
            state = mix(state ^ word)
        for j, word in enumerate(halves[side]):
            pad = mix(state + np.uint64((j + 1) * GOLDEN % 2**64))
            word ^= pad & np.uint64((1 << min(64, sizes[side] - 64 * j)) - 1)
    out = zero_messages(len(frames), bits)
    for start, half in zip((0, sizes[0]), halves, strict=True):
        for j, word in enumerate(half):
            put_field(out, start + 64 * j, word)
    return out


def seal(indexes: Array, payloads: Array, bits: int, key: bytes) -> Messages:
    """The message for each index and its row of payload bytes."""
    frames = zero_messages(len(indexes), bits)
    frames.view(np.uint8)[:, : payloads.shape[1]] = payloads
    put_bits(frames, 8 * payloads.shape[1], indexes.astype(np.uint64)[:, None])
    return _permute(frames, bits, key, (0, 1, 2, 3))


def unseal(messages: Messages, bits: int, key: bytes, payload_bytes: int, limit: int) -> tuple[Array, Array, Array]:
    """The inverse of `seal`. Returns the rows whose index is below `limit`, their indexes and their payloads."""
    frames = _permute(messages, bits, key, (3, 2, 1, 0))
    indexes = get_bits(frames, 8 * payload_bytes, bits - 8 * payload_bytes)
    rows = np.flatnonzero((indexes[:, 0] < limit) & ~indexes[:, 1:].any(axis=1))
    return rows, indexes[rows, 0].astype(np.int64), frames[rows].view(np.uint8)[:, :payload_bytes]
