import random

import numpy as np
import pytest
from support import random_bases, reverse_complement, segments_of

from dnacodec_core.dna.words import to_word
from dnacodec_core.reads import kmer_index
from dnacodec_core.reads.kmers import canonical_kmer_at, collision_rate, kmer_hashes, kmers_of, roll_kmer


def number(text):
    return int(text.translate(str.maketrans("ACGT", "0123")), 4)


@pytest.mark.parametrize("k", [1, 7, 30])
def test_kmers_are_numbers_in_base_four(k):
    text = random_bases(60, random.Random(k))
    word, forward, backward = to_word(text), 0, 0
    assert kmers_of(word, k).tolist() == [number(text[at : at + k]) for at in range(61 - k)]
    for at in range(60):
        forward, backward = roll_kmer(forward, backward, int(word[at]), k)
        if at >= k - 1:
            kmer = text[at + 1 - k : at + 1]
            assert (forward, backward) == (number(kmer), number(reverse_complement(kmer)))
            assert canonical_kmer_at(word, at + 1 - k, k) == 2 * min(forward, backward) + (backward < forward)


def test_hashes_ignore_the_orientation():
    text = random_bases(60, random.Random(0))
    forward, backward = (kmer_hashes(to_word(each), 15, 26)[:46].tolist() for each in (text, reverse_complement(text)))
    assert (forward, len(set(forward))) == (backward[::-1], 46)


def test_the_collision_rate_tells_random_dna_from_cheap_strands():
    rng = np.random.default_rng(0)
    assert collision_rate(rng.integers(0, 4, (4000, 30))) == pytest.approx(0.25, abs=0.01)
    assert collision_rate(rng.integers(1, 3, (4000, 30)).cumsum(axis=1)) == pytest.approx(0.5, abs=0.01)


@pytest.mark.parametrize(("k", "stride"), [(3, 1), (9, 3), (25, 2)])
def test_the_index_gives_exactly_the_places_of_a_kmer(k, stride):
    rng = random.Random(k)
    texts = [random_bases(rng.randrange(20, 50), rng) for _ in range(10)]
    texts += [texts[0], reverse_complement(texts[1])]
    segments = segments_of(texts, 50)
    index = kmer_index.build_index(np.ascontiguousarray(segments["calls"]), segments["length"].astype(int), k, stride)
    places = [
        (row, at, text[at : at + k]) for row, text in enumerate(texts) for at in range(0, len(text) - k + 1, stride)
    ]
    for query in {kmer for _, _, kmer in places} | {random_bases(k, rng)}:
        kmer, found = canonical_kmer_at(to_word(query), 0, k), set()
        entry = kmer_index.first_entry(index, kmer)
        while entry:
            if kmer_index.has_kmer(index, entry, kmer):
                found.add((*kmer_index.entry_place(index, entry), kmer_index.is_flipped(index, entry, kmer)))
            entry = int(index.links[entry])
        assert found == {(row, at, own != query) for row, at, own in places if query in (own, reverse_complement(own))}
