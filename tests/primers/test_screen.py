import random

import numpy as np
from support import primer_hits, random_bases, reverse_complement

from dnacodec_core.dna.words import to_word
from dnacodec_core.primers.screen import PrimerScreen


def test_the_screen_agrees_with_a_plain_search():
    rng = random.Random(0)
    primers = tuple(random_bases(20, rng) for _ in range(3))
    oligos = []
    for start in range(49):
        for changes in range(3):
            end = list(rng.choice([str, reverse_complement])(rng.choice(primers)[-12:]))
            for place in rng.sample(range(12), changes):
                end[place] = rng.choice("ACGT".replace(end[place], ""))
            oligos.append(random_bases(start, rng) + "".join(end) + random_bases(48 - start, rng))
    # The flanks have 15 and 18 bases, so the places from 4 to 41 reach into the strand.
    expected = [not any(4 <= place <= 41 for place, _ in primer_hits(oligo, primers)) for oligo in oligos]
    assert PrimerScreen(primers, 15, 18).passes_batch(np.array([to_word(each) for each in oligos])).tolist() == expected
    assert expected.count(False) == 2 * 38
