"""A constrained word followed by a suffix that corrects one indel."""

from collections.abc import Iterator

import numpy as np

from ..codes.code import Code
from ..codes.neighbours import edited, flatten, gather
from ..dna.messages import Messages, zero_messages
from ..dna.synthesis import Slot
from ..dna.words import Array, Mask, Words, count_cycles
from .encoders import IndelEncoder


class Chain(Code):
    """Encodes with `inner`, then lets a systematic indel encoder fill the rest of the slot."""

    def __init__(self, inner: Code, indel: IndelEncoder, slot: Slot) -> None:
        super().__init__(slot.length, slot.cycles, inner.message_bits)
        self.chosen = inner.chosen
        self._inner, self._indel = inner, indel

    def encode_batch(self, messages: Messages) -> Words:
        return self._indel.encode_batch(self._inner.encode_batch(messages), self.length)

    def decode_batch(self, reads: Words) -> tuple[Messages, Mask]:
        if abs(reads.shape[1] - self.length) > 1:
            return zero_messages(len(reads), self.message_bits), np.zeros(len(reads), np.bool_)
        return self._decode_words(*self._indel.decode_batch(reads, self.length))

    def _decode_words(self, words: Words, ok: Mask) -> tuple[Messages, Mask]:
        ok = ok & (count_cycles(words) <= self._inner.cycles)
        if ok.all():
            return self._inner.decode_batch(words)
        messages = zero_messages(len(words), self.message_bits)
        rows = np.flatnonzero(ok)
        messages[rows], ok[rows] = self._inner.decode_batch(words[rows])
        return messages, ok

    def list_batch(self, reads: Words, edits: int) -> tuple[Messages, Array]:
        if reads.shape[1] < self._inner.length:
            return super().list_batch(reads, edits)
        words, rows = gather(self._candidates(reads, edits))
        messages, ok = self._decode_words(words, np.ones(len(words), np.bool_))
        return messages[ok], rows[ok]

    def _candidates(self, reads: Words, edits: int) -> Iterator[tuple[Words, Array]]:
        """The edits are all in the suffix, all in the data, or one in each."""
        data = self._inner.length
        yield reads[:, :data], np.arange(len(reads))
        yield self._indel.list_batch(reads, self.length, edits)
        for change in (-1, 0, 1) if edits == 2 else ():
            excess = reads.shape[1] + change - self.length
            if abs(excess) > 1:
                continue
            mended, rows = flatten(edited(reads, change, max(1, data + excess)))
            if excess:
                words, ok = self._indel.decode_batch(mended, self.length)
                yield words[ok], rows[ok]
            else:
                words, parents = self._indel.list_batch(mended, self.length, 1)
                yield words, rows[parents]
