"""Pools of released formats must decode for ever. Never regenerate them; a missing one is a failure."""

import gzip
import hashlib
import random
import tomllib
from pathlib import Path

import pytest
from support import ROOT, decode, edit, encode

from dnacodec_core import decode_file

#: Each pool holds so many bytes of the SHAKE-128 of its name.
SIZES = {
    "direct": 1000,
    "direct-empty": 0,
    "direct-flanks-screens-3to5": 600,
    "block": 1000,
    "block-six": 600,
    "block-seamless-balanced": 600,
    "special": 1000,
    "special-two-blocks": 25_000,
    "special-long": 3000,
    "biochem": 300,
    "biochem-balanced-3to5": 300,
}


def stored(name):
    pool = ROOT / "tests/data/format1" / f"{name}.txt.gz"
    recipe = tomllib.loads(Path(f"{pool}.toml").read_text())
    return (
        pool,
        gzip.decompress(pool.read_bytes()).decode().split(),
        recipe,
        hashlib.shake_128(name.encode()).digest(SIZES[name]),
    )


@pytest.mark.parametrize("name", SIZES)
def test_a_stored_pool_decodes_whole_and_damaged(name):
    pool, oligos, recipe, data = stored(name)
    decode_file(pool, "result")
    assert Path("result").read_bytes() == data
    rng = random.Random(0)  # with a tenth lost, the repair symbols are pinned too
    assert decode([edit(oligo, "d", rng) for number, oligo in enumerate(oligos) if number % 10], recipe)[0] == data


@pytest.mark.parametrize("name", SIZES)
def test_the_same_file_and_recipe_still_give_the_same_pool(name):
    _, oligos, recipe, data = stored(name)
    assert encode(data, recipe)[0] == oligos


@pytest.mark.parametrize("name", ["direct", "block", "special"])
def test_a_default_pool_decodes_from_its_scheme_alone(name):
    _, oligos, _, data = stored(name)
    assert decode(oligos, {"scheme": name})[0] == data


# Counting `direct` at length 127 takes plain Python minutes, and the library wants long symbols padded.
@pytest.mark.parametrize("name", sorted(set(SIZES) - {"direct", "direct-empty", "special-long"}))
def test_the_format_page_is_enough(name):
    pytest.importorskip("raptorq")
    import reference

    _, oligos, recipe, data = stored(name)
    assert reference.decode([oligo for number, oligo in enumerate(oligos) if number % 10], recipe) == data
