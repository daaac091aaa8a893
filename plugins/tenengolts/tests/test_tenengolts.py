import itertools
import random

import numpy as np
import pytest
from dnacodec_tenengolts import correct, nearby
from dnacodec_tenengolts.encoder import Tenengolts

from dnacodec_core import ConfigError, DecodeError
from dnacodec_core.testing import contract_tests

test_contract = contract_tests("tenengolts")


def class_of(word, modulus):
    return sum(j for j in range(1, len(word)) if word[j] >= word[j - 1]) % modulus, (sum(word) + len(word)) % 4


def indels(word):
    shorter = {word[:at] + word[at + 1 :] for at in range(len(word))}
    return shorter | {(*word[:at], symbol, *word[at:]) for at in range(len(word) + 1) for symbol in range(4)}


def edits(word):
    return indels(word) | {(*word[:at], symbol, *word[at + 1 :]) for at in range(len(word)) for symbol in range(4)}


@pytest.mark.parametrize(("length", "modulus"), [(1, 1), (2, 2), (3, 3), (4, 4), (4, 9), (5, 5), (5, 6), (6, 6)])
@pytest.mark.parametrize("excess", [-1, 0, 1])
def test_correct_finds_exactly_the_word_of_each_class(length, modulus, excess):
    reads = list(itertools.product(range(4), repeat=length + excess))
    near = [{class_of(w, modulus): w for w in indels(read) | {read} if len(w) == length} for read in reads]
    array = np.array(reads, np.uint8).reshape(len(reads), length + excess)
    for wanted in itertools.product(range(modulus), range(4)):
        words, ok = correct(array, length, modulus, wanted)
        found = [tuple(word) if valid else None for word, valid in zip(words.tolist(), ok, strict=True)]
        assert found == [each.get(wanted) for each in near]


@pytest.mark.parametrize("excess", [-2, -1, 0, 1, 2])
def test_nearby_lists_every_word_two_edits_away(excess):
    rng = random.Random(excess)
    for _ in range(40):
        length = rng.randrange(4, 13)
        modulus, read = length + rng.randrange(3), tuple(rng.choices(range(4), k=length + excess))
        wanted = rng.randrange(modulus), rng.randrange(4)
        one = edits(read)
        ball = {w for each in one for w in edits(each) if len(w) == length and class_of(w, modulus) == wanted}
        found = {tuple(word) for word in nearby(np.uint8([read]), length, modulus, wanted, 2)[0].tolist()}
        assert ball - one <= found <= ball
        found = {tuple(word) for word in nearby(np.uint8([read]), length, modulus, wanted, 1)[0].tolist()}
        assert found == (ball & one) - {read}


def test_nearby_keeps_rows_apart_when_its_buffer_fills():
    reads = np.random.default_rng(0).integers(0, 4, (400, 127), np.uint8)
    words, rows = nearby(reads, 127, 127, (5, 1), 2)
    assert len(words) > 25_000
    assert np.array_equal(words[rows == 399], nearby(reads[399:], 127, 127, (5, 1), 2)[0])


def test_a_modulus_below_the_length_is_refused():
    with pytest.raises(ConfigError, match=r"modulus \(4\) must be at least the length \(5\)"):
        correct(np.zeros((1, 4), np.uint8), 5, 4, (0, 0))


@pytest.mark.parametrize("length", range(6, 11))
def test_every_word_survives_every_indel(length):
    encoder = Tenengolts()
    words = np.uint8(list(itertools.product(range(4), repeat=encoder.data_length(length))))
    for word, strand in zip(words, encoder.encode_batch(words, length).tolist(), strict=True):
        for size in (length - 1, length + 1):
            back, ok = encoder.decode_batch(np.uint8([r for r in indels(tuple(strand)) if len(r) == size]), length)
            assert ok.all()
            assert (back == word).all()


def test_the_suffix_is_markers_total_and_syndrome():
    # Total 1+3+2+2 = 8, symbol T; ascents at 1 and 3 give the syndrome 4, in base 4 "10".
    assert Tenengolts().encode("AGCC", 9) == "AGCC" + "TT" + "T" + "CA"
    with pytest.raises(DecodeError):
        Tenengolts().decode("AGCG" + "TTTCA", 9)
