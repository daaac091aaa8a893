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

#: The highest Phred score that a FASTQ file can hold.
MAX_QUALITY = 93
#: The oligos whose reads are shuffled together; a round figure that bounds memory.
_OLIGOS_AT_ONCE = 10_000


@attrs.frozen
class Channel(Component):
    """The base class of channels, which simulate the reads that synthesis, storage and sequencing make of a pool.

    A subclass is a frozen attrs class whose fields are its settings. It defines `reads` or `reads_batch`, and draws
    all its random numbers from `rng`, so that a seed always gives the same reads. Oligos are real bases, 5' to 3',
    flanks included.

    Attributes
    ----------
    name : str
        The name by which a config selects the channel. One that is never registered needs none.

    Examples
    --------
    >>> class Truncating(Channel):
    ...     def reads(self, oligo, rng):
    ...         return [oligo, oligo[:-1]]
    >>> Truncating().reads("ACGT", np.random.default_rng(0))
    ['ACGT', 'ACG']
    """

    def reads(self, oligo: str, rng: np.random.Generator) -> Iterable[Read]:
        """Simulate all the reads of one oligo.

        Parameters
        ----------
        oligo : str
            The oligo.
        rng : numpy.random.Generator
            The source of all random numbers.

        Returns
        -------
        iterable of str, or of (str, sequence of int)
            The reads, each as bases alone or with a Phred score per base; none if the oligo is lost.
        """
        require(self, Channel, "reads")
        found: list[Read] = []
        for reads, _ in self.reads_batch(to_word(oligo)[None], rng):
            for row, text in enumerate(reads.texts()):
                found.append(text if reads.qualities is None else (text, reads.qualities[row, : len(text)].tolist()))
        return found

    def reads_batch(self, oligos: Words, rng: np.random.Generator) -> Iterator[tuple[Reads, Array]]:
        """Simulate the reads of many oligos, in the sequencer's order. The default calls `reads`, and shuffles.

        Parameters
        ----------
        oligos : Words
            The oligos, one per row. They must not be changed.
        rng : numpy.random.Generator
            The source of all random numbers.

        Yields
        ------
        reads : Reads
            The next part of the reads.
        rows : Array
            For each of those reads, the row of the oligo that it came from.
        """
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
    """Give a channel's name, or that of its class if it has none because it is never registered."""
    return getattr(cls, "name", cls.__name__)


def _gather(found: Sequence[Read], name: str) -> Reads:
    """Put the results of a channel's `reads` into one batch, and refuse malformed qualities."""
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
