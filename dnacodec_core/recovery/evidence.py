"""Weighs the evidence for a frame when the pool's check is short, so that many wrong frames pass it.

Passing such a check settles nothing. Each frame gets a *support* instead, which grows with its reads and with how well
they agree on it. Only a frame that is *sure* accounts for reads, and so ends the search for their strand. The others
are votes: their reads are tried again in clusters, and the erasure code gets them in order of support.
"""

import numpy as np

from ..dna.words import Array

#: The support that one read gives to the frame that it spells with no correction. It sets the scale of the others.
CLEAN_READ = 16
#: A frame with this support is sure: two clean reads agree on it, or a list gives it a chance of 98%. Chosen by hand.
SURE = 2 * CLEAN_READ
#: A frame counts as a strand that was found from this support on, which is about an even chance. Chosen by hand.
CREDIBLE = 5
#: The support of a frame is so many times -ln(the chance that it is wrong); chosen by hand.
_SUPPORT_PER_NAT = 8
#: More support than this makes no difference to a frame's rank, and would overflow its odds.
_MOST_SUPPORT = 2000
#: A frame that has a rival is dropped if the logarithm of its odds is below this; chosen by hand.
_HOPELESS = -3.0


def support_for(chances: Array, reads: Array) -> Array:
    """The support of frames that are right with these chances. However clear, a few reads can only vouch for so much.

    >>> support_for(np.array([0.5, 0.999, 0.999]), np.array([1, 1, 9])).tolist()
    [6, 32, 55]
    """
    nats = -np.log(np.maximum(1 - chances, np.finfo(float).tiny))
    return np.asarray(np.minimum(np.rint(_SUPPORT_PER_NAT * nats), CLEAN_READ * (reads + 1)), np.int64)


def rank_rivals(indexes: Array, supports: Array) -> tuple[Array, Array]:
    """Order some distinct frames by their odds of being right, given that each index has only one right frame.

    Returns their rows, the likeliest first, and the logarithm of the odds of each. Hopeless rivals are left out.

    >>> rank_rivals(np.array([7, 7, 8, 8, 9]), np.array([160, 16, 32, 33, 16]))[0].tolist()
    [0, 4, 3, 2]
    """
    odds = np.expm1(np.clip(supports, 1, _MOST_SUPPORT) / _SUPPORT_PER_NAT)
    groups = np.unique(indexes, return_inverse=True)[1]
    rivals = np.maximum(np.bincount(groups, odds)[groups] - odds, 0)
    log_odds = np.log(odds / (1 + rivals))
    rows = np.flatnonzero((log_odds > _HOPELESS) | (rivals <= odds))
    rows = rows[np.argsort(-log_odds[rows], kind="stable")]
    return rows, log_odds[rows]
