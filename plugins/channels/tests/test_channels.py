import hashlib
import random
from collections import Counter, defaultdict

import numpy as np
import pytest
from dnacodec_channels import Decay, Empirical, Independent, Nanopore, Photolithography

from dnacodec_core.plugin import ConfigError
from dnacodec_core.testing import contract_tests

test_contract = contract_tests("channels")

CLEAN = {"substitution": 0, "insertion": 0, "deletion": 0, "loss": 0, "spread": 0, "flip": 0}
ADAPTER = "AGATCGGAAGAGC"


def pool(count, length=100):
    rng = random.Random(length)
    return ["".join(rng.choices("ACGT", k=length)) for _ in range(count)]


def run(channel, oligos, seed=0):
    """Each read as its oligo's number, its bases and its qualities."""
    words = np.array([["ACGTN".index(base) for base in oligo] for oligo in oligos], np.uint8)
    return [
        (row, text, scores[: len(text)])
        for reads, rows in channel.reads_batch(words, np.random.default_rng(seed))
        for row, text, scores in zip(rows.tolist(), reads.texts(), reads.qualities, strict=True)
    ]


def texts(oligos, **settings):
    return [text for _, text, _ in run(Empirical(**CLEAN | settings), oligos)]


def wrong(oligos, **settings):
    """For reads with substitutions alone: the oligo of each, and which of its bases are wrong."""
    rows, reads, _ = zip(*run(Empirical(**CLEAN | settings), oligos), strict=True)
    return np.array(rows), np.array([*map(list, reads)]) != np.array([*map(list, oligos)])[list(rows)]


def reverse_complement(text):
    return text.translate(str.maketrans("ACGT", "TGCA"))[::-1]


def test_a_seed_of_the_independent_channel_keeps_its_reads():
    reads = "".join(text + "\n" for _, text, _ in run(Independent(), pool(200), seed=7))
    assert hashlib.sha256(reads.encode()).hexdigest()[:16] == "edfae18f6cd5aa10"


def test_a_clean_channel_copies_and_flips():
    oligos = [*pool(50), "N" * 99 + "A"]
    assert sorted(texts(oligos, depth=3)) == sorted(oligos * 3)
    assert sorted(texts(oligos, depth=1, flip=1)) == sorted(map(reverse_complement, oligos))


@pytest.mark.parametrize(
    "extras",
    [
        {},
        {"substitution_bursts": (1, 1, 1), "insertion_bursts": (1, 0, 1), "deletion_bursts": (2, 1)},
        {"clustering": 0.3},
        {"hotspots": 0.4},
        {"read_error_spread": 0.5, "strand_error_spread": 0.5},
        {"copies": 3, "substitution_shared": 0.5, "insertion_shared": 1, "deletion_shared": 0.2},
    ],
    ids=str,
)
def test_rates_count_bases_whatever_their_pattern(extras):
    oligos, settings = pool(2000, 200), {"depth": 2, **extras}
    assert wrong(oligos, substitution=0.03, **settings)[1].mean() == pytest.approx(0.03, rel=0.06)
    assert np.mean([*map(len, texts(oligos, insertion=0.03, **settings))]) - 200 == pytest.approx(6, rel=0.06)
    assert 200 - np.mean([*map(len, texts(oligos, deletion=0.03, **settings))]) == pytest.approx(6, rel=0.06)


def test_factors_steer_the_errors():
    errors = wrong(pool(100), substitution=0.1, substitution_by_position=(0, 0.5, 1.5, 2))[1]
    assert errors.reshape(-1, 4, 25).mean(axis=(0, 2)) == pytest.approx([0, 0.05, 0.15, 0.2], rel=0.1)
    errors = wrong(["ACGT"], depth=5000, substitution=0.2, substitution_by_base=(0, 1, 3, 0))[1]
    assert errors.mean(axis=0) == pytest.approx([0, 0.2, 0.6, 0], rel=0.1)
    assert set(texts(["ACCGGGTTTTA"], deletion=1, deletion_by_run=(0, 0, 1))) == {"ACCA"}
    assert set(texts(["ACGT"], substitution=1, substitutes=(0, 1, 0, 0, 0, 1, 1, 0, 0, 0, 1, 0))) == {"GTAC"}
    assert set(texts(["ACGT"], insertion=1, insertion_repeats=1)) == {"AACCGGTT"}


def test_a_few_bad_reads_can_hold_the_errors():
    errors = wrong(pool(100), substitution=0.03, read_error_spread=3, read_error_shape=(0,) * 9 + (1,))[1].sum(axis=1)
    assert ((errors > 10).mean(), (errors == 0).mean()) == pytest.approx((0.1, 0.9), abs=0.03)


def test_bursts_and_clusters():
    long_bursts = texts(["A" * 20], depth=200, insertion=0.5, insertion_bursts=(0,) * 49 + (1,))
    assert {20, 70, 120} <= set(map(len, long_bursts)) <= set(range(20, 1000, 50))
    errors = wrong(pool(300), substitution=0.02, clustering=0.4, cluster_length=1)[1]
    assert errors[:, 1:][errors[:, :-1]].mean() == pytest.approx(0.4 + 0.6 * 0.02, rel=0.1)


@pytest.mark.parametrize(
    ("settings", "chance"),
    [
        ({}, 0.01),
        ({"hotspots": 0.5, "hotspot_rate": 0.6}, 0.3),
        ({"copies": 1, "substitution_shared": 0.7}, 0.7),
        ({"copies": 4, "substitution_shared": 1}, 0.25),
    ],
    ids=str,
)
def test_the_chance_that_a_second_read_shares_an_error(settings, chance):
    rows, errors = wrong(pool(1000), substitution=0.01, depth=8, **settings)
    counts, depths = np.zeros((1000, 100)), np.bincount(rows, minlength=1000)[:, None]
    np.add.at(counts, rows, errors)
    assert (counts * (counts - 1)).sum() / (counts * (depths - 1)).sum() == pytest.approx(chance, abs=0.025)


def test_depth_loss_and_few_copies():
    def depths(**settings):
        rows = [row for row, _, _ in run(Empirical(**CLEAN | settings), ["ACGT"] * 4000)]
        return np.bincount(rows, minlength=4000)

    uneven = depths(spread=0.5)
    assert (uneven.mean(), uneven.var()) == pytest.approx((10, 10 + 100 * np.expm1(0.25)), rel=0.1)
    assert np.bincount(depths(loss=0.25))[[0, 10]] == pytest.approx([1000, 3000], rel=0.1)
    few = depths(copies=1, spread=0.01, depth=20)
    assert ((few == 0).mean(), few.mean()) == pytest.approx((np.exp(-1), 20), rel=0.06)
    assert (depths(spread=3, spread_shape=(0, 1, 1, 1)) == 0).mean() == pytest.approx(0.25, rel=0.1)
    assert not depths(copies=0).any()


def test_cut_ends_and_breaks():
    [oligo] = pool(1)
    assert set(texts([oligo], depth=50, cut_start=(1, 1), cut_end=(0, 0, 1))) == {oligo[:98], oligo[1:98]}
    assert set(texts(["AC"], cut_start=(0,) * 5 + (1,), cut_end=(0, 1))) == {""}
    at_each_g = {"copies": 1, "depth": 200, "breakage": 1, "breakage_by_base": (0, 0, 1, 0)}
    assert set(texts(["AAGTTCATG"], **at_each_g)) == {"AA", "TTCAT"}
    assert set(texts(["AAGTTCATG"], **at_each_g, flip=1)) == {"CAT", "AACTT"}
    assert set(texts(["A" * 10 + "G" + "T" * 25], **at_each_g, size_selection=(0, 0, 1))) == {"T" * 25}


def test_qualities_mark_the_errors():
    marks = {
        "qualities": (30,),
        "substitution_qualities": (1,),
        "insertion_qualities": (2,),
        "deletion_qualities": (3,),
    }

    def read(**settings):
        [(_, text, scores)] = run(Empirical(**CLEAN | marks | settings, depth=1), ["AACAAA"])
        return len(text), scores.tolist()

    only_c = (0, 1, 0, 0)
    assert read(substitution=1, substitution_by_base=only_c) == (6, [30, 30, 1, 30, 30, 30])
    assert read(insertion=1, insertion_by_base=only_c, flip=1) == (7, [30, 30, 30, 30, 2, 30, 30])
    assert read(deletion=1, deletion_by_base=only_c) == (5, [30, 3, 3, 30, 30])


def test_decay_gives_tailed_fragments_that_reads_share():
    oligos, tails = pool(100, 127), defaultdict(set)
    reads = run(Decay(substitution=0, deletion=0), oligos)
    for row, text, _ in reads:
        insert = text[: text.index(ADAPTER)]
        assert len(text) == 150
        assert set(insert[-6:]) <= set("CT")
        assert len(insert) > 25
        assert insert[:-8] in oligos[row] or insert[:-8] in reverse_complement(oligos[row])
        tails[row].add(insert)
    assert len(reads) == pytest.approx(3000, rel=0.1)
    assert 0.3 < sum(map(len, tails.values())) / len(reads) < 0.6


def test_the_other_presets():
    reads = [text for _, text, _ in run(Photolithography(), pool(20, 100))]
    assert set(map(len, reads)) == {150}
    assert np.mean([read.index(ADAPTER) for read in reads if ADAPTER in read]) == pytest.approx(91, abs=1)
    scores = Counter(score < 10 for _, _, scores in run(Nanopore(), pool(50)) for score in scores.tolist())
    assert 0.1 < scores[True] / scores.total() < 0.2


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"deletion": 2}, r"deletion \(2\) must be from 0 to 1"),
        ({"deletion_by_base": (1, 1)}, "must have 4 factors"),
        ({"deletion_by_run": (1, -1)}, r"deletion_by_run \(-1\)"),
        ({"cut_end": (0, 0)}, "needs a weight"),
        ({"substitutes": (1, 1)}, "12 weights"),
        ({"copies": None}, "breakage needs copies"),
        ({"qualities": (94,)}, "from 0 to 93"),
        ({"adapter": "AXG"}, "A, C, G and T only"),
        ({"tail_lengths": ()}, "needs tail_lengths"),
        ({"read_length": 0}, "from 1 to"),
        ({"cut_start": (1,) * 1001}, "the limit is 1000"),
    ],
)
def test_bad_settings(settings, message):
    with pytest.raises(ConfigError, match=message):
        Decay(**settings)
