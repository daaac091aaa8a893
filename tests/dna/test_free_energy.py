"""The estimate of a fold's energy follows its plain definition, never changes, and stays close to ViennaRNA's."""

import functools
import hashlib
import random

import numpy as np
import pytest
from support import random_bases, reverse_complement

from dnacodec_core.dna import free_energy as model
from dnacodec_core.dna.words import to_word
from dnacodec_core.plugin import folding_energy


def tenths(oligos):
    return [round(10 * energy) for energy in folding_energy(oligos).tolist()]


def energies(oligos):
    return tenths(np.array([to_word(oligo) for oligo in oligos]))


def plain_energy(oligo):
    """The least energy over all folds, as the sum of their loops."""
    bases = oligo + "A"  # which is also bases[-1], before the first
    never = float("inf")

    def bonus(first, second, after_first, before_second):
        column = 4 * "ACGT".index(bases[after_first]) + "ACGT".index(bases[before_second])
        return model.MISMATCHES[bases[first] + bases[second]][column]

    def pairs(i, j):
        return model.MIN_HAIRPIN < j - i <= model.MAX_SPAN and bases[i] + bases[j] in model.PAIRS

    def helix(i, j):
        return closed(i, j) + bonus(j, i, j + 1, i - 1) if pairs(i, j) else never

    @functools.cache
    def closed(i, j):
        loops = [model.HAIRPINS[min(j - i - 1, 30) - 3]]
        loops.append(model.MULTILOOP + model.MULTILOOP_PART + in_a_row(i + 1, j, 2, model.MULTILOOP_PART))
        for left, right in np.ndindex(5, 5):
            if left or right:
                loops.append(model.LOOPS[left][right] + helix(i + 1 + left, j - 1 - right))
        best = min(loops) + bonus(i, j, i + 1, j - 1)
        if pairs(i + 1, j - 1):
            stack = model.STACKS[bases[i] + bases[j]][model.PAIRS.index(bases[i + 1] + bases[j - 1])]
            best = min(best, stack + closed(i + 1, j - 1))
        return best

    @functools.cache
    def in_a_row(start, end, least, price):
        """At least so many helices side by side, where each of them and each unpaired base has a price."""
        if start >= end:
            return never if least else 0
        ways = [helix(start, j) + in_a_row(j + 1, end, max(least - 1, 0), price) for j in range(start, end)]
        return price + min(in_a_row(start + 1, end, least, price), *ways)

    return in_a_row(0, len(oligo), 0, 0)


def hairpin(stem, loop):
    return stem + loop + reverse_complement(stem)


@pytest.mark.parametrize("span", [model.MAX_SPAN, 17])
def test_against_the_plain_definition(span, monkeypatch):
    monkeypatch.setattr(model, "MAX_SPAN", span)
    monkeypatch.setattr(model, "_CELLS", 3000)  # so that a batch is folded in several parts
    rng = random.Random(1)
    batches = [[random_bases(length, rng) for _ in range(5)] for length in (1, 4, 5, 9, 20, 45)]
    batches.append([hairpin("GACCGTC", "A" + hairpin("GGCAG", "TTT") + "A" + hairpin("CGAGC", "AAAA"))])
    batches.append([hairpin("GCGGCC", "A" * 35)])
    for left in range(6):
        batches += [["GCCGC" + "A" * left + hairpin("GGACG", "TTT") + "A" * right + "GCGGC"] for right in range(6)]
    for oligos in batches:
        assert energies(oligos) == [plain_energy(oligo) for oligo in oligos]


def test_the_values_never_change():
    """They decide which strands the screen `fold` writes."""
    found = []
    for length, count in ((30, 200), (127, 200), (260, 4)):
        data = hashlib.shake_128(b"%d" % length).digest(length * count)
        found += tenths(np.frombuffer(data, np.uint8).reshape(count, length) % 4)
    assert (sum(found), hashlib.sha256(str(found).encode()).hexdigest()[:16]) == (-31403, "a9e65d27f54f7f73")


def test_the_strongest_fold_and_none_do_not_overflow():
    assert energies(["GC" * 100, "A" * 200, "GT" * 100]) == [-2110, 0, 0]


def test_a_stack_is_the_same_from_either_side():
    for outer, row in model.STACKS.items():
        for inner, energy in zip(model.PAIRS, row, strict=True):
            assert model.STACKS[inner[::-1]][model.PAIRS.index(outer[::-1])] == energy


def test_it_follows_viennarna():
    vienna = pytest.importorskip("RNA")
    assert vienna.params_load_DNA_Mathews2004()
    rng = random.Random(2)
    oligos = [random_bases(80, rng) for _ in range(80)]
    theirs = np.array([vienna.fold(oligo)[1] for oligo in oligos])
    ours = np.array(energies(oligos)) / 10
    assert np.corrcoef(ours, theirs)[0, 1] > 0.9
    assert abs(ours.mean() - theirs.mean()) < 0.5
