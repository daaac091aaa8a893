"""Temporary storage gives back what it was given, from memory and from disk."""

import contextlib

import numpy as np
import pytest

from dnacodec_core.runtime import spill


@pytest.fixture(autouse=True, params=[50, 1 << 20], ids=["on disk", "in memory"])
def _limit_memory(request, monkeypatch):
    monkeypatch.setattr(spill, "MEMORY_BYTES", request.param)


def test_bytes_by_position():
    with spill.Scratch() as scratch:
        assert scratch.write(b"abc") == 0
        assert scratch.write(b"xyz", 100) == 100
        assert scratch.write(b"B", 1) == 1
        assert scratch.write(b"!") == 103
        assert scratch.read(101, 2) == b"yz"
        assert b"".join(scratch.chunks(scratch.size, 7)) == b"aBc" + bytes(97) + b"xyz!"


def test_a_spool_is_a_list():
    items = [None, "text" * 30, {"key": [1, 2]}]
    with contextlib.closing(spill.Spool()) as spool:
        for item in items:
            spool.add(item)
        assert list(spool) == items
        assert spool[1] == items[1]


def test_buckets_are_a_stable_sort():
    rows = np.arange(120).reshape(40, 3)
    keys = np.random.default_rng(0).choice([0, 1, 3], len(rows))
    with spill.Buckets(4) as buckets:
        for part in np.split(np.arange(len(rows)), [1, 1, 9, 30]):
            buckets.add(rows[part], keys[part])
        assert buckets.count == len(rows)
        assert list(buckets.read(2)) == []
        assert np.concatenate(list(buckets.read(1))).tolist() == rows[keys == 1].tolist()
        assert np.concatenate(list(buckets.read_all())).tolist() == rows[np.argsort(keys, kind="stable")].tolist()
