"""A packed pool of a released format decodes for ever. Never regenerate it."""

import gzip
import tomllib

import pytest
from folders import SAMPLE, read_tree
from support import ROOT

from dnacodec_core import decode_file

POOL = ROOT / "tests/data/format2/packed/folder.txt.gz"


def test_it_comes_back_under_its_name():
    decode_file(POOL)
    assert read_tree("sample") == SAMPLE


def test_the_format_page_is_enough():
    pytest.importorskip("raptorq")
    import reference

    recipe = tomllib.loads(POOL.with_suffix(".gz.toml").read_text())
    oligos = gzip.decompress(POOL.read_bytes()).decode().split()
    assert reference.unpack(reference.decode(oligos, recipe)) == ("sample", SAMPLE)
