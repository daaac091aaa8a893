"""The neighbours of a read, against edits on strings."""

import numpy as np
import pytest

from dnacodec_core.codes import neighbours
from dnacodec_core.dna.words import to_text, to_word


def edits_of(text, change, start=0):
    if change < 0:
        return [text[:at] + text[at + 1 :] for at in range(start, len(text))]
    if change > 0:
        return [text[:at] + base + text[at:] for at in range(start, len(text) + 1) for base in "ACGT"]
    return [text[:at] + base + text[at + 1 :] for at in range(start, len(text)) for base in "ACGT" if base != text[at]]


def within(texts, edits):
    """All that lies at most so many edits from any of the texts."""
    found = set(texts)
    for _ in range(edits):
        found |= {other for text in found for change in (-1, 0, 1) for other in edits_of(text, change)}
    return found


def batch(texts):
    return np.stack([to_word(text) for text in texts])


def accept_all(words):
    return words, np.ones(len(words), bool)


@pytest.mark.parametrize("change", [-1, 0, 1])
@pytest.mark.parametrize("start", [0, 2])
def test_every_single_edit_is_made(change, start):
    texts = ["AACGT", "TGTTC"]
    words, rows = neighbours.flatten(neighbours.edited(batch(texts), change, start))
    for row, text in enumerate(texts):
        assert sorted(map(to_text, words[rows == row])) == sorted(edits_of(text, change, start))


@pytest.mark.parametrize(("edits", "excess"), [(1, -1), (1, 0), (1, 1), (2, -2), (2, -1), (2, 0), (2, 1), (2, 2)])
def test_the_search_reaches_every_word_so_many_edits_away_and_none_further(edits, excess, monkeypatch):
    monkeypatch.setattr(neighbours, "_BASES_AT_ONCE", 1)  # one read at a time
    texts = ["ACGGT", "TTACA"]
    length = 5 - excess

    def decode(words):
        return accept_all(words if len(words) else np.zeros((0, length), np.uint8))

    words, rows = neighbours.search(decode, batch(texts), length, edits, fast=True, corrects=False)
    for row, text in enumerate(texts):
        near = {other for other in within([text], edits) if len(other) == length}
        assert near - within([text], edits - 1) <= set(map(to_text, words[rows == row])) <= near


def test_a_slow_decoder_is_spared_pairs_of_edits():
    words, _ = neighbours.search(accept_all, batch(["ACGGT"]), 5, 2, fast=False, corrects=False)
    assert len(words) == 0
