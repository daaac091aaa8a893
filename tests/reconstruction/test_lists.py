"""The lattice and its lists, against plain definitions."""

import itertools
import random

import numpy as np
import pytest
from support import QUICK, plain_distance

from dnacodec_core import simulate
from dnacodec_core.dna.messages import to_messages
from dnacodec_core.dna.words import Reads, count_cycles, to_text, to_word
from dnacodec_core.reads.alignment import DELETION, INSERTION, MATCH, SUBSTITUTION, align
from dnacodec_core.recipes.pipeline import load_pipeline
from dnacodec_core.reconstruction.error_model import OVERHANG, default_model, learn_model
from dnacodec_core.reconstruction.lists import Effort, ListDecoder, likely_strands
from dnacodec_core.reconstruction.prior import any_word, flat_prior, make_classes, markov_prior
from dnacodec_core.recovery.code_prior import code_classes


def random_strands(count, length, seed=0):
    return np.random.default_rng(seed).integers(0, 4, (count, length), np.uint8)


def listed(texts, classes, words, prior=None, model=None, qualities=None):
    reads, length = Reads.from_texts(texts), classes.data_length
    reads = Reads(reads.bases, reads.lengths, qualities)
    prior = flat_prior(length) if prior is None else prior
    decoder = ListDecoder(prior, classes, model or default_model(length), Effort(words, 256, 10, 31.0), 40)
    return [to_text(word) for word in decoder.lists(reads, np.array([0, len(reads)])).words]


def syndrome(word):
    return sum(at for at in range(1, len(word)) if word[at] >= word[at - 1]) % len(word)


@pytest.mark.parametrize("reads", [["ACGTA"], ["ACTA", "ACGGTA"], ["ANGTC"]])
@pytest.mark.parametrize("wanted", [0, 3])
def test_a_class_and_a_budget_keep_exactly_their_words_of_the_whole_list(reads, wanted):
    everything = listed(reads, any_word(5), 2000)
    assert len(everything) == len(set(everything)) > 700
    suffixes = np.full((4, 4, 5), -1)
    suffixes[:, 2, wanted] = 0
    kept = listed(reads, make_classes(5, suffixes, np.where(np.arange(21) <= 13, 0, 255)), 2000)
    words = {text: to_word(text) for text in everything}
    assert sorted(kept) == sorted(
        text
        for text, word in words.items()
        if syndrome(word) == wanted and word.sum() % 4 == 2 and count_cycles(word[None])[0] <= 13
    )


def plain_likelihood(word, read, substitution, deletion, insertion):
    """The sum over all alignments, in odds against a match."""
    table = np.zeros((len(word) + 1, len(read) + 1))
    table[0, 0] = 1
    for i, j in itertools.product(range(len(word) + 1), range(len(read) + 1)):
        if i and j:
            table[i, j] += table[i - 1, j - 1] * (1 if word[i - 1] == read[j - 1] else substitution / 3)
        table[i, j] += (table[i - 1, j] * deletion if i else 0) + (table[i, j - 1] * insertion / 4 if j else 0)
    return table[-1, -1]


def test_words_come_in_order_of_their_likelihood():
    read, rates = "ACGGTCAT", (0.05, 0.02, 0.01)
    offsets = np.arange(-OVERHANG, OVERHANG + 1)
    ends = np.where(offsets < 0, rates[1], rates[2]) ** abs(offsets) + 1e-30
    plain = default_model(8)._replace(
        quality=np.outer([1, *rates], np.ones(63)), burst=np.ones((4, 4)), run=np.ones(6), ends=np.stack([ends, ends])
    )
    words = listed([read], any_word(8), 400, model=plain)
    costs = -np.log([plain_likelihood(word, read, *rates) for word in words])
    assert words[0] == read
    assert (np.maximum.accumulate(costs) - costs).max() < 2.5  # they come in bands
    one_substitution = {read[:at] + base + read[at + 1 :] for at in range(8) for base in "ACGT"}
    assert set(words[:25]) == one_substitution


def test_qualities_and_the_prior_decide_between_reads():
    first, second = "ACGTACGTACGTACGTACGT", "ACGTACGTAAGTACGTACGT"
    for doubted, expected in ((0, second), (1, first)):
        qualities = np.full((2, 20), 30, np.uint8)
        qualities[doubted, 9] = 3
        assert listed([first, second], any_word(20), 1, qualities=qualities) == [expected]
    for step, expected in ((1, first), (0, second)):
        steps = np.random.default_rng(0).choice([step, step, step, 0, 1, 2, 3], (2000, 20))
        prior = markov_prior((np.cumsum(steps, axis=1) % 4).astype(np.uint8))
        assert listed([first, second], any_word(20), 1, prior) == [expected]


def test_a_long_run_that_most_reads_shorten_is_restored():
    strand = "ACGTCATGCATC" + "A" * 6 + "CGTAGCTAGGCTAC"
    reads = [strand.replace("A" * 6, "A" * 5)] * 6 + [strand[:3] + "G" + strand[3:].replace("A" * 6, "A" * 5)]
    guesses, _ = likely_strands(Reads.from_texts(reads), np.array([0, len(reads)]), len(strand))
    assert guesses.texts()[0] == strand


def noisy_reads(strands, channel):
    channel = {"depth": 1, "spread": 0, "loss": 0, "flip": 0, **channel}
    return Reads.from_texts(simulate([to_text(strand)], channel, seed=seed)[0] for seed, strand in enumerate(strands))


def test_an_alignment_spells_both_words_with_the_fewest_edits():
    strands = random_strands(30, 40)
    reads = noisy_reads(strands, {"substitution": 0.05, "insertion": 0.05, "deletion": 0.08})
    columns = align(strands, reads)
    for row, read in enumerate(reads.texts()):
        operations, places, read_places = (column[columns.read == row] for column in columns[1:])
        assert places[operations != INSERTION].tolist() == list(range(40))
        assert read_places[operations != DELETION].tolist() == list(range(len(read)))
        matched = operations == MATCH
        assert (strands[row, places[matched]] == reads.bases[row, read_places[matched]]).all()
        assert (~matched).sum() == plain_distance(to_text(strands[row]), read)


def test_the_errors_are_learnt():
    rng, strands = np.random.default_rng(1), random_strands(3000, 60)
    qualities = rng.choice(np.uint8([5, 30]), strands.shape)
    bases = np.where(rng.random(strands.shape) < np.where(qualities == 5, 0.08, 0.008), strands ^ 2, strands)
    kept = rng.random(strands.shape) >= np.where(np.arange(60) == 20, 0.2, 0.01)
    kept[::2, -3:] = False
    order = np.argsort(~kept, axis=1, kind="stable")
    reads = Reads(np.take_along_axis(bases, order, 1), kept.sum(axis=1), np.take_along_axis(qualities, order, 1))
    model = learn_model(strands, reads)
    assert model.quality[SUBSTITUTION, [5, 30]] == pytest.approx([0.087, 0.008], rel=0.2)
    assert model.confusion[np.arange(4), np.arange(4) ^ 2].min() > 0.9
    assert model.position[DELETION].argmax() == 20
    assert model.ends[1, OVERHANG - 3] > 0.5 > 10 * model.ends[0, OVERHANG - 3]
    assert model.mean[INSERTION] < 0.001


@pytest.mark.parametrize("machine", [{}, {"order": "GATC", "direction": "3to5"}])
@pytest.mark.parametrize(("scheme", "modulus"), [("direct", 80), ("block", 80), ("special", 79), ("two-bit", 1)])
def test_a_codes_classes_show_in_its_words(scheme, modulus, machine):
    pipeline, rng = load_pipeline({**QUICK, "scheme": scheme, "synthesis": machine}), random.Random(5)
    classes, bits = code_classes(pipeline), pipeline.code.message_bits
    assert classes.modulus == modulus
    strands = pipeline.code.encode_batch(to_messages((rng.getrandbits(bits) for _ in range(300)), bits))
    for word in pipeline.design.machine.to_symbols(strands).tolist():
        data, suffix = word[: classes.data_length], word[classes.data_length :]
        own = sum(at for at in range(1, len(data)) if data[at] >= data[at - 1]) % modulus
        assert classes.suffixes[data[-1], sum(data) % 4, own] == int("0" + "".join(map(str, suffix)), 4)
