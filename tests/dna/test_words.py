"""Words as arrays, against the same operations on strings."""

import itertools

import numpy as np
import support
from hypothesis import given
from hypothesis import strategies as st

from dnacodec_core.dna.words import (
    Reads,
    count_cycles,
    reverse_complement,
    run_lengths,
    to_text,
    to_word,
    within_one_indel,
)

TEXTS = ["".join(word) for word in itertools.product("ACGT", repeat=4)]
WORDS = np.stack([to_word(text) for text in TEXTS])


def test_letters_as_people_type_them():
    assert to_text(to_word("acgtUuRn-é")) == "ACGTTTNNNN"


def test_cycles_against_running_the_machine():
    assert count_cycles(WORDS).tolist() == [support.cycles_of(text) for text in TEXTS]
    assert count_cycles(WORDS[:2, :0]).tolist() == [0, 0]


def test_reverse_complement():
    assert list(map(to_text, reverse_complement(WORDS))) == list(map(support.reverse_complement, TEXTS))
    assert to_text(reverse_complement(to_word("AANC"))) == "GNTT"


def test_runs_do_not_continue_into_the_next_row():
    runs = [[len(list(run)) for _, run in itertools.groupby(text)] for text in TEXTS]
    assert run_lengths(WORDS).tolist() == [[size for size in sizes for _ in range(size)] for sizes in runs]


@given(st.lists(st.text("ACGTN", max_size=5), max_size=4))
def test_reads_of_any_lengths_come_back(texts):
    reads = Reads.from_texts(texts)
    assert reads.texts() == texts
    assert len(reads) == len(texts)


@given(st.text("AC", max_size=6), st.text("AC", max_size=6))
def test_within_one_indel_against_the_definition(word, read):
    def deletions(text):
        return {text[:at] + text[at + 1 :] for at in range(len(text))}

    for other in (read, *deletions(word)):
        expected = word == other or word in deletions(other) or other in deletions(word)
        assert within_one_indel(to_word(word)[None], to_word(other)[None])[0] == expected
