"""The cache of codes builds each once, and drops the least recently used."""

import numpy as np
import pytest

from dnacodec_core.plugin import Code
from dnacodec_core.recipes import cache


@pytest.fixture(autouse=True)
def _an_empty_cache(monkeypatch):
    monkeypatch.setattr(cache, "_codes", type(cache._codes)())


def builds(keys):
    """Ask for the code of each key in turn, and return the keys whose codes had to be built."""
    built = []
    for key in keys:

        def build(key=key):
            built.append(key)
            code = Code(1, 4, 2)
            code.table = np.zeros(100_000, np.uint8)[1:]  # a view must count with the array behind it
            return code

        cache.cached_code(key, build, lambda code, key=key: key.upper())
    return "".join(built)


def test_a_key_and_its_alias_share_one_code():
    assert builds("aAab") == "ab"


@pytest.mark.parametrize(("limit", "value"), [("MAX_CODES", 2), ("MAX_BYTES", 250_000)])
def test_the_least_recently_used_code_goes_first(limit, value, monkeypatch):
    monkeypatch.setattr(cache, limit, value)
    assert builds("abcadab") == "abcdb"
