"""Two classic codes for comparison. They ignore synthesis cycles, and so need a budget that fits their slowest word."""

import attrs
import numpy as np

from dnacodec_core.plugin import Code, Constraint, Mask, Messages, Slot, Trellis, Words, zero_messages


@attrs.frozen
class TwoBit(Constraint):
    """Two bits per base, with no constraint. It needs 4 cycles per base."""

    name = "two-bit"
    default_rule = "bare"

    def message_bits(self, slot: Slot) -> int:
        return 2 * slot.length if slot.cycles >= 4 * slot.length else 0

    def build(self, slot: Slot) -> Code:
        return _TwoBitCode(slot.length, slot.cycles, self.message_bits(slot))


@attrs.frozen
class Goldman(Constraint):
    """Each digit in base 3 picks one of the bases that differ from the one before. It needs 3 cycles per base."""

    name = "goldman"
    default_rule = "bare"

    def message_bits(self, slot: Slot) -> int:
        words: int = 3**slot.length
        return words.bit_length() - 1 if slot.cycles >= 3 * slot.length else 0

    def build(self, slot: Slot) -> Code:
        return _GoldmanCode(slot, self.message_bits(slot))


class _TwoBitCode(Code):
    """The code of `two-bit`: the message in base 4, with the most significant digit first."""

    max_indels = 0

    def encode_batch(self, messages: Messages) -> Words:
        octets = np.ascontiguousarray(messages).view(np.uint8)
        symbols = octets[:, :, None] >> np.arange(0, 8, 2, dtype=np.uint8) & 3
        return np.ascontiguousarray(symbols.reshape(len(octets), 4 * octets.shape[1])[:, self.length - 1 :: -1])

    def decode_batch(self, reads: Words) -> tuple[Messages, Mask]:
        messages = zero_messages(len(reads), self.message_bits)
        fits = reads.shape[1] == self.length
        if fits:
            for pair in range(4):
                symbols = reads[:, ::-1][:, pair::4]
                messages.view(np.uint8)[:, : symbols.shape[1]] |= symbols << 2 * pair
        return messages, np.full(len(reads), fits)


class _GoldmanCode(Code):
    """The code of `goldman`: the message in base 3, where the digit d is a step of d + 1 cycles to the next base."""

    max_indels = 0

    def __init__(self, slot: Slot, bits: int) -> None:
        super().__init__(slot.length, slot.cycles, bits)
        self._digits = Trellis([(np.array([[0, 0, 0, -1]]), np.zeros(4, np.int32))] * slot.length, 0)

    def encode_batch(self, messages: Messages) -> Words:
        return np.asarray((np.cumsum(self._digits.unrank(messages) + 1, axis=1, dtype=np.uint8) - 1) & 3)

    def decode_batch(self, reads: Words) -> tuple[Messages, Mask]:
        digits = (np.diff(reads, axis=1, prepend=np.uint8(3)) - 1) & 3
        messages = zero_messages(len(reads), self.message_bits)
        ok = digits.max(axis=1, initial=0) < 3
        messages[ok], ok[ok] = self._digits.rank(digits[ok], self.message_bits)
        return messages, ok
