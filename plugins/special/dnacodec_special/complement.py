"""The `complement` constraint: two bits per base, within 2.5 cycles per base, without a table.

A step is the number of cycles from one base to the next, 1 to 4. If a word is too slow, each step d is replaced by 5
- d. One extra base records this: its step is 4 if the word was complemented, and 1 if not.

Complementing the steps turns the symbol v at position j (from 0) into j - v - 1, so no running sum is needed.
"""

import attrs
import numpy as np

from dnacodec_core.plugin import (
    Array,
    Code,
    Constraint,
    Mask,
    Messages,
    Slot,
    Words,
    count_cycles,
    kernel,
    zero_messages,
)

u = np.uint64  # an unsigned index spares numba the check for a negative one


@attrs.frozen
class Complement(Constraint):
    """Keeps any data within 2.5 cycles per base for the price of one base, in linear time."""

    name = "complement"
    default_rule = "balanced"

    def message_bits(self, slot: Slot) -> int:
        return 2 * (slot.length - 1) if slot.cycles >= 5 * slot.length // 2 else 0

    def build(self, slot: Slot) -> Code:
        return _ComplementCode(slot.length, slot.cycles, self.message_bits(slot))


class _ComplementCode(Code):
    """The code of `complement`."""

    max_indels = 0

    def encode_batch(self, messages: Messages) -> Words:
        words = np.empty((len(messages), self.length), np.uint8)
        _unpack(np.ascontiguousarray(messages), words)
        _complement_slow(words, count_cycles(words))
        return words

    def decode_batch(self, reads: Words) -> tuple[Messages, Mask]:
        messages = zero_messages(len(reads), self.message_bits)
        if reads.shape[1] != self.length:
            return messages, np.zeros(len(reads), np.bool_)
        last_step = (reads[:, -1] - reads[:, -2]) & 3
        flipped = last_step == 0
        _pack(np.ascontiguousarray(reads), flipped, messages)
        # A word of exactly 2.5 cycles per base is never a complemented one.
        return messages, (last_step < 2) & (2 * count_cycles(reads) + flipped <= 5 * self.length)


@kernel
def _unpack(messages: Array, words: Array) -> None:
    """Write each message at two bits per symbol, the most significant first, and end with a step of 1."""
    data = words.shape[1] - 1
    for row in range(len(words)):
        for limb in range(messages.shape[1]):
            bits = messages[row, limb]
            last = data - 1 - 32 * limb
            for pair in range(min(32, last + 1)):
                words[row, u(last - pair)] = (bits >> u(2 * pair)) & u(3)
        words[row, data] = (words[row, data - 1] + 1) & 3


@kernel
def _complement_slow(words: Array, cycles: Array) -> None:
    """Complement, in place, the steps of each word that takes more than 2.5 cycles per base."""
    for row in range(len(words)):
        if 2 * cycles[row] > 5 * words.shape[1]:
            for at in range(words.shape[1]):
                words[row, at] = (at - words[row, at] - 1) & 3


@kernel
def _pack(words: Array, flipped: Array, messages: Array) -> None:
    """Read the message of each word, undoing the complement where `flipped` says that it was applied."""
    data = words.shape[1] - 1
    for row in range(len(words)):
        mask = -np.int64(flipped[row])
        for limb in range(messages.shape[1]):
            bits = u(0)
            last = data - 1 - 32 * limb
            for pair in range(min(32, last + 1)):
                at = last - pair
                bits |= u(((words[row, u(at)] ^ mask) + (at & mask)) & 3) << u(2 * pair)
            messages[row, limb] = bits
