"""The `biochem` constraint: a limit on homopolymer runs, a range of GC content and forbidden motifs, as one
automaton.
"""

import functools
import math
import operator
from typing import Any

import attrs
from attrs.validators import ge, le, optional

from dnacodec_core.plugin import Automaton, AutomatonConstraint, Screen, Slot, count_words

from .screens import GC, Avoid, MaxRun, clean_motifs


@attrs.frozen
class Biochem(AutomatonConstraint[Any]):
    """Ranks among the words with short runs, a GC share in range and none of some motifs."""

    name = "biochem"
    examples = ({"max_run": 3, "gc_min": 0.4, "gc_max": 0.6}, {"max_run": 2, "motifs": ["GGTCTC"]})

    max_run: int | None = attrs.field(default=None, validator=optional(ge(1)))
    gc_min: float = attrs.field(default=0.0, validator=[ge(0), le(100)])
    gc_max: float = attrs.field(default=1.0, validator=[ge(0), le(100)])
    motifs: tuple[str, ...] = attrs.field(default=(), converter=clean_motifs)

    def __attrs_post_init__(self) -> None:
        self.screens()  # they check the settings against each other

    def automaton(self, length: int) -> Automaton[Any]:
        parts: list[Automaton[Any]] = [_Motifs(Avoid(self.motifs).patterns())]
        if self.max_run:
            parts.append(_Runs(self.max_run))
        if (bounds := GC(self.gc_min, self.gc_max).bounds(length)) != (0, length):
            parts.append(_GCCount(*bounds))
        return functools.reduce(operator.and_, parts)

    @property
    def _allows_every_word(self) -> bool:
        """Whether no limit is set, as when `plan` tries this constraint. A formula then counts the words at once."""
        return not self.screens()

    def message_bits(self, slot: Slot) -> int:
        if self._allows_every_word:
            return max(count_words(slot.length, slot.cycles).bit_length() - 1, 0)
        return super().message_bits(slot)

    def log2_words(self, slot: Slot) -> float:
        if self._allows_every_word and slot.cycles >= slot.length:
            return math.log2(count_words(slot.length, slot.cycles))
        return super().log2_words(slot)

    def screens(self) -> list[Screen]:
        screens: list[Screen] = [MaxRun(self.max_run)] if self.max_run else []
        if (gc := GC(self.gc_min, self.gc_max)) != GC():
            screens.append(gc)
        return [*screens, Avoid(self.motifs)] if self.motifs else screens


@attrs.frozen
class _Runs(Automaton[str]):
    """Allows no homopolymer run longer than `limit`. The state is the current run."""

    limit: int

    def start(self) -> str:
        return ""

    def step(self, state: str, base: str) -> str | None:
        run = state + base if state.endswith(base) else base
        return run if len(run) <= self.limit else None


@attrs.frozen
class _GCCount(Automaton[int]):
    """Allows words with `least` to `most` bases that are G or C. The state is their number so far."""

    least: int
    most: int

    def start(self) -> int:
        return 0

    def step(self, state: int, base: str) -> int | None:
        count = state + (base in "GC")
        return count if count <= self.most else None

    def accepts(self, state: int) -> bool:
        return state >= self.least


class _Motifs(Automaton[int]):
    """Allows words that match none of the patterns, by the shift-and algorithm.

    With all patterns laid end to end, the state has a bit for each position up to which a pattern matches now.
    """

    def __init__(self, patterns: list[list[int]]) -> None:
        self._firsts = 0
        self._lasts = 0
        position = 0
        self._allows = dict.fromkeys("ACGT", 0)
        for pattern in patterns:
            self._firsts |= 1 << position
            for allowed in pattern:
                for number, base in enumerate("ACGT"):
                    self._allows[base] |= (allowed >> number & 1) << position
                position += 1
            self._lasts |= 1 << position - 1

    def start(self) -> int:
        return 0

    def step(self, state: int, base: str) -> int | None:
        matching = (state << 1 | self._firsts) & self._allows[base]
        return None if matching & self._lasts else matching
