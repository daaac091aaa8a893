"""Models of what synthesis, storage and sequencing do to a pool."""

from collections.abc import Iterable, Iterator, Sequence
from typing import TypeAlias

import attrs
import numpy as np

from ..codes.code import require
from ..dna.words import Array, Reads, Words, to_text, to_word
from ..errors import ConfigError
from .base import Component

#: Bases alone, or with a Phred score for each.
Read: TypeAlias = str | tuple[str, Sequence[int]]

MAX_QUALITY = 93
_OLIGOS_AT_ONCE = 10_000


@attrs.frozen
class Channel(Component):
    """Gives the reads of oligos: real bases, 5' to 3', flanks included.

    Define `reads` or `reads_batch`, and take all chance from `rng`.
    """

    def reads(self, oligo: str, rng: np.random.Generator) -> Iterable[Read]:
        """All the reads of one oligo; none if it is lost."""
        require(self, Channel, "reads")
        found: list[Read] = []
        for reads, _ in self.reads_batch(to_word(oligo)[None], rng):
            for row, text in enumerate(reads.texts()):
                found.append(text if reads.qualities is None else (text, reads.qualities[row, : len(text)].tolist()))
        return found

    def reads_batch(self, oligos: Words, rng: np.random.Generator) -> Iterator[tuple[Reads, Array]]:
        """The reads in the sequencer's order, a part at a time, each part with the row of the oligo behind each."""
        name = channel_name(type(self))
        for first in range(0, len(oligos), _OLIGOS_AT_ONCE):
            found: list[tuple[int, Read]] = []
            for row, oligo in enumerate(oligos[first : first + _OLIGOS_AT_ONCE], first):
                reads = self.reads(to_text(oligo), rng)
                if isinstance(reads, str) or not isinstance(reads, Iterable):
                    raise ConfigError(f"reads of the channel {name!r} returned {reads!r}; return a list of reads")
                found += [(row, read) for read in reads]
            if found:
                rows, shuffled = zip(*(found[at] for at in rng.permutation(len(found))), strict=True)
                yield _gather(shuffled, name), np.array(rows)


def channel_name(cls: type[Channel]) -> str:
    """A channel that is never registered needs no name."""
    return getattr(cls, "name", cls.__name__)


def _gather(found: Sequence[Read], name: str) -> Reads:
    reads = Reads.from_texts(read if isinstance(read, str) else read[0] for read in found)
    if all(isinstance(read, str) for read in found):
        return reads
    qualities = np.zeros_like(reads.bases)
    for row, read in enumerate(found):
        if isinstance(read, str):
            continue
        text, scores = read
        if isinstance(scores, str) or len(scores) != len(text) or not all(0 <= each <= MAX_QUALITY for each in scores):
            raise ConfigError(
                f"the channel {name!r} gave {text} the qualities {scores!r}; "
                f"give a number from 0 to {MAX_QUALITY} for each base"
            )
        qualities[row, : len(text)] = scores
    return attrs.evolve(reads, qualities=qualities)
