"""The synthesis machine, the primer sites, and the room that they leave for a code.

Codes work in the machine's frame: the symbols 0 to 3 (written A, C, G, T) stand for the first to the fourth base
that the machine offers, and a word starts at the end that is built first. Pool files hold real bases, 5' to 3'.
"""

import attrs
import numpy as np

from ..errors import ConfigError, suggest
from .words import BASES, Array, Words, count_cycles, to_text, to_word

DIRECTIONS = ("5to3", "3to5")
#: The longest flank, in bases; a round figure far above the length of a primer.
_MAX_FLANK = 500


def clean_bases(text: str) -> str:
    """Tidy bases as people type them: drop white space, use capitals, and write U as T."""
    return "".join(text.split()).upper().replace("U", "T")


def _lower(text: str) -> str:
    return text.strip().lower()


@attrs.frozen
class Synthesis:
    """A synthesis machine: the order in which it offers the bases, one per cycle, and the end from which it builds.

    It converts between real bases and the machine's frame, in which the symbols 0 to 3 stand for the first to the
    fourth base on offer, and a word starts at the end that is built first.

    Parameters
    ----------
    order : str, default "ACGT"
        The four bases, in the order in which they are offered again and again.
    direction : {"5to3", "3to5"}, default "5to3"
        The direction in which a strand grows.

    Raises
    ------
    ConfigError
        If `order` does not name each base once, or `direction` is unknown.

    Examples
    --------
    >>> strands = np.array([[3, 2, 1, 0]], np.uint8)  # TGCA
    >>> Synthesis().cycles(strands).tolist(), Synthesis("TGCA").cycles(strands).tolist()
    ([13], [4])
    """

    order: str = attrs.field(default=BASES, converter=clean_bases)
    direction: str = attrs.field(default="5to3", converter=_lower)

    def __attrs_post_init__(self) -> None:
        if sorted(self.order) != list(BASES):
            raise ConfigError(f"order ({self.order!r}) must name A, C, G and T once each")
        if self.direction not in DIRECTIONS:
            raise ConfigError(f"unknown direction {self.direction!r}: {suggest(self.direction, DIRECTIONS)}")

    @property
    def backwards(self) -> bool:
        """Whether strands are built from their 3' end."""
        return self.direction == "3to5"

    def to_bases(self, words: Words) -> Words:
        """Convert words from the machine's frame to real bases.

        Parameters
        ----------
        words : Words
            One word, or one per row, in the machine's frame.

        Returns
        -------
        Words
            The real bases, 5' to 3'. This may be `words` itself.
        """
        return self._convert(words, to_word(self.order))

    def to_symbols(self, strands: Words) -> Words:
        """Convert real bases to the machine's frame.

        Parameters
        ----------
        strands : Words
            One strand, or one per row, in real bases from 5' to 3'.

        Returns
        -------
        Words
            The words in the machine's frame. This may be `strands` itself.
        """
        return self._convert(strands, np.argsort(to_word(self.order)).astype(np.uint8))

    def _convert(self, words: Words, mapping: Words) -> Words:
        if self.backwards:
            words = np.ascontiguousarray(words[..., ::-1])
        if self.order == BASES:
            return words
        data = bytearray(words.tobytes()).translate(mapping.tobytes() + bytes(range(4, 256)))
        return np.frombuffer(data, np.uint8).reshape(words.shape)

    def cycles(self, strands: Words) -> Array:
        """Count the cycles that each strand takes on this machine.

        Parameters
        ----------
        strands : Words
            One strand per row, in real bases from 5' to 3'.

        Returns
        -------
        Array
            The number of cycles for each strand.
        """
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
            if len(flank) > _MAX_FLANK:
                raise ConfigError(f"the {side} flank has {len(flank)} bases; the limit is {_MAX_FLANK}")

    def __len__(self) -> int:
        return len(self.left) + len(self.right)

    def attach(self, strands: Words) -> Words:
        """Put the flanks on both sides of each strand."""
        left, right = (np.tile(to_word(flank), (len(strands), 1)) for flank in (self.left, self.right))
        return np.hstack([left, strands, right]) if self else strands

    def after_first(self, machine: Synthesis) -> Synthesis:
        """Give the machine as the coded bases meet it: its order starts after the flank that is built first."""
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
    """The room that one word has: its length, its cycle budget, and the machine that builds it.

    A code for a slot writes its words in the machine's frame: A, C, G and T stand for the first to the fourth base
    that the machine offers, and a word starts at the end that is built first. So a code that only counts cycles can
    ignore the machine. One that cares about real bases calls `spell`.

    Parameters
    ----------
    length : int
        The number of bases: the paper's n.
    cycles : int
        The most synthesis cycles that the word may take: the paper's T.
    machine : Synthesis, optional
        The machine. By default it offers A, C, G, T and builds from 5' to 3'.

    Examples
    --------
    >>> Slot(4, 10, Synthesis("TGCA")).spell("AACG")
    'TTGC'
    """

    length: int
    cycles: int
    machine: Synthesis = attrs.Factory(Synthesis)

    def spell(self, word: str) -> str:
        """Write a word as it will stand in the pool file.

        Parameters
        ----------
        word : str
            A word in the machine's frame.

        Returns
        -------
        str
            Its real bases, 5' to 3'.
        """
        return to_text(self.machine.to_bases(to_word(word)))
