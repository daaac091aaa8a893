"""Erasure codes that state their most symbols and their alignment, with the hook page's Reed-Solomon code."""

import itertools
import random
import tomllib
from fractions import Fraction

import attrs
import numpy as np
import pytest
from support import QUICK, blocks, choose_layout, decode, encode, example, header_for, noise

from dnacodec_core import ConfigError
from dnacodec_core.planning.plan import Job, make_plan
from dnacodec_core.plugin import ErasureCode
from dnacodec_core.pool.layout import Layout
from dnacodec_core.pool.versions import DEFAULT_FORMAT
from dnacodec_core.recipes.config import load_config
from dnacodec_core.recovery import inventory
from dnacodec_core.recovery.repair import make_frames, merge_frames
from dnacodec_core.testing import ContractError, checks_for

[(_, SOURCE)] = blocks("hooks/erasure.md")
RECIPE = {**QUICK, "erasure": {"name": "reed-solomon"}}
ReedSolomon = example("erasure")["ReedSolomon"]


def stating(most, alignment=1, base=ErasureCode):
    limits = {"name": "limited", "max_symbols_per_block": most, "symbol_bytes_alignment": alignment}
    return attrs.frozen(type("Limited", (base,), limits))


@pytest.mark.parametrize("code", [ReedSolomon, stating(16, 4, ReedSolomon), stating(8, 1, ReedSolomon)])
def test_the_example_passes_its_checks(code):
    checks = checks_for(code)
    assert "stated limits" in [check.name for check in checks]
    for check in checks:
        check()


@pytest.mark.parametrize(("most", "alignment"), [(300, 1), (4, 1), (0, 1), (256, 0), (256.0, 1)])
def test_a_limit_that_is_not_true_fails_its_check(most, alignment):
    [check] = [check for check in checks_for(stating(most, alignment, ReedSolomon)) if check.name == "stated limits"]
    with pytest.raises(ContractError):
        check()


@pytest.mark.parametrize(
    ("size", "settings"),
    [
        (0, {}),
        (2400, {}),
        (100_000, {}),
        (20_000, {"redundancy": 3}),
        (10_000, {"screen": [{"name": "gc", "min": 0.47, "max": 0.53}]}),
    ],
)
def test_a_file_of_any_size_survives_loss(install, monkeypatch, size, settings):
    """Decoding is told neither the redundancy nor the screens."""
    install("reed", SOURCE)
    monkeypatch.setattr(inventory, "_MAX_BUCKETS", 7)
    oligos, _ = encode(noise(size), RECIPE | settings)
    assert decode(random.Random(0).sample(oligos, len(oligos) * 9 // 10), RECIPE)[0] == noise(size)


def test_a_plan_counts_the_strands_of_small_blocks(install):
    install("reed", SOURCE)
    config = load_config({"scheme": "special", "erasure": {"name": "reed-solomon"}})
    [best] = make_plan(Job(size=30_000, config=config, loss=0.15)).options
    assert encode(noise(30_000), tomllib.loads(best.recipe))[1].strands == best.strands


def test_symbols_are_aligned(install):
    aligned = SOURCE.replace("= 256\n", "= 256\n    symbol_bytes_alignment = 4\n")
    install("reed", aligned.replace("        return np.vstack", "        source.view('u4')\n        return np.vstack"))
    assert decode(encode(noise(9000), RECIPE)[0][50:], RECIPE)[0] == noise(9000)


def test_a_strict_screen_costs_few_strands(install):
    install("reed", SOURCE)
    oligos, _ = encode(noise(9000), RECIPE | {"screen": [{"name": "gc", "min": 0.58}]})
    assert all(oligo.count("G") + oligo.count("C") >= 0.58 * 80 for oligo in oligos)
    assert len(oligos) < 1.25 * len(encode(noise(9000), RECIPE)[0])
    assert decode(oligos[len(oligos) // 10 :], RECIPE)[0] == noise(9000)


def test_a_redundancy_that_no_block_can_hold_is_refused():
    with pytest.raises(ConfigError, match=r"16 symbols per block, too few.*redundancy of 20"):
        choose_layout(9000, 213, 20, erasure=stating(16)())


@pytest.mark.parametrize(("most", "alignment"), [(32, 1), (255, 1), (256, 2), (4096, 8), (65536, 2)])
def test_every_layout_keeps_the_limits_and_comes_back_from_its_header(most, alignment):
    sizes = 0, 1000, 4500, 10**6, 10**9
    rates = Fraction(1), Fraction(1, 3), Fraction(1, 300)
    for size, redundancy, rate in itertools.product(sizes, (0, 0.25, 1), rates):
        layout, strands = choose_layout(size, 400, redundancy, rate, stating(most, alignment)())
        assert layout.sources * (1 + redundancy) <= strands <= layout.ids <= most
        assert layout.symbol_bytes % alignment == 0
        assert layout.blocks * layout.chunk_bytes >= size + 32
        assert DEFAULT_FORMAT.read_layout(header_for(layout).record, most) == layout
        assert layout.max_sources == 8192 or float(1 - rate) ** layout.tries * strands * layout.blocks < 1e-6


def test_a_limit_changes_no_pool_that_was_within_it():
    for size in range(0, 6000, 50):
        layout, strands = choose_layout(size, 213, 0.25)
        assert (choose_layout(size, 213, 0.25, erasure=ReedSolomon()) == (layout, strands)) == (strands <= 256)


def test_the_inventory_of_many_blocks_counts_what_is_missing():
    layout, rng, seen = Layout(5000, 10, 32, 20), np.random.default_rng(0), set()
    stock = inventory.Inventory(header_for(layout))
    for _ in range(20):
        indexes = rng.integers(0, layout.indexes, 100)
        stock.add(merge_frames(make_frames(indexes, np.zeros((100, 10), np.uint8), 1)))
        seen.update(indexes.tolist())
        spare = np.bincount(np.array(list(seen)) // 32, minlength=layout.blocks) - layout.sources
        assert (stock.margin, stock.missing(3)) == (spare.min(), np.maximum(3 - spare, 0).sum())
    stock.close()
