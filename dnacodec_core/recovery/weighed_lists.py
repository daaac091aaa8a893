"""List decoding under a short check, which is too weak to pick a word from a list by itself.

The lists of both orientations are made in full. A word that passes the check is then weighed by its likelihood, against
the other words that pass and against those that the lists did not reach. The reads' qualities enter through the
likelihood.
"""

from typing import NamedTuple

import numpy as np

from ..dna.messages import Messages
from ..dna.words import Array, Words, reverse_complement
from ..reconstruction.lists import WordLists
from ..reconstruction.prior import COSTS_PER_NAT
from . import evidence
from .checking import Checker
from .correcting import AS_READ, candidates

#: The words beyond a list are taken to be together so many times as likely as its second half; chosen by hand.
_TAIL_FACTOR = 8
#: The chance that the reads are not as the error model says, so that the strand is no likely word; chosen by hand.
_MISFIT = 0.01


class OrientedList(NamedTuple):
    """The lists of some clusters, with the words read in one orientation."""

    lists: WordLists
    #: The words as real bases, in the orientation of their clusters.
    words: Words
    #: Whether the strands would be the reverse complements of those.
    flip: bool


class Verdicts(NamedTuple):
    """The clusters whose strand is sure, with that strand in the cluster's orientation, and whether it is flipped."""

    clusters: Array
    words: Words
    flipped: Array


class Densities(NamedTuple):
    """The share of codewords among all words, and among the words that a list may hold."""

    among_all: float
    among_listed: float


def _unlisted(lists: WordLists, likelihoods: Array, best: Array, densities: Densities) -> Array:
    """For each cluster, an estimate of the likelihood of all the codewords that are not in its list."""
    counts = np.bincount(lists.groups, minlength=len(best))
    places = np.arange(len(lists.groups)) - (np.cumsum(counts) - counts)[lists.groups]
    late = (places > 0) & (2 * places >= counts[lists.groups])
    tail = np.bincount(lists.groups[late], likelihoods[late], len(best)) + best * np.exp(-lists.reached / COSTS_PER_NAT)
    return np.asarray(_TAIL_FACTOR * tail * densities.among_listed + _MISFIT * best * densities.among_all)


def weigh_lists(
    checker: Checker, both: list[OrientedList], clusters: Array, sizes: Array, densities: Densities, least_support: int
) -> Verdicts:
    """Give the checker each frame in the lists that earns the least support, and say which clusters are settled.

    `clusters` are the numbers of the lists' groups among all clusters, and `sizes` are the reads of all clusters.
    """
    assert checker.header
    top = np.max([each.lists.scores for each in both], axis=0)
    doubt = np.zeros(len(clusters))
    parts: list[tuple[Messages, Array, Array, Words, Array]] = []
    for lists, words, flip in both:
        best = np.exp(lists.scores - top)
        likelihoods = best[lists.groups] * np.exp(-lists.costs / COSTS_PER_NAT)
        doubt += _unlisted(lists, likelihoods, best, densities) / checker.header.check_odds(checker.code.message_bits)
        for messages, rows in candidates(checker, reverse_complement(words) if flip else words, AS_READ):
            parts.append((messages, lists.groups[rows], likelihoods[rows], words[rows], np.full(len(rows), flip)))
    if not parts:
        return Verdicts(clusters[:0], both[0].words[:0], np.zeros(0, np.bool_))
    messages, groups, likelihoods, words, flipped = map(np.concatenate, zip(*parts, strict=True))

    headers, rows = checker.passing(messages, clusters[groups])
    rows = rows[~np.isin(groups[rows], groups[headers])]  # a header strand has a long check of its own
    total = doubt + np.bincount(groups[rows], likelihoods[rows], len(clusters))
    owners = clusters[groups[rows]]
    supports = evidence.support_for(likelihoods[rows] / total[groups[rows]], sizes[owners])
    kept = supports >= least_support
    checker.vote(messages[rows[kept]], supports[kept], sizes[owners[kept]] * (supports[kept] >= evidence.SURE))
    settled = np.concatenate([headers, rows[supports >= evidence.SURE]])
    return Verdicts(clusters[groups[settled]], words[settled], flipped[settled])
