"""What all codes within one Varshamov-Tenengolts (VT) class share: a read is corrected first, and then ranked."""

import numpy as np
from dnacodec_tenengolts import correct, nearby

from dnacodec_core.plugin import Array, Code, ConfigError, Mask, Messages, Slot, Words, count_cycles, zero_messages


def open_classes(a: int | None, b: int | None, length: int, table: str) -> list[int]:
    """List the classes, as 4a + b, that agree with the settings. `table` names their place in the config."""
    if a is not None and a >= length:
        raise ConfigError(f"a ({a}) must be below the length ({length}); remove a and b from [{table}]")
    return [c for c in range(4 * length) if a in (None, c // 4) and b in (None, c % 4)]


class ClassCode(Code):
    """A code whose strands are `count` words of one VT class. A subclass defines `encode_batch` and `_rank`."""

    max_indels = 1

    def __init__(self, slot: Slot, count: int, vt_class: tuple[int, int]) -> None:
        super().__init__(slot.length, slot.cycles, max(count.bit_length() - 1, 0))
        self._class = vt_class
        self.chosen = dict(zip("ab", vt_class, strict=True))

    def _rank(self, words: Words) -> tuple[Messages, Mask]:
        """Give the message of each word, and whether it has one. The words are in the class and within the budget."""
        raise NotImplementedError

    def _messages(self, words: Words, rows: Array) -> tuple[Messages, Mask]:
        """Rank the words in `rows` that are within the budget, and mark all others as not decoded."""
        rows = rows[count_cycles(words[rows]) <= self.cycles]
        messages = zero_messages(len(words), self.message_bits)
        ok = np.zeros(len(words), np.bool_)
        messages[rows], ok[rows] = self._rank(words[rows])
        return messages, ok

    def decode_batch(self, reads: Words) -> tuple[Messages, Mask]:
        words, ok = correct(reads, self.length, self.length, self._class)
        return self._messages(words, np.flatnonzero(ok))

    def list_batch(self, reads: Words, edits: int) -> tuple[Messages, Array]:
        words, rows = nearby(reads, self.length, self.length, self._class, edits)
        messages, ok = self._messages(words, np.arange(len(words)))
        return messages[ok], rows[ok]
