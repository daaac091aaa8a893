"""The `block` constraint: enumerative coding of the words that fit a cycle budget, one block at a time.

The paper calls the words of length n that take at most T cycles W(n, T). A message is the rank of a word in that
set.
"""

from collections.abc import Iterable, Iterator

import attrs
import numpy as np

from dnacodec_core.plugin import (
    MEMORY_MB,
    Array,
    Code,
    ConfigError,
    Constraint,
    Mask,
    Messages,
    Slot,
    Trellis,
    Words,
    count_cycles,
    count_words,
    get_bits,
    kernel,
    put_bits,
    zero_messages,
)

from .guesses import guess_blocks

#: The cycles that the paper reserves for each block, because each is costed as if it started a strand.
ALLOWANCE = 4


@attrs.frozen
class Block(Constraint):
    """Cuts a word into blocks, and ranks each among the words that fit its share of the cycle budget.

    `blocks` is their number: more blocks need a smaller table and carry fewer bits. With `seamless`, each block goes
    on from the last base of the one before it, so no cycles are reserved between them.
    """

    name = "block"
    examples = ({}, {"blocks": 3}, {"blocks": 3, "seamless": True})
    lost_recipe_settings = ("blocks", "seamless")

    blocks: int = attrs.field(default=1, validator=attrs.validators.ge(1))
    seamless: bool = False

    def _shares(self, slot: Slot) -> list[tuple[int, int]]:
        """The length and the budget of each block, the longer ones first; none if they do not fit."""
        budget = slot.cycles - (0 if self.seamless else ALLOWANCE * self.blocks)
        if self.blocks > slot.length or budget < slot.length:
            return []
        short, longer = divmod(slot.length, self.blocks)
        lengths = [short + 1] * longer + [short] * (self.blocks - longer)
        return [(length, min(budget * length // slot.length, 4 * length)) for length in lengths]

    def message_bits(self, slot: Slot) -> int:
        shares = self._shares(slot)
        return sum(shares.count(share) * _bits(*share) for share in set(shares))

    def build(self, slot: Slot) -> Code:
        return _RankedBlocks(slot, self._shares(slot), self.seamless)

    def lost_recipe_guesses(self, words: Words, budgets: Iterable[int]) -> Iterator[tuple[dict[str, int], int]]:
        """Guess the budget along with the blocks, since what the words show of it depends on where they are cut."""
        for guess in guess_blocks(words):
            reserve = 0 if guess.seamless else ALLOWANCE * guess.blocks
            yield {"blocks": guess.blocks, "seamless": guess.seamless}, guess.budget + reserve


def _bits(length: int, cycles: int) -> int:
    """The whole bits that a block of this length and budget carries."""
    return count_words(length, cycles).bit_length() - 1


def _trellis(length: int, cycles: int) -> Trellis:
    """Make the trellis that ranks one block. Each choice is the idle cycles before a base, last base first."""
    trellis = Trellis([(np.zeros((1, 4), np.int32), np.arange(4))] * length, cycles - length)
    if trellis.megabytes > MEMORY_MB:
        raise ConfigError(
            f"a block of {length} bases needs a table of {trellis.megabytes:,.0f} MB, and the limit is "
            f"{MEMORY_MB:,} MB; raise blocks in [constraint], or use the scheme 'special'"
        )
    return trellis


class _RankedBlocks(Code):
    """The code of `block`. The first block holds the most significant bits of the message."""

    max_indels = 0

    def __init__(self, slot: Slot, shares: list[tuple[int, int]], seamless: bool) -> None:
        built = {share: (_trellis(*share), _bits(*share)) for share in set(shares)}
        self._blocks = [built[share] for share in shares]
        self._seamless = seamless
        super().__init__(slot.length, slot.cycles, sum(bits for _, bits in self._blocks))

    def encode_batch(self, messages: Messages) -> Words:
        words = np.empty((len(messages), self.length), np.uint8)
        start = 0
        below = self.message_bits
        for trellis, bits in self._blocks:
            below -= bits
            _from_idle(trellis.unrank(get_bits(messages, below, bits)), start, self._seamless, words)
            start += trellis.length
        return words

    def decode_batch(self, reads: Words) -> tuple[Messages, Mask]:
        messages = zero_messages(len(reads), self.message_bits)
        ok = np.zeros(len(reads), np.bool_)
        if reads.shape[1] != self.length:
            return messages, ok
        rows = np.flatnonzero(count_cycles(reads) <= self.cycles)
        if len(rows) == len(reads):
            return self._rank(reads)
        messages[rows], ok[rows] = self._rank(reads[rows])
        return messages, ok

    def _rank(self, reads: Words) -> tuple[Messages, Mask]:
        messages = zero_messages(len(reads), self.message_bits)
        ok = np.ones(len(reads), np.bool_)
        start = 0
        below = self.message_bits
        for trellis, bits in self._blocks:
            below -= bits
            idle = np.empty((len(reads), trellis.length), np.uint8)
            _to_idle(np.ascontiguousarray(reads), start, self._seamless, idle)
            part, fits = trellis.rank(idle, bits)
            put_bits(messages, below, part)
            ok &= fits
            start += trellis.length
        return messages, ok


@kernel
def _from_idle(idle: Array, start: int, seamless: bool, words: Array) -> None:
    """Write the block of each word that begins at `start`, given the idle cycles before each of its bases."""
    size = idle.shape[1]
    for row in range(len(idle)):
        symbol = words[row, start - 1] if seamless and start else 3
        for at in range(size):
            symbol += idle[row, np.uint64(size - 1 - at)] + 1
            words[row, np.uint64(start + at)] = symbol & 3


@kernel
def _to_idle(words: Array, start: int, seamless: bool, idle: Array) -> None:
    """Find the idle cycles before each base of the block that begins at `start`; the inverse of `_from_idle`."""
    size = idle.shape[1]
    for row in range(len(idle)):
        word = words[row, start:]
        idle[row, size - 1] = (word[0] - (words[row, start - 1] if seamless and start else 3) - 1) & 3
        for at in range(size - 1):
            idle[row, np.uint64(size - 2 - at)] = (word[at + 1] - word[at] - 1) & 3
