import random

import pytest
from support import inserts_of, random_bases, reverse_complement

from dnacodec_core.dna.words import to_text
from dnacodec_core.preprocess.merging import APART, BRIDGED, DOUBTFUL, SURE, merge_mates
from dnacodec_core.reads.segments import bases_of

INSERT = random_bases(100, random.Random(0))
BACK = reverse_complement(INSERT)


def merged(first, second, qualities=()):
    inserts, how = merge_mates(inserts_of([first, second], True, qualities), (100, 100))
    return to_text(bases_of(inserts.calls[: inserts.bounds[1]])), how[0]


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        (INSERT[:70], BACK[:70], (INSERT, SURE)),
        (INSERT + "AGATCGGAAG", BACK + "AGATCGGAAG", (INSERT, SURE)),
        (INSERT[:53], BACK[:53], (INSERT, DOUBTFUL)),
        (INSERT[:48], BACK[:48], (INSERT[:48] + "NNNN" + INSERT[52:], BRIDGED)),
        (INSERT[:40], BACK[:40], ("", APART)),
    ],
)
def test_each_way_that_mates_meet(first, second, expected):
    assert merged(first, second) == expected


@pytest.mark.parametrize(("quality", "winner"), [("#", INSERT[50]), ("K", BACK[49])])
def test_the_better_quality_wins(quality, winner):
    first = INSERT[:50] + BACK[49] + INSERT[51:70]
    assert merged(first, BACK[:70], ["5" * 50 + quality + "5" * 19, "5" * 70])[0][50] == winner
