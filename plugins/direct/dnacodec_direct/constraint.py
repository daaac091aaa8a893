"""Ranking into VT_n(a, b, T), in the paper's order: by the last symbol, then the one before it, and so on."""

import functools
from collections.abc import Iterator

import attrs
import numpy as np
from attrs.validators import ge, le, optional
from dnacodec_tenengolts import correct, nearby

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
    lap_budget,
    lower_bound,
    zero_messages,
)


@attrs.frozen
class Direct(Constraint):
    """Ranks among the words of one VT class that fit the budget; by default, of the largest class."""

    name = "direct"
    default_rule = "joint"
    corrects_indel = True
    examples = ({}, {"a": 3, "b": 2})

    a: int | None = attrs.field(default=None, validator=optional(ge(0)))
    b: int | None = attrs.field(default=None, validator=optional([ge(0), le(3)]))
    memory_mb: int = attrs.field(default=MEMORY_MB, validator=ge(1))

    def _classes(self, slot: Slot) -> list[int]:
        """The classes, as 4a + b, that the settings leave open."""
        if self.a is not None and self.a >= slot.length:
            raise ConfigError(
                f"a ({self.a}) must be below the length ({slot.length}); remove a and b from [constraint]"
            )
        return [c for c in range(4 * slot.length) if self.a in (None, c // 4) and self.b in (None, c % 4)]

    def _too_large(self, megabytes: float, size: str, length: int) -> ConfigError:
        return ConfigError(
            f"'direct' needs a table of {megabytes:,.0f} MB or more at {size}, and the limit is {self.memory_mb:,} MB; "
            f"the scheme 'block' would fit{' with more blocks' * (length > 2000)}, or raise memory_mb in [constraint]"
        )

    def _trellis(self, slot: Slot) -> Trellis:
        needed = _megabytes(slot.length, slot.cycles, self.memory_mb)
        if needed > self.memory_mb:
            raise self._too_large(needed, f"length {slot.length} with {slot.cycles} cycles", slot.length)
        return Trellis(_layers(slot.length, slot.cycles, slot.length, 4), lap_budget(slot.cycles)[0])

    def estimate_bits(self, slot: Slot) -> int:
        """What the largest class is sure to hold."""
        if _edge_megabytes(slot.length) > self.memory_mb:  # no budget would fit, and comparing them takes seconds
            raise self._too_large(_edge_megabytes(slot.length), f"length {slot.length}", slot.length)
        return lower_bound(slot.length, slot.cycles).bit_length() - 1

    def message_bits(self, slot: Slot) -> int:
        return self._trellis(slot).bits(self._classes(slot))

    def log2_words(self, slot: Slot) -> float:
        return float(self._trellis(slot).log2_counts[self._classes(slot)].max())

    def build(self, slot: Slot) -> Code:
        trellis = self._trellis(slot)
        best = max(self._classes(slot), key=trellis.counts.__getitem__)
        if trellis.counts[best] < 2:
            raise ConfigError(
                f"the class a = {best // 4}, b = {best % 4} carries no bits at length {slot.length} with "
                f"{slot.cycles} cycles; leave a and b out for the best class, or raise cycles"
            )
        return _DirectCode(slot, trellis, best)


def _layers(length: int, cycles: int, syndromes: int, totals: int) -> Iterator[tuple[Array, Array]]:
    """From the last symbol to the first.

    A state is (syndrome still due, total still due, the symbol just chosen); before the first choice it has
    no symbol.
    """
    symbols = np.arange(4, dtype=np.int32)
    syndrome = np.arange(syndromes, dtype=np.int32)[:, None, None, None]
    rest = 4 * ((np.arange(totals, dtype=np.int32)[:, None, None] - symbols - 1) % totals) + symbols
    ascent = symbols[:, None] >= symbols
    laps = np.tile(symbols[:, None] <= symbols, (syndromes * totals, 1))
    for position in range(length, 0, -1):
        due = syndrome if position == length else (syndrome - position * ascent) % syndromes
        targets = (4 * totals * due + rest).reshape(-1, 4)
        if position == 1:
            targets = np.where(targets < 4, 0, -1)
        yield targets, lap_budget(cycles)[1] if position == length else laps


def _edge_megabytes(length: int) -> float:
    return 256 * length**2 / 1e6


@functools.lru_cache
def _megabytes(length: int, cycles: int, limit: int) -> float:
    """The table is 4n times that of the same walk without classes, which is quick to lay out."""
    if _edge_megabytes(length) > limit:
        return _edge_megabytes(length)
    return Trellis(_layers(length, cycles, 1, 1), lap_budget(cycles)[0]).megabytes * 4 * length * 4 / 5


class _DirectCode(Code):
    max_indels = 1

    def __init__(self, slot: Slot, trellis: Trellis, start: int) -> None:
        super().__init__(slot.length, slot.cycles, trellis.counts[start].bit_length() - 1)
        self._trellis, self._start, self._class = trellis, start, divmod(start, 4)
        self.chosen = dict(zip("ab", self._class, strict=True))

    def encode_batch(self, messages: Messages) -> Words:
        return self._trellis.unrank(messages, self._start)[:, ::-1].copy()

    def _rank(self, words: Words, ok: Mask) -> tuple[Messages, Mask]:
        rows = np.flatnonzero(ok)
        rows = rows[count_cycles(words[rows]) <= self.cycles]
        messages, ok = zero_messages(len(words), self.message_bits), np.zeros(len(words), np.bool_)
        messages[rows], ok[rows] = self._trellis.rank(words[rows][:, ::-1], self.message_bits, self._start)
        return messages, ok

    def decode_batch(self, reads: Words) -> tuple[Messages, Mask]:
        return self._rank(*correct(reads, self.length, self.length, self._class))

    def list_batch(self, reads: Words, edits: int) -> tuple[Messages, Array]:
        words, rows = nearby(reads, self.length, self.length, self._class, edits)
        messages, ok = self._rank(words, np.ones(len(words), np.bool_))
        return messages[ok], rows[ok]
