"""Designed primers, with primer3 as their judge."""

import csv
import itertools
import json
from pathlib import Path

import numpy as np
import pytest
from support import cycles_of, plain_distance, reverse_complement, run

from dnacodec_core import ConfigError, design_primers
from dnacodec_core.dna.words import count_cycles, to_word
from dnacodec_core.primers import design
from dnacodec_core.primers.pairs import CATALOGUE_PAIRS
from dnacodec_core.primers.thermodynamics import dimer_energy, energy_scratch, hairpin_energy


def assert_sound(pairs):
    primer3 = pytest.importorskip("primer3")
    for pair in pairs:
        melting = [primer3.calc_tm(primer) for primer in pair]
        assert 52 <= min(melting) <= max(melting) <= min(64, min(melting) + 5)
        assert max(primer3.calc_hairpin(primer).tm for primer in pair) < 45
        assert min(primer3.calc_homodimer(primer).dg for primer in pair) > -7500
        assert primer3.calc_heterodimer(*pair).dg > -9500


@pytest.mark.parametrize(
    ("order", "direction", "seed"), [("ACGT", "5to3", 0), ("ACGT", "3to5", 5), ("CTGA", "3to5", 1)]
)
def test_a_library_is_cheap_and_sound(order, direction, seed):
    rows = design_primers(24, config={"synthesis": {"order": order, "direction": direction}}, seed=seed)
    cycles = [cycles_of(row[side], order, direction) for row in rows for side in ("left", "right")]
    assert cycles == [row[f"{primer}_cycles"] for row in rows for primer in ("forward", "reverse")]
    assert np.mean(cycles) <= 35
    pairs = [(row["forward"], row["reverse"]) for row in rows]
    assert pairs == [(row["left"], reverse_complement(row["right"])) for row in rows]
    for first, second in itertools.combinations([primer for pair in pairs[:10] for primer in pair], 2):
        assert min(plain_distance(first, second), plain_distance(first, reverse_complement(second))) >= 6
    assert_sound(pairs)
    primer3 = pytest.importorskip("primer3")
    assert [row["reverse_tm"] for row in rows] == pytest.approx([primer3.calc_tm(pair[1]) for pair in pairs], abs=0.06)


def test_the_standard_pairs_are_sound():
    assert_sound([(flanks.left, reverse_complement(flanks.right)) for flanks in CATALOGUE_PAIRS])


def test_a_seed_always_gives_the_same_library():
    report = json.loads(run("primers", "--pairs", 2, "--seed", 3, "-o", "primers.csv", "--json").stdout)
    rows = list(csv.DictReader(Path("primers.csv").read_text().splitlines()))
    assert list(rows[0])[:5] == ["name", "left", "right", "forward", "reverse"]
    assert [row["left"] for row in rows] == [row["left"] for row in report["pairs"]]
    assert [row["left"] for row in rows] == ["ACGACTACTACTACGCTACG", "ACGTCGTACTACACACACTA"]
    assert design_primers(1)[0]["left"] != rows[0]["left"]


def test_too_many_pairs_says_how_many_there_are(monkeypatch):
    monkeypatch.setattr(design, "_CYCLES", range(28, 30))
    with pytest.raises(ConfigError, match=r"only \d+ pairs") as refusal:
        design_primers(10**30, "primers.csv")
    assert not Path("primers.csv").exists()
    most = int(str(refusal.value).split()[1])
    assert len(design_primers(most)) == most
    with pytest.raises(ConfigError, match=f"only {most} pairs"):
        design_primers(most + 1)


def test_random_words_take_exactly_their_cycles():
    words = design._random_words(33, 0)
    assert set(count_cycles(words).tolist()) == {33}
    assert len(np.unique(words, axis=0)) > 0.99 * len(words)


def test_energies_are_the_sums_of_the_tables():
    table = energy_scratch(20)
    # Three stacks GG/CC with their salt, the initiation, and two ends of a helix.
    assert dimer_energy(to_word("AGGGGA"), to_word("ACCCCA"), table) == 3 * (-184 + 21) + 196 - 2 * 105
    # The same stacks, a loop of five bases, and the two ends.
    assert hairpin_energy(to_word("AGGGGAAAAACCCCA"), table) == 3 * (-184 + 21) + 330 - 2 * 105
