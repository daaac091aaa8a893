"""The vector operations, against NumPy."""

import numba
import numpy as np

from dnacodec_core.reconstruction.simd import BYTE_LANES, LANES, cheaper, load, shifted, store, total


def test_floats():
    @numba.njit
    def run(values, out):
        store(out, 1, shifted(load(values, 3)) * load(values, 0) + 2.0)
        return total(load(values, 3))

    values = np.arange(LANES + 3, dtype=np.float32)
    out = np.zeros(LANES + 2, np.float32)
    assert run(values, out) == values[3:].sum()
    assert out.tolist() == [0, *(np.append(0, values[3:-1]) * values[:LANES] + 2), 0]


def test_costs_stop_at_255():
    @numba.njit
    def run(costs, others, out):
        store(out, 0, cheaper(load(costs, 0), load(others, 0), 100))

    costs, others = np.random.default_rng(0).integers(0, 256, (2, BYTE_LANES), np.uint8)
    out = np.zeros_like(costs)
    run(costs, others, out)
    assert out.tolist() == np.minimum(costs, others.astype(int) + 100).tolist()
