"""List decoding of clusters: finds the most likely words behind each group of reads.

`lattice` searches for the likely words and stores them as a graph, and `paths` lists the words of that graph.
"""

import itertools
from typing import NamedTuple

import numpy as np

from ..dna.words import Array, Reads, Words
from .error_model import ErrorModel, default_model
from .lattice import BeamSettings, build, lookahead, make_lattice, make_workspace
from .paths import list_words, make_tables, row_bytes
from .prior import COSTS_PER_NAT, NEVER, Classes, any_word, flat_prior

#: The most bytes for the table of costs, which narrows the beam for long strands; a round figure that bounds memory.
_TABLE_BYTES = 1 << 27
#: How much of each further read's evidence is taken to repeat that of the others. Chosen by hand.
_SHARED = 0.3
#: For 1, 2, and 3 or more reads: the number of last bases in which prefixes must agree to share a node. Chosen by hand.
_MEMORY = (0, 3, 4, 6)
#: From so many words on, a table that is four times as large saves more time than it takes. Measured on nanopore reads.
_WORDS_WORTH_TOTALS = 2000


class Effort(NamedTuple):
    """How hard the list decoder works on one group of reads."""

    #: The most words that are listed.
    words: int
    #: The beam width: the most nodes in a layer of the lattice.
    width: int
    #: The most reads that are used.
    reads: int
    #: In nats: how much less likely than the best a word may be.
    depth: float
    #: The most reads for which the beam's memory grows. Across unknown bases, a long memory would fill the beam.
    memory_reads: int = len(_MEMORY) - 1


#: The effort of `likely_strands`, which knows nothing of the code. Chosen by hand.
_PLAIN_EFFORT = Effort(words=100, width=48, reads=40, depth=31.0)


class WordLists(NamedTuple):
    """The candidate words for several groups of reads."""

    #: The words of each group in turn, with roughly the most likely first.
    words: Words
    #: The group of each word.
    groups: Array
    #: For each group, the cost that its list reached.
    reached: Array
    #: For each word, the cost by which it is less likely than the best path of its group.
    costs: Array
    #: For each group, the log-likelihood of that path, up to a constant that depends only on the reads.
    scores: Array


class ListDecoder:
    """Lists the likely codewords for groups of reads of up to `longest` bases, reusing its buffers.

    The reads, the prior, the classes and the error model must all be in one frame: real bases, or the machine's.
    """

    def __init__(self, prior: Array, classes: Classes, model: ErrorModel, effort: Effort, longest: int) -> None:
        self._prior = prior
        self._classes = classes
        self._model = model
        self._effort = effort
        self._length = len(prior)
        self._width = max(min(effort.width, _TABLE_BYTES // (4 * row_bytes(classes) * self._length)), 4)
        table_bytes = 16 * row_bytes(classes) * self._length * self._width
        by_total = classes.modulus > 1 and effort.words >= _WORDS_WORTH_TOTALS and table_bytes <= _TABLE_BYTES
        self._ahead = lookahead(model, self._length, longest)
        self._work = make_workspace(model, effort.reads, longest, self._width)
        self._lattice = make_lattice(self._length, self._width)
        self._tables = make_tables(self._lattice, self._width, classes, 4 if by_total else 1)
        self._out = np.empty((effort.words, self._length + 1), np.uint8)

    def lists(self, reads: Reads, bounds: Array) -> WordLists:
        """List the words for each group. Group g is the reads from bounds[g] up to bounds[g + 1]; its first are
        used.
        """
        effort = self._effort
        bases = np.ascontiguousarray(reads.bases)
        lengths = reads.lengths.astype(np.int64)
        qualities = np.zeros_like(bases) if reads.qualities is None else np.ascontiguousarray(reads.qualities)
        words = [self._out[:0]]
        counts = np.zeros(len(bounds) - 1, np.int64)
        reached = np.zeros_like(counts)
        scores = np.zeros(len(counts))
        limit = min(int(COSTS_PER_NAT * effort.depth), NEVER)
        for group, (start, end) in enumerate(itertools.pairwise(bounds.tolist())):
            count = min(end - start, effort.reads)
            if count == 0:
                continue
            rows = slice(start, start + count)
            trust = 1 / (1 + _SHARED * (count - 1) ** 0.5)
            search = BeamSettings(self._width, effort.depth, _MEMORY[min(count, effort.memory_reads)], trust)
            own = bases[rows], qualities[rows], lengths[rows]
            build(own, self._prior, self._model, self._ahead, search, self._work, self._lattice)
            counts[group], reached[group] = list_words(self._lattice, self._classes, limit, self._tables, self._out)
            words.append(self._out[: counts[group]].copy())
            scores[group] = self._tables.best[0]
        listed = np.concatenate(words)
        groups = np.repeat(np.arange(len(counts)), counts)
        return WordLists(listed[:, :-1].copy(), groups, reached, listed[:, -1].astype(np.int64), scores)


def likely_strands(reads: Reads, bounds: Array, length: int) -> tuple[Reads, Array]:
    """Guess the strand behind each group of reads, with no knowledge of the code or the sequencer.

    Returns the guesses, with the best of each group first, and the group of each.
    """
    model = default_model(length, 1 - float(np.mean(reads.lengths)) / length if len(reads) else 0)
    decoder = ListDecoder(flat_prior(length), any_word(length), model, _PLAIN_EFFORT, reads.bases.shape[1])
    words, groups, *_ = decoder.lists(reads, np.asarray(bounds))
    return Reads(words, np.full(len(words), length)), groups
