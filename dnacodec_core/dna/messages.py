"""Messages as arrays: one row a message, in 64-bit limbs, the least significant first."""

from collections.abc import Iterable
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Messages: TypeAlias = NDArray[np.uint64]


def zero_messages(count: int, bits: int) -> Messages:
    return np.zeros((count, -(-bits // 64)), np.uint64)


def to_messages(numbers: Iterable[int], bits: int) -> Messages:
    """
    >>> to_messages([2**64 + 5], 70).tolist()
    [[5, 1]]
    """
    limbs = -(-bits // 64)
    data = bytearray().join(number.to_bytes(8 * limbs, "little") for number in numbers)
    return np.frombuffer(data, np.uint64).reshape(-1, limbs)


def to_numbers(messages: Messages) -> list[int]:
    return [int.from_bytes(row.tobytes(), "little") for row in messages]


def get_field(messages: Messages, start: int, width: int) -> NDArray[np.uint64]:
    """Bits start .. start + width - 1 of each message, for a width of at most 64."""
    limb, shift = divmod(start, 64)
    if limb >= messages.shape[1]:
        return np.zeros(len(messages), np.uint64)
    field = messages[:, limb] >> np.uint64(shift)
    if shift + width > 64 and limb + 1 < messages.shape[1]:
        field |= messages[:, limb + 1] << np.uint64(64 - shift)
    field &= np.uint64((1 << width) - 1)
    return field


def put_field(messages: Messages, start: int, field: NDArray[np.uint64]) -> None:
    """OR one number into each message, from bit `start` up."""
    limb, shift = divmod(start, 64)
    if limb < messages.shape[1]:
        messages[:, limb] |= field << np.uint64(shift)
    if shift and limb + 1 < messages.shape[1]:
        messages[:, limb + 1] |= field >> np.uint64(64 - shift)


def get_bits(messages: Messages, start: int, bits: int) -> Messages:
    """Bits start .. start + bits - 1 of each message, as messages of their own."""
    part = zero_messages(len(messages), bits)
    for limb, at in enumerate(range(0, bits, 64)):
        part[:, limb] = get_field(messages, start + at, min(64, bits - at))
    return part


def put_bits(messages: Messages, start: int, part: Messages) -> None:
    """OR shorter messages into longer ones, from bit `start` up."""
    for limb in range(part.shape[1]):
        put_field(messages, start + 64 * limb, part[:, limb])
