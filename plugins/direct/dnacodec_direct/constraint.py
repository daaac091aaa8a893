"""The `direct` constraint: enumerative coding of the words of one VT class that fit a cycle budget.

The paper calls this set VT_n(a, b, T). Words are ranked in its order: by the last symbol, then the one before it,
and so on.
"""

import functools
import math
import weakref
from collections.abc import Iterable, Iterator, Sequence
from typing import Self

import attrs
import numpy as np
from attrs.validators import ge, le, optional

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
    lap_budget,
    lower_bound,
)

from .class_code import ClassCode, open_classes
from .guesses import codes_from_one_table, vt_class_of
from .long import MAX_LENGTH

#: At these lengths, and from so many cycles per base on, every class is within so many bits of the mean size.
#: benchmarks/class_sizes.py checks that for each such length and budget.
EVEN_LENGTHS = range(60, 351)
EVEN_CYCLES_PER_BASE = 1.5
EVEN_WITHIN_BITS = 0.001

#: The trellis of each length and budget that some code still holds. It does not depend on the machine, so the codes for
#: all phases of the machine, such as those of an archive's members, share it.
_in_use = weakref.WeakValueDictionary[tuple[int, int], Trellis]()


@attrs.frozen
class Direct(Constraint):
    """Ranks among the words of one VT class that fit the budget; by default, of the largest class."""

    name = "direct"
    default_rule = "joint"
    corrects_indel = True
    examples = ({}, {"a": 3, "b": 2})
    lost_recipe_settings = ("a", "b", "memory_mb")
    lost_recipe_vt_class = True

    a: int | None = attrs.field(default=None, validator=optional(ge(0)))
    b: int | None = attrs.field(default=None, validator=optional([ge(0), le(3)]))
    memory_mb: int = attrs.field(default=MEMORY_MB, validator=ge(1))

    def _classes(self, slot: Slot) -> list[int]:
        return open_classes(self.a, self.b, slot.length, "constraint")

    def _too_large(self, megabytes: float, size: str, length: int) -> ConfigError:
        others = ", as would 'direct-long', which carries more" if length <= MAX_LENGTH else " with more blocks"
        return ConfigError(
            f"'direct' needs a table of {megabytes:,.0f} MB or more at {size}, and the limit is {self.memory_mb:,} MB; "
            f"the scheme 'block' would fit{others}; or raise memory_mb in [constraint]"
        )

    def _check_size(self, slot: Slot) -> None:
        needed = _megabytes(slot.length, slot.cycles, self.memory_mb)
        if needed > self.memory_mb:
            raise self._too_large(needed, f"length {slot.length} with {slot.cycles} cycles", slot.length)

    def _trellis(self, slot: Slot) -> Trellis:
        self._check_size(slot)
        size = slot.length, slot.cycles
        trellis = _in_use.get(size) or Trellis(_layers(*size, slot.length, 4), lap_budget(slot.cycles)[0])
        _in_use[size] = trellis
        return trellis

    def estimate_bits(self, slot: Slot) -> int:
        """Estimate the bits from the lower bound, which the largest class is sure to reach."""
        if _edge_megabytes(slot.length) > self.memory_mb:  # no budget would fit, and comparing them takes seconds
            raise self._too_large(_edge_megabytes(slot.length), f"length {slot.length}", slot.length)
        return lower_bound(slot.length, slot.cycles).bit_length() - 1

    def message_bits(self, slot: Slot) -> int:
        """Give the bits of the class. Where the classes are even, their mean size settles that without a table."""
        self._check_size(slot)
        classes = self._classes(slot)
        if slot.length in EVEN_LENGTHS and slot.cycles >= EVEN_CYCLES_PER_BASE * slot.length:
            mean = math.log2(lower_bound(slot.length, slot.cycles))
            if abs(mean - round(mean)) > EVEN_WITHIN_BITS:
                return int(mean)
        return self._trellis(slot).bits(classes)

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

    def lost_recipe_guesses(self, words: Words, budgets: Iterable[int]) -> Iterator[tuple[dict[str, int], int]]:
        """Guess the class of the words, which they all share, at each budget."""
        a, b = vt_class_of(words[0])
        return (({"a": a, "b": b}, cycles) for cycles in budgets)

    def lost_recipe_codes(self, guesses: Sequence[tuple[Self, Slot]]) -> list[Code]:
        pairs = [(slot.cycles, (guess.a or 0, guess.b or 0)) for guess, slot in guesses]
        return codes_from_one_table(guesses[0][1].length, pairs)


def _layers(length: int, cycles: int, syndromes: int, totals: int) -> Iterator[tuple[Array, Array]]:
    """Yield the layers of the trellis, from the last symbol to the first.

    A state is the syndrome and the total that the remaining symbols must still add, and the symbol just chosen.
    Before the first choice it has no symbol.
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
    """The size of the edges alone: each of n layers has 16n states, with four edges of 4 bytes each."""
    return 256 * length**2 / 1e6


@functools.lru_cache
def _megabytes(length: int, cycles: int, limit: int) -> float:
    """Estimate the table's size from the same trellis without classes, which is quick to lay out.

    Classes make 4n times as many states. The factor 4/5 takes out the dead state that the small trellis has beside
    its four live ones.
    """
    if _edge_megabytes(length) > limit:
        return _edge_megabytes(length)
    return Trellis(_layers(length, cycles, 1, 1), lap_budget(cycles)[0]).megabytes * 4 * length * 4 / 5


class _DirectCode(ClassCode):
    """The code of `direct`. `start` is its class, as 4a + b, and so its first state in the trellis."""

    def __init__(self, slot: Slot, trellis: Trellis, start: int) -> None:
        super().__init__(slot, trellis.counts[start], divmod(start, 4))
        self._trellis = trellis
        self._start = start

    def encode_batch(self, messages: Messages) -> Words:
        return self._trellis.unrank(messages, self._start)[:, ::-1].copy()

    def _rank(self, words: Words) -> tuple[Messages, Mask]:
        return self._trellis.rank(words[:, ::-1], self.message_bits, self._start)
