"""A second format is a subclass and an entry in the list, and nothing else."""

import tomllib

import attrs
import numpy as np
import pytest
from support import QUICK, decode, encode, noise

from dnacodec_core import DecodeError, plan
from dnacodec_core.components.erasure import ErasureCode
from dnacodec_core.pool import versions
from dnacodec_core.pool.format1 import Format1
from dnacodec_core.pool.header import HeaderCollector
from dnacodec_core.pool.header_frames import MIN_POOL_BITS, fragment_shape, read_fragments, write_fragments
from dnacodec_core.recipes import pipeline


@attrs.frozen
class LongerCheck(Format1):
    version = 77
    check_bits: int = 36


def test_a_format_that_differs_in_one_constant(monkeypatch):
    data, config = noise(900), {**QUICK, "format_version": 77}
    with monkeypatch.context() as patch:
        patch.setitem(versions.FORMATS, 77, LongerCheck())
        oligos, report = encode(data, config)
        assert report.strands > encode(data, QUICK)[1].strands
        for recipe in (tomllib.loads(report.recipe), QUICK):
            assert decode(oligos[5:], recipe)[0] == data
        best = plan(data, {**config, "scheme": "special"})
        assert encode(data, best.config)[1].strands == best.recommended.strands
    pipeline._built.clear()
    with pytest.raises(DecodeError, match="format 77; upgrade") as caught:
        decode(oligos, QUICK)
    assert caught.value.report.reason == "newer_format"


@pytest.mark.parametrize("bits", [MIN_POOL_BITS, 100, 213, 2000])
def test_a_header_is_found_once_each_fragment_is_read(bits):
    size = versions.DEFAULT_FORMAT.size_pool(1000, bits, 0.25)
    record = versions.DEFAULT_FORMAT.write_record(size.layout, noise(32))
    collector, count = HeaderCollector(bits, ErasureCode()), fragment_shape(bits)[0]
    fragments = read_fragments(write_fragments(record, np.arange(count), bits), bits)[1]
    collector.add(fragments[1:])
    assert not collector.pools
    collector.add(fragments[:1])
    [header] = collector.headers.values()
    assert (header.record, header.layout, header.size) == (record, size.layout, 1000)
