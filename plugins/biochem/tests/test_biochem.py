import itertools
import random
import re

import pytest
from dnacodec_biochem.constraint import Biochem
from dnacodec_biochem.fold import Fold, least_energy
from dnacodec_biochem.screens import GC, Avoid, Cycles, Hairpin, MaxRun

from dnacodec_core import ConfigError, DecodeError
from dnacodec_core.plugin import AutomatonConstraint, Slot, Synthesis
from dnacodec_core.testing import contract_tests

test_contract = contract_tests("biochem")

ILLUMINA = "ACACGACGCTCTTCCGATCT", "AGATCGGAAGAGCACACGTCT"


def reverse_complement(word):
    return word.translate(str.maketrans("ACGT", "TGCA"))[::-1]


def cycles_of(word):
    return sum(("ACGT".index(b) - "ACGT".index(a) - 1) % 4 + 1 for a, b in itertools.pairwise("T" + word))


def gc(word):
    return 100 * (word.count("G") + word.count("C"))


def has(word, pattern):
    return bool(re.search(pattern, word) or re.search(pattern, reverse_complement(word)))


@pytest.mark.parametrize(
    ("settings", "allowed"),
    [
        ({}, lambda word: True),
        ({"max_run": 1}, lambda word: not has(word, r"(.)\1")),
        ({"gc_min": 0.4, "gc_max": 0.6}, lambda word: 40 * len(word) <= gc(word) <= 60 * len(word)),
        ({"motifs": ["GRC", "aa"]}, lambda word: not has(word, "G[AG]C|AA")),
        (
            {"max_run": 2, "gc_min": 50, "motifs": ["ACG"]},
            lambda word: not has(word, r"(.)\1\1|ACG") and gc(word) >= 50 * len(word),
        ),
    ],
)
@pytest.mark.parametrize("machine", [Synthesis(), Synthesis("GTCA", "5to3"), Synthesis("CATG", "3to5")])
def test_counts_against_brute_force(settings, allowed, machine):
    constraint = Biochem(**settings)
    for length in (1, 2, 5, 6):
        every = map("".join, itertools.product("ACGT", repeat=length))
        words = {word: cycles_of(word) for word in every if allowed(Slot(length, 0, machine).spell(word))}
        for cycles in range(length, 4 * length + 1):
            slot, fitting = Slot(length, cycles, machine), {word for word, cost in words.items() if cost <= cycles}
            assert round(2 ** constraint.log2_words(slot)) == len(fitting)
            assert constraint.message_bits(slot) == max(len(fitting).bit_length() - 1, 0)
            if len(fitting) > 1 and cycles % 3 == 0:
                code = constraint.build(slot)
                used = [code.encode(message) for message in range(min(1 << code.message_bits, 200))]
                assert len(set(used)) == len(used)
                assert set(used) <= fitting
                for word in sorted(set(words) - fitting)[:3]:
                    with pytest.raises(DecodeError):
                        code.decode(word)


def hairpin(word, stem, loop):
    return any(
        reverse_complement(word[at : at + stem]) in word[at + stem + loop :] for at in range(len(word) - stem + 1)
    )


@pytest.mark.parametrize(
    ("screen", "passes"),
    [
        (MaxRun(2), lambda word: not has(word, r"(.)\1\1")),
        (GC(0.45, 0.55), lambda word: 45 * len(word) <= gc(word) <= 55 * len(word)),
        (GC(20, 80, 5), lambda word: all(100 <= gc(word[at : at + 5]) <= 400 for at in range(len(word) - 4))),
        (Avoid(("gaytc", "CCN N")), lambda word: not has(word, "GA[CT]TC|CC..")),
        (Cycles(50), lambda word: cycles_of(word) <= 50),
        (Hairpin(3), lambda word: not hairpin(word, 3, 0)),
        (Hairpin(3, 4), lambda word: not hairpin(word, 3, 4)),
    ],
)
def test_screens_against_their_definitions(screen, passes):
    rng = random.Random(1)
    words = ["".join(rng.choices("ACGT", k=rng.choice([5, 6, 10, 20, 40, 100]))) for _ in range(600)]
    verdicts = [screen.passes(word) for word in words]
    assert verdicts == [passes(word) for word in words]
    assert set(verdicts) == {True, False}


@pytest.mark.parametrize(
    "make", [lambda: GC(0.6, 0.4), lambda: Biochem(gc_min=60, gc_max=40), lambda: Avoid(("GAXTC",))]
)
def test_impossible_settings_are_refused(make):
    with pytest.raises(ConfigError):
        make()


def test_the_default_limit_of_fold_never_changes():
    lengths = (1, 31, 60, 127, 150, 200, 1000)
    assert [least_energy(length) for length in lengths] == [-20, -20, -61, -160, -195, -300, -1980]
    assert least_energy(127, "A" * 20, "C" * 20) == -160 - 51
    assert [least_energy(length, *ILLUMINA) for length in (127, 200)] == [-321, -352]


def test_fold_allows_for_flanks_that_pair_only_where_they_are():
    left, right = ILLUMINA
    oligo = left + "A" * 20 + "GCGCGAAACGCGC" + "A" * 27 + right
    screen = Fold().for_pool(Synthesis(), left, right)
    assert not Fold().passes(oligo)
    assert screen.passes(oligo.replace("GCGCGAAACGCGC", "A" * 13))
    assert not screen.passes("C" + oligo[1:])
    assert Fold(-5).for_pool(Synthesis(), left, right) == Fold(-5)


def test_the_limit_of_fold_is_exact():
    oligo = "GCGCGAAACGCGC"  # -7.4 kcal/mol
    assert [Fold(limit).passes(oligo) for limit in (-7.5, -7.4, -7.39, 0)] == [True, True, False, False]
    with pytest.raises(ValueError, match="limit"):
        Fold(7.4)


@pytest.mark.parametrize("length", [1, 5, 30])
def test_with_no_limit_the_formula_counts_as_the_automaton_does(length):
    for cycles in range(length, 4 * length + 1):
        slot = Slot(length, cycles)
        assert Biochem().message_bits(slot) == AutomatonConstraint.message_bits(Biochem(), slot)
        assert Biochem().log2_words(slot) == pytest.approx(AutomatonConstraint.log2_words(Biochem(), slot), abs=1e-4)
