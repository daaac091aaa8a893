"""Each step of a profile by itself, on reads whose errors are known."""

import random

import numpy as np
import pytest
from support import reverse_complement

from dnacodec_core.dna.synthesis import Flanks
from dnacodec_core.dna.words import TO_NUMBERS, Reads, to_word
from dnacodec_core.profiling.edits import find_edits
from dnacodec_core.profiling.matching import match_reads
from dnacodec_core.profiling.mixtures import fit_mixture
from dnacodec_core.profiling.rates import coverage, error_settings
from dnacodec_core.profiling.sample import ReadSample
from dnacodec_core.profiling.strands import ReferenceStrands
from dnacodec_core.reads.alignment import DELETION, INSERTION, MATCH, SUBSTITUTION, align
from dnacodec_core.reads.batch import Batch

RNG = random.Random(0)
STRANDS = ["".join(RNG.choices("ACGT", k=100)) for _ in range(200)]
REFERENCE = ReferenceStrands(words=np.array([*map(to_word, STRANDS)]), lengths=np.full(200, 100), flanks=Flanks())
OTHER_BASE = dict(zip("ACGT", "CGTA", strict=True))


def matches_of(reads):
    sample = ReadSample()
    list(sample.watch([Batch.of([read.encode() for read in reads])]))
    return match_reads(sample, REFERENCE)


def substitute(strand, place):
    return strand[:place] + OTHER_BASE[strand[place]] + strand[place + 1 :]


def plain_distance(strand, read):
    row = list(range(len(read) + 1))
    for i, base in enumerate(strand, 1):
        above, row = row, [i]
        for j, seen in enumerate(read, 1):
            differs = base != seen and "N" not in (base, seen)
            row.append(min(above[j] + 1, row[-1] + 1, above[j - 1] + differs))
    return row[-1]


def test_an_alignment_has_the_fewest_edits():
    rng = random.Random(1)
    for _ in range(200):
        texts = ["".join(rng.choices("AACCGGTTN", k=rng.randint(1, 12))) for _ in range(2)]
        strand, read = (np.array([list(text.encode().translate(TO_NUMBERS))], np.uint8) for text in texts)
        operations = align(strand, Reads(read, np.array([read.size]))).operation
        assert np.count_nonzero(operations != MATCH) == plain_distance(*texts)
        assert np.count_nonzero(operations != INSERTION) == strand.size
        assert np.count_nonzero(operations != DELETION) == read.size


def test_matching_finds_strands_in_either_orientation_and_among_other_bases():
    joined = f"{STRANDS[5]}TTGACCATGA{reverse_complement(STRANDS[6])}"
    foreign = STRANDS[7][::-1]
    matches = matches_of([STRANDS[3], reverse_complement(substitute(STRANDS[3], 40)), joined, foreign, STRANDS[8][:50]])
    assert matches.reads == 4
    assert matches.strands.tolist() == [3, 3, 5, 6, 8]
    assert matches.depths[3:9].tolist() == [2, 0, 1, 1, 0, 1]
    assert matches.flipped.tolist() == [False, True, False, True, False]
    assert matches.exact.tolist() == [True, False, True, True, False]
    assert matches.open_ends[2:4].tolist() == [[False, True], [False, True]]


def test_edits_tell_errors_from_a_missing_end():
    strand = STRANDS[0]
    place = next(at for at in range(30, 70) if len(set(strand[at - 1 : at + 2])) == 3)
    stranger = next(base for base in "ACGT" if base not in strand[place - 1 : place + 1])
    wrong = [
        substitute(strand, place),
        strand[:place] + strand[place + 1 :],
        strand[:place] + stranger + strand[place:],
    ]
    edits = find_edits(matches_of([*wrong, strand[:60], *STRANDS[1:9]]), REFERENCE)
    assert edits.errors.read.tolist() == [0, 1, 2]
    assert edits.errors.kind.tolist() == [SUBSTITUTION, DELETION, INSERTION]
    assert edits.errors.place.tolist() == [place] * 3
    assert edits.held[2:4].tolist() == [[0, 100], [0, 60]]
    assert not edits.ragged


def test_rates_count_errors_per_base_and_find_what_they_depend_on():
    matches = matches_of([substitute(strand, strand.index("A", 50)) for strand in STRANDS] + STRANDS)
    edits = find_edits(matches, REFERENCE)
    covered = coverage(matches, edits, REFERENCE.words)
    settings = error_settings(matches, edits, REFERENCE, covered)
    assert (covered == 2).all()
    assert [settings[kind] for kind in ("substitution", "insertion", "deletion")] == pytest.approx([0.005, 0, 0])
    assert settings["substitution_by_base"][0] > 3.5
    assert settings["substitution_by_position"].argmax() in (12, 13)
    assert settings["substitutes"][0] > 0.98  # A>C


def test_a_mixture_finds_the_loss_and_the_spread():
    rng = np.random.default_rng(0)
    means = 12 * rng.lognormal(-(0.5**2) / 2, 0.5, 5000) * (rng.random(5000) > 0.1)
    mixture = fit_mixture(rng.poisson(means), with_loss=True)
    assert [mixture.loss, mixture.mean, mixture.spread] == pytest.approx([0.1, 12, 0.5], rel=0.1)
