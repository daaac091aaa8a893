"""Messages as arrays, so that whole batches of long integers can be handled at once."""

from collections.abc import Iterable
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Messages: TypeAlias = NDArray[np.uint64]
"""A batch of messages: a uint64 array with one row per message.

A row holds one long integer in 64-bit pieces, called limbs, with the least significant first.
"""


def zero_messages(count: int, bits: int) -> Messages:
    """Make a batch of messages that are all zero, to be filled in.

    Parameters
    ----------
    count : int
        The number of messages.
    bits : int
        The bits that each message must be able to hold.

    Returns
    -------
    Messages
        An array of `count` rows, each with as many 64-bit limbs as `bits` needs.

    Examples
    --------
    >>> zero_messages(3, 70).shape
    (3, 2)
    """
    return np.zeros((count, -(-bits // 64)), np.uint64)


def to_messages(numbers: Iterable[int], bits: int) -> Messages:
    """Turn integers of up to `bits` bits into a batch of messages.

    >>> to_messages([2**64 + 5], 70).tolist()
    [[5, 1]]
    """
    limbs = -(-bits // 64)
    data = bytearray().join(number.to_bytes(8 * limbs, "little") for number in numbers)
    return np.frombuffer(data, np.uint64).reshape(-1, limbs)


def to_numbers(messages: Messages) -> list[int]:
    """Turn a batch of messages into integers."""
    return [int.from_bytes(row.tobytes(), "little") for row in messages]


def get_field(messages: Messages, start: int, width: int) -> NDArray[np.uint64]:
    """Read `width` bits of each message, from bit `start` up, as one number. The width is at most 64."""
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
    """Copy a range of bits out of each message.

    Parameters
    ----------
    messages : Messages
        The messages to read.
    start : int
        The lowest bit to copy, where 0 is the least significant.
    bits : int
        The number of bits to copy. Those beyond the end of a message are zero.

    Returns
    -------
    Messages
        The copied bits, as messages of `bits` bits.

    Examples
    --------
    >>> get_bits(np.array([[0xABC]], np.uint64), 4, 8).tolist() == [[0xAB]]
    True
    """
    part = zero_messages(len(messages), bits)
    for limb, at in enumerate(range(0, bits, 64)):
        part[:, limb] = get_field(messages, start + at, min(64, bits - at))
    return part


def put_bits(messages: Messages, start: int, part: Messages) -> None:
    """Write shorter messages into a range of bits of longer ones, in place.

    The bits are combined with OR, so the range should hold zeros beforehand.

    Parameters
    ----------
    messages : Messages
        The messages to change.
    start : int
        The bit that receives the lowest bit of `part`, where 0 is the least significant.
    part : Messages
        What to write, with one row for each row of `messages`.

    Examples
    --------
    >>> messages = zero_messages(1, 70)
    >>> put_bits(messages, 63, np.array([[3]], np.uint64))
    >>> messages.tolist() == [[2**63, 1]]
    True
    """
    for limb in range(part.shape[1]):
        put_field(messages, start + 64 * limb, part[:, limb])
