import numpy as np
import pytest
from dnacodec_raptorq import RaptorQ
from dnacodec_raptorq.engines import Portable, Rust

from dnacodec_core.testing import contract_tests

test_contract = contract_tests("raptorq")


@pytest.mark.parametrize(("sources", "width"), [(1, 5), (2, 22), (10, 22), (11, 64), (47, 65), (1000, 21), (30, 247)])
def test_both_libraries_give_the_same_symbols(sources, width):
    pytest.importorskip("raptorq")
    pytest.importorskip("pyraptorq")
    rng = np.random.default_rng(sources)
    source = rng.integers(0, 256, (sources, width), np.uint8)
    symbols = Rust().encode(source, 2 * sources + 9)
    assert np.array_equal(symbols[:sources], source)
    assert np.array_equal(Portable().encode(source, len(symbols)), symbols)
    ids = rng.permutation(len(symbols))[: sources + 3]
    assert np.array_equal(Portable().decode(ids, symbols[ids], sources), source)


@pytest.mark.parametrize(("sources", "wrong"), [(2, 1), (50, 0), (50, 3), (700, 20), (8192, 7)])
def test_wrong_symbols_are_found(sources, wrong):
    rng = np.random.default_rng(wrong)
    symbols = RaptorQ().encode(rng.integers(0, 256, (sources, 22), np.uint8), sources * 5 // 4 + 60)
    ids = rng.permutation(len(symbols))[: sources + 55]
    given, rows = symbols[ids], rng.choice(len(ids), wrong, replace=False)
    given[rows] = rng.integers(0, 256, (wrong, 22))
    assert np.flatnonzero(RaptorQ().suspects(ids, given, sources)).tolist() == sorted(rows)
