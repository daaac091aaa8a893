"""Tells whether the reads hold any strand of the pool that the recipe was written for.

The recipe has that pool's header, so its data frames can be recognised although no header strand was read. But now and
then a wrong candidate passes the check by chance, so it takes more *sightings* than chance would give. They are judged
apart for each level of support: one clean read is proof, where one word among millions from long lists is not. The
shorter the check, the more it takes, and with none to speak of only header strands can show the pool.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable

import attrs
import numpy as np

from ..dna.messages import Messages
from ..pool.header import Header

#: Sightings count as proof if chance would give so many less often than this. A false proof refuses a decode of another
#: pool until --pool is given, so it should be rare; a missed one would write the wrong file.
_SIGNIFICANCE = 0.001
#: The most distinct sightings that are kept for each level of support; a round figure that bounds memory.
_MOST_SIGHTINGS = 4096


@attrs.define
class Sightings:
    """By the support of the candidates: how many were tried as frames of the pool, and the messages that passed."""

    tried: Counter[int] = attrs.Factory(Counter)
    passed: dict[int, set[bytes]] = attrs.Factory(lambda: defaultdict(set))

    def look(self, header: Header, messages: Messages, message_bits: int, support: int) -> None:
        self.tried[support] += len(messages)
        rows = header.unseal(messages, message_bits)[0]
        self._keep(support, (message.tobytes() for message in messages[rows[:_MOST_SIGHTINGS]]))

    def add(self, other: "Sightings") -> None:
        self.tried.update(other.tried)
        for support, messages in other.passed.items():
            self._keep(support, messages)

    def _keep(self, support: int, messages: Iterable[bytes]) -> None:
        if len(self.passed[support]) < _MOST_SIGHTINGS:
            self.passed[support].update(messages)

    def prove(self, header: Header, others: Iterable[Header], message_bits: int) -> bool:
        """Whether they show that this pool is there. A frame of one of the other pools is no sighting."""
        others = [other for other in others if not other.has_short_check(message_bits)]
        for support, passed in self.passed.items():
            if not passed:
                continue
            messages = np.frombuffer(b"".join(passed), np.uint64).reshape(len(passed), -1)
            for other in others:
                messages = np.delete(messages, other.unseal(messages, message_bits)[0], axis=0)
            if chance_of(len(messages), self.tried[support] / header.check_odds(message_bits)) < _SIGNIFICANCE:
                return True
        return False


def chance_of(events: int, expected: float) -> float:
    """An upper bound on the chance of at least so many rare events, from the first term of the Poisson tail.

    >>> round(chance_of(1, 0.01), 3), chance_of(5, 5.0)
    (0.01, 1.0)
    """
    if events <= expected:
        return 1.0
    first_term = math.exp(events * math.log(expected) - expected - math.lgamma(events + 1))
    return min(first_term / (1 - expected / (events + 1)), 1.0)
