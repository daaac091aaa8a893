"""List decoding by likelihood: offer the check the likeliest words for a cluster, in both orientations."""

from typing import NamedTuple

import numpy as np

from ..dna.words import Array, Mask, Words, reverse_complement
from ..reconstruction.error_model import ErrorModel
from ..reconstruction.lists import Effort, ListDecoder
from ..reconstruction.prior import any_word
from . import evidence
from .checking import Checker
from .code_prior import base_prior, code_classes, in_machine_frame
from .correcting import AS_READ, candidates
from .weighed_lists import Densities, OrientedList, weigh_lists

#: The effort at each *level* of list decoding; chosen by hand, so that each costs about six times the one before.
#: Level 0 takes no account of the code's classes, and is for clusters that nearly agree on their strand.
EFFORTS = (
    Effort(words=4, width=5, reads=10, depth=10.0),
    Effort(words=24, width=20, reads=40, depth=18.0),
    Effort(words=384, width=48, reads=40, depth=26.0),
    Effort(words=3072, width=96, reads=40, depth=31.0),
    Effort(words=24_576, width=160, reads=40, depth=31.0),
    # The last two are for failed sequencer cycles, where many words are about equally likely.
    Effort(words=96, width=96, reads=10, depth=18.0, memory_reads=1),
    Effort(words=4096, width=96, reads=10, depth=26.0, memory_reads=1),
)
FAILED_CYCLES_LEVELS = range(5, 7)
#: By level: the support of a frame that is found. See `Checker.accept`.
_SUPPORT = (12, 4, 3, 2, 1, 4, 2)
#: Under a short check, only these levels cast votes. The others would repeat them, so they keep only sure frames.
_VOTING_LEVELS = (1, 5)
#: These levels cost so much that they try only the orientation which a cluster's flanks show, if they show one.
_ORIENTED_LEVELS = range(2, 5)
#: Where no class is known, most words are no codewords and cost little to refuse, so lists are so many times longer.
_LONGER_WITHOUT_CLASSES = 4
#: The bases of the lists that are held at one time; a round figure that bounds memory.
_BASES_AT_ONCE = 1 << 22


class ListOutcomes(NamedTuple):
    """What list decoding made of each cluster."""

    decoded: Mask
    #: Its strand, or else its best guess, in the cluster's orientation.
    words: Words
    #: Whether there is such a word, and whether the strand is its reverse complement.
    guessed: Mask
    flipped: Mask
    #: The cost that its list reached. A list that gets far is near to holding every word that its reads allow.
    reached: Array


def list_decode(
    checker: Checker, model: ErrorModel, segments: Array, bounds: Array, wanted: Mask, level: int, longest: int
) -> ListOutcomes:
    """Decode the wanted clusters with lists of at most `longest` words.

    Cluster c is the segments from `bounds[c]` up to `bounds[c + 1]`.
    """
    pipeline = checker.pipeline
    code = checker.code
    sizes = np.diff(bounds)
    decoded, guessed, flipped = np.zeros((3, len(wanted)), np.bool_)
    best = np.zeros((len(wanted), code.length), np.uint8)
    result = ListOutcomes(decoded, best, guessed, flipped, np.zeros(len(wanted), np.int64))
    if not wanted.any():
        return result
    classes = code_classes(pipeline) if level else any_word(code.length)
    list_size = EFFORTS[level].words * (_LONGER_WITHOUT_CLASSES if level and classes.modulus == 1 else 1)
    effort = EFFORTS[level]._replace(words=min(list_size, longest))
    decoder = ListDecoder(base_prior(pipeline), classes, model, effort, segments["calls"].shape[1])

    def check(words: Words, owners: Array, flip: bool) -> None:
        for messages, rows in candidates(checker, reverse_complement(words) if flip else words, AS_READ):
            found = rows[checker.accept(messages, owners[rows], _SUPPORT[level], sizes)]
            decoded[owners[found]] = True
            flipped[owners[found]] = flip
            best[owners[found]] = words[found]

    def make_lists(clusters: Array, flip: bool) -> OrientedList:
        used = np.minimum(sizes[clusters], effort.reads)
        used_bounds = np.concatenate([[0], np.cumsum(used)])
        rows = np.arange(used_bounds[-1]) + np.repeat(bounds[clusters] - used_bounds[:-1], used)
        lists = decoder.lists(in_machine_frame(pipeline, segments.take(rows), flip), used_bounds)
        result.reached[clusters] = np.maximum(result.reached[clusters], lists.reached)
        words = pipeline.design.machine.to_bases(lists.words)
        words = reverse_complement(words) if flip else words
        heads = np.flatnonzero(np.diff(lists.groups, prepend=-1))
        best[clusters[lists.groups[heads]]] = words[heads]
        guessed[clusters[lists.groups[heads]]] = True
        return OrientedList(lists, words, flip)

    def waiting(possible: Mask | bool = True) -> list[Array]:
        clusters = np.flatnonzero(wanted & ~decoded & possible)
        step = max(_BASES_AT_ONCE // (effort.words * code.length), 1)
        return [clusters[first : first + step] for first in range(0, len(clusters), step)]

    # At level 0 the reads settle the word, so the prior's orientation does not matter, and a list is tried both ways.
    if checker.short_check:
        modulus = code_classes(pipeline).modulus
        density = 1 / (4 * modulus) if modulus > 1 else 1
        densities = Densities(density, 1 if level else density)
        for clusters in waiting():
            forward = make_lists(clusters, False)
            both = [forward, make_lists(clusters, True) if level else forward._replace(flip=True)]
            least_support = 1 if level in _VOTING_LEVELS else evidence.SURE
            sure = weigh_lists(checker, both, clusters, sizes, densities, least_support)
            decoded[sure.clusters] = True
            flipped[sure.clusters] = sure.flipped
            best[sure.clusters] = sure.words
        return result
    leanings = np.add.reduceat(segments["orientation"], bounds[:-1], dtype=np.int64) * (level in _ORIENTED_LEVELS)
    for flip in (False, True):
        for clusters in waiting(leanings <= 0 if flip else leanings >= 0):
            lists, words, _ = make_lists(clusters, flip)
            owners = clusters[lists.groups]
            check(words, owners, flip)
            if level == 0:
                check(words[~decoded[owners]], owners[~decoded[owners]], not flip)
    return result
