"""The likeliest words behind groups of reads."""

import itertools
from typing import NamedTuple

import numpy as np

from ..dna.words import Array, Reads, Words
from .error_model import ErrorModel, default_model
from .lattice import BeamSettings, build, lookahead, make_lattice, make_workspace
from .paths import list_words, make_tables, row_bytes
from .prior import COSTS_PER_NAT, NEVER, Classes, any_word, flat_prior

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


class WordLists(NamedTuple):
    #: For each group in turn, roughly the likeliest first; and the group of each word.
    words: Words
    groups: Array
    #: For each group, the cost that its list reached.
    reached: Array


class ListDecoder:
    """Reads, prior, model and classes must all be in one frame."""

    def __init__(self, prior: Array, classes: Classes, model: ErrorModel, effort: Effort, longest: int) -> None:
        self._prior = prior
        self._classes = classes
        self._model = model
        self._effort = effort
        self._length = len(prior)
        self._width = max(min(effort.width, _TABLE_BYTES // (4 * row_bytes(classes) * self._length)), 4)
        self._ahead = lookahead(model, self._length, longest)
        self._work = make_workspace(model, effort.reads, longest, self._width)
        self._lattice = make_lattice(self._length, self._width)
        self._tables = make_tables(self._lattice, self._width, classes)
        self._out = np.empty((effort.words, self._length), np.uint8)

    def lists(self, reads: Reads, bounds: Array) -> WordLists:
        """Group g is the reads from bounds[g] up to bounds[g + 1], of which the first are used."""
        effort = self._effort
        bases = np.ascontiguousarray(reads.bases)
        lengths = reads.lengths.astype(np.int64)
        qualities = np.zeros_like(bases) if reads.qualities is None else np.ascontiguousarray(reads.qualities)
        words = [self._out[:0]]
        (counts, reached) = np.zeros((2, len(bounds) - 1), np.int64)
        limit = min(int(COSTS_PER_NAT * effort.depth), NEVER)
        for group, (start, end) in enumerate(itertools.pairwise(bounds.tolist())):
            count = min(end - start, effort.reads)
            if count == 0:
                continue
            rows = slice(start, start + count)
            trust = 1 / (1 + _SHARED * (count - 1) ** 0.5)
            search = BeamSettings(self._width, effort.depth, _MEMORY[min(count, 3)], trust)
            own = bases[rows], qualities[rows], lengths[rows]
            build(own, self._prior, self._model, self._ahead, search, self._work, self._lattice)
            counts[group], reached[group] = list_words(self._lattice, self._classes, limit, self._tables, self._out)
            words.append(self._out[: counts[group]].copy())
        return WordLists(np.concatenate(words), np.repeat(np.arange(len(counts)), counts), reached)


def likely_strands(reads: Reads, bounds: Array, length: int) -> tuple[Reads, Array]:
    """With no knowledge of the code or the sequencer: guesses for each group, the best first, and the group of each."""
    model = default_model(length, 1 - float(np.mean(reads.lengths)) / length if len(reads) else 0)
    effort = Effort(words=100, width=48, reads=40, depth=31.0)
    decoder = ListDecoder(flat_prior(length), any_word(length), model, effort, reads.bases.shape[1])
    words, groups, _ = decoder.lists(reads, np.asarray(bounds))
    return Reads(words, np.full(len(words), length)), groups
