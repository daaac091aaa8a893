"""The machine, and the room that a code has on it.

Codes work in the machine's frame: symbols 0..3 (spelt A, C, G, T) are the first to fourth base on offer,
and a word starts at the end that is built first. Pool files hold real bases, 5' to 3'.
"""

import attrs
import numpy as np

from ..errors import ConfigError, suggest
from .words import BASES, Array, Words, count_cycles, to_text, to_word

DIRECTIONS = ("5to3", "3to5")


def clean_bases(text: str) -> str:
    """Bases as people type them, in the project's spelling."""
    return "".join(text.split()).upper().replace("U", "T")


def _lower(text: str) -> str:
    return text.strip().lower()


@attrs.frozen
class Synthesis:
    """The order in which the machine offers bases, and the end from which it builds."""

    order: str = attrs.field(default=BASES, converter=clean_bases)
    direction: str = attrs.field(default="5to3", converter=_lower)

    def __attrs_post_init__(self) -> None:
        if sorted(self.order) != list(BASES):
            raise ConfigError(f"order ({self.order!r}) must name A, C, G and T once each")
        if self.direction not in DIRECTIONS:
            raise ConfigError(f"unknown direction {self.direction!r}: {suggest(self.direction, DIRECTIONS)}")

    @property
    def backwards(self) -> bool:
        return self.direction == "3to5"

    def to_bases(self, words: Words) -> Words:
        """Words in the machine's frame as real bases, 5' to 3'."""
        return self._convert(words, to_word(self.order))

    def to_symbols(self, strands: Words) -> Words:
        """Real bases, 5' to 3', in the machine's frame."""
        return self._convert(strands, np.argsort(to_word(self.order)).astype(np.uint8))

    def _convert(self, words: Words, mapping: Words) -> Words:
        if self.backwards:
            words = np.ascontiguousarray(words[..., ::-1])
        if self.order == BASES:
            return words
        data = bytearray(words.tobytes()).translate(mapping.tobytes() + bytes(range(4, 256)))
        return np.frombuffer(data, np.uint8).reshape(words.shape)

    def cycles(self, strands: Words) -> Array:
        """The cycles that each strand, given 5' to 3', takes on this machine."""
        return count_cycles(self.to_symbols(strands))


@attrs.frozen
class Flanks:
    """Primer sites on either side of the coded bases, 5' to 3'."""

    left: str = attrs.field(default="", converter=clean_bases)
    right: str = attrs.field(default="", converter=clean_bases)

    def __attrs_post_init__(self) -> None:
        for side, flank in (("left", self.left), ("right", self.right)):
            if others := sorted(set(flank) - set(BASES)):
                raise ConfigError(f"the {side} flank holds {others[0]!r}; use A, C, G and T only")
            if len(flank) > 500:
                raise ConfigError(f"the {side} flank has {len(flank)} bases; the limit is 500")

    def __len__(self) -> int:
        return len(self.left) + len(self.right)

    def attach(self, strands: Words) -> Words:
        left, right = (np.tile(to_word(flank), (len(strands), 1)) for flank in (self.left, self.right))
        return np.hstack([left, strands, right]) if self else strands

    def after_first(self, machine: Synthesis) -> Synthesis:
        """The machine as the coded bases meet it, once the flank that is built first is done."""
        last = self.right[:1] if machine.backwards else self.left[-1:]
        turn = machine.order.index(last) + 1 if last else 0
        return attrs.evolve(machine, order=machine.order[turn:] + machine.order[:turn])

    def cycles(self, machine: Synthesis) -> int:
        """The most cycles that the flanks add: their own, and up to 3 of waiting for the second."""
        own = sum(int(machine.cycles(to_word(flank)[None])[0]) for flank in (self.left, self.right) if flank)
        second = self.left if machine.backwards else self.right
        return own + (3 if second else 0)


@attrs.frozen
class Slot:
    """Room for one word: its length (the paper's n), its cycle budget (T), and the machine."""

    length: int
    cycles: int
    machine: Synthesis = attrs.Factory(Synthesis)

    def spell(self, word: str) -> str:
        """A word of the machine's frame as it will stand in the pool file."""
        return to_text(self.machine.to_bases(to_word(word)))
