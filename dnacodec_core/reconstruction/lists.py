"""The likeliest words behind groups of reads."""

import itertools
from typing import NamedTuple

import numpy as np

from ..dna.words import Array, Reads, Words
from .errors import ErrorModel, default_model
from .lattice import Search, build, lookahead, make_lattice, make_workspace
from .paths import list_words, make_tables, row_bytes
from .prior import COSTS_A_NAT, Classes, any_word, flat_prior

_TABLE_BYTES = 1 << 27
#: How much of each further read's evidence repeats that of the others.
_SHARED = 0.3
#: By the number of reads, the bases that prefixes must end in alike to share a node.
_MEMORY = (0, 3, 4, 6)


class Effort(NamedTuple):
    #: The most words for a group, the most nodes in a layer of its lattice, and the most reads that are used.
    words: int
    width: int
    reads: int
    #: In nats: how much less likely than the best a word may be.
    depth: float


class ListDecoder:
    """Reads, prior, model and classes must all be in one frame."""

    def __init__(self, prior: Array, classes: Classes, model: ErrorModel, effort: Effort, longest: int) -> None:
        self._prior, self._classes, self._model, self._effort = prior, classes, model, effort
        self._length = len(prior)
        self._width = max(min(effort.width, _TABLE_BYTES // (4 * row_bytes(classes) * self._length)), 4)
        self._ahead = lookahead(model, self._length, longest)
        self._work = make_workspace(effort.reads, longest, self._width)
        self._lattice = make_lattice(self._length, self._width)
        self._tables = make_tables(self._lattice, self._width, classes)
        self._out = np.empty((effort.words, self._length), np.uint8)

    def words(self, bases: Words, qualities: Array, lengths: Array) -> tuple[Words, int]:
        """For the reads of one strand: words, roughly the likeliest first, and the cost that the list reached."""
        effort, count = self._effort, min(len(lengths), self._effort.reads)
        trust = 1 / (1 + _SHARED * (count - 1) ** 0.5)
        search = Search(self._width, effort.depth, _MEMORY[min(count, 3)], trust)
        reads = bases[:count], qualities[:count], lengths[:count]
        build(reads, self._prior, self._model, self._ahead, search, self._work, self._lattice)
        limit = min(int(COSTS_A_NAT * effort.depth), 255)
        found, reached = list_words(self._lattice, self._classes, limit, self._tables, self._out)
        return self._out[:found].copy(), reached


def plain_arrays(reads: Reads) -> tuple[Words, Array, Array]:
    """The bases, qualities and lengths that `ListDecoder.words` takes rows of."""
    qualities = np.zeros_like(reads.bases) if reads.qualities is None else reads.qualities
    return np.ascontiguousarray(reads.bases), np.ascontiguousarray(qualities), reads.lengths.astype(np.int64)


def likely_strands(reads: Reads, bounds: Array, length: int) -> tuple[Reads, Array]:
    """With no knowledge of the code or the sequencer: guesses for each group, the best first, and the group of each."""
    model = default_model(length, 1 - float(np.mean(reads.lengths)) / length if len(reads) else 0)
    decoder = ListDecoder(flat_prior(length), any_word(length), model, Effort(100, 48, 40, 31.0), reads.bases.shape[1])
    arrays = plain_arrays(reads)
    lists = [decoder.words(*(array[start:end] for array in arrays))[0] for start, end in itertools.pairwise(bounds)]
    words = np.concatenate([np.zeros((0, length), np.uint8), *lists])
    return Reads(words, np.full(len(words), length)), np.repeat(np.arange(len(lists)), [len(each) for each in lists])
