"""Pools of released formats must decode for ever. Never regenerate them; a missing one is a failure."""

import gzip
import hashlib
import random
import tomllib
from pathlib import Path

import numpy as np
import pytest
from support import ROOT, choose_layout, decode, edit, encode, header_for

from dnacodec_core import build_code, decode_file
from dnacodec_core.dna.words import to_text, to_word
from dnacodec_core.pool.frames import seal, unseal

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
    "biochem-joint": 300,
    "biochem-joint-flanks-3to5": 100,
    "direct-long": 1000,
    "direct-long-short": 100,
    "two-bit": 300,
    "goldman": 300,
    "special-pyraptorq": 3000,
}
#: Release 1.0 wrote the last one with the repair symbols of pyraptorq, which no encoder gives now.
CURRENT = list(SIZES)[:-1]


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
    kinds = "" if recipe["rule"]["name"] == "bare" else "d"
    assert decode([edit(oligo, kinds, rng) for number, oligo in enumerate(oligos) if number % 10], recipe)[0] == data


@pytest.mark.parametrize("name", CURRENT)
def test_the_same_file_and_recipe_still_give_the_same_pool(name):
    _, oligos, recipe, data = stored(name)
    assert encode(data, recipe)[0] == oligos


@pytest.mark.parametrize(("spare", "wrong"), [(0, 0), (12, 8)], ids=["no strand to spare", "wrong frames"])
def test_a_pool_that_pyraptorq_wrote_decodes_at_its_limits(spare, wrong):
    _, oligos, recipe, data = stored("special-pyraptorq")
    assert encode(data, recipe)[0] != oligos
    code = build_code(recipe)
    layout, _ = choose_layout(len(data), code.message_bits, recipe["redundancy"])
    key = header_for(layout, hashlib.sha256(data).digest()).key
    messages, _ = code.decode_batch(np.stack([to_word(oligo) for oligo in oligos]))
    rows, indexes, _ = unseal(messages, code.message_bits, key, layout.symbol_bytes, layout.span)
    lost = len(rows) - layout.sources - spare
    payloads = np.random.default_rng(0).integers(0, 256, (wrong, layout.symbol_bytes), np.uint8)
    forged = code.encode_batch(seal(indexes[lost : lost + wrong], payloads, code.message_bits, key))
    assert decode([*np.delete(oligos, rows[: lost + wrong]), *map(to_text, forged)], recipe)[0] == data


@pytest.mark.parametrize("name", ["direct", "block", "special", "two-bit", "goldman"])
def test_a_default_pool_decodes_from_its_scheme_alone(name):
    _, oligos, _, data = stored(name)
    assert decode(oligos, {"scheme": name})[0] == data


@pytest.mark.parametrize(("name", "table"), [("biochem-joint", "rule"), ("direct-long", "constraint")])
def test_the_tail_and_class_that_a_config_leaves_open_never_change(name, table):
    _, _, recipe, _ = stored(name)
    chosen = {key: recipe[table].pop(key) for key in ("tail", "a", "b")}
    assert build_code({**recipe, "cycles": None}).chosen == chosen
    assert build_code({**recipe, "cycles": None}).cycles == recipe["cycles"]


# Counting `direct` at length 127 takes plain Python minutes, and the library wants long symbols padded.
@pytest.mark.parametrize(
    "name", sorted(set(CURRENT) - {"direct", "direct-empty", "special-long", "biochem-joint", "direct-long"})
)
def test_the_format_page_is_enough(name):
    pytest.importorskip("raptorq")
    import reference

    _, oligos, recipe, data = stored(name)
    assert reference.decode([oligo for number, oligo in enumerate(oligos) if number % 10], recipe) == data
