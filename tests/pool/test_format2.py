"""Pool format 2: who gets it, what its header says, and stored pools of it, which must never be regenerated."""

import gzip
import hashlib
import io
import math
import tomllib
from pathlib import Path

import numpy as np
import pytest
from support import QUICK, ROOT, decode, encode, noise

from dnacodec_core import ConfigError, DecodeError, decode_file
from dnacodec_core.dna.words import to_text
from dnacodec_core.encoding.encoder import encode_stream
from dnacodec_core.encoding.writer import StrandCollector
from dnacodec_core.pool.format import Content
from dnacodec_core.pool.header import read_header
from dnacodec_core.pool.header_frames import write_fragments
from dnacodec_core.pool.versions import DEFAULT_FORMAT, OPT_IN_FORMAT
from dnacodec_core.recipes.config import load_config
from dnacodec_core.recipes.pipeline import load_pipeline
from dnacodec_core.runtime.runner import Runner

#: Each pool holds so many bytes of the SHAKE-128 of its name.
SIZES = {
    "direct-check-0": 600,
    "block-check-12-flanks-screens": 300,
    "bare-check-4": 1000,
    "block-check-40": 300,
    "block-check-20-empty": 0,
    "bare-two-blocks": 41_000,
}


def stored(name):
    pool = ROOT / "tests/data/format2" / f"{name}.txt.gz"
    recipe = tomllib.loads(Path(f"{pool}.toml").read_text())
    oligos = gzip.decompress(pool.read_bytes()).decode().split()
    return pool, oligos, recipe, hashlib.shake_128(name.encode()).digest(SIZES[name])


def most_of(oligos):
    return [oligo for number, oligo in enumerate(oligos) if number % 10]


@pytest.mark.parametrize("name", SIZES)
def test_a_stored_pool_decodes_and_is_still_what_encode_gives(name):
    pool, oligos, recipe, data = stored(name)
    decode_file(pool, "result")
    assert Path("result").read_bytes() == data
    assert decode(most_of(oligos), recipe)[0] == data
    assert encode(data, recipe)[0] == oligos


# Counting `direct` takes plain Python too long, and the pools of format 1 cover it.
@pytest.mark.parametrize("name", [name for name in SIZES if not name.startswith("direct")])
def test_the_format_page_is_enough(name):
    pytest.importorskip("raptorq")
    import reference

    _, oligos, recipe, data = stored(name)
    assert reference.decode(most_of(oligos), recipe) == data


@pytest.mark.parametrize(
    ("keys", "version", "check_bits"),
    [
        ({}, 1, 20),
        ({"pack": False}, 1, 20),
        ({"pack": True}, 2, 20),
        ({"check_bits": 20}, 2, 20),
        ({"format_version": 1, "check_bits": 0}, 2, 0),
        ({"format_version": 1, "pack": True}, 2, 20),
    ],
)
def test_only_the_check_and_packing_ask_for_it(keys, version, check_bits):
    pipeline = load_pipeline({**QUICK, **keys})
    recipe = tomllib.loads(pipeline.recipe)
    assert (pipeline.format.version, pipeline.format.check_bits) == (version, check_bits)
    assert recipe["format_version"] == version
    assert load_config(recipe).format == pipeline.format


@pytest.mark.parametrize("check_bits", [-1, 41, 2.5, "short"])
def test_a_bad_check_is_refused(check_bits):
    with pytest.raises(ConfigError, match="check_bits"):
        load_config({"check_bits": check_bits})


@pytest.mark.parametrize("check_bits", range(0, 41, 5))
def test_the_symbols_are_the_largest_that_leave_the_check(check_bits):
    pool_format = OPT_IN_FORMAT.with_check(check_bits)
    layout = pool_format.size_pool(100_000, 213, 0.25).layout
    assert check_bits <= math.log2(pool_format.check_odds(layout, 213)) < check_bits + 8


def header_of(config, content):
    return encode_stream(
        io.BytesIO(b"a"), "a", load_pipeline(config), Runner(1, None, None), StrandCollector(), content
    )[1]


@pytest.mark.parametrize("content", Content)
def test_the_header_says_what_the_bytes_are(content):
    pipeline = load_pipeline(QUICK)
    header = header_of({**QUICK, "check_bits": 7}, content)
    assert (header.record[0], header.record[11], header.record[12], header.size) == (2, content, 7, 1)
    assert read_header(header.record, pipeline.code.message_bits, pipeline.erasure) == header
    assert header.content is content


def test_format_1_holds_only_plain_files():
    assert header_of(QUICK, Content.PLAIN).content is Content.PLAIN
    with pytest.raises(ConfigError, match="only plain files"):
        header_of(QUICK, Content.CATALOGUE)


@pytest.mark.parametrize(("place", "value"), [(11, 3), (12, 41)])
def test_an_unknown_content_or_check_is_a_newer_format(place, value):
    code = load_pipeline(QUICK).code
    record = bytearray(header_of({**QUICK, "check_bits": 7}, Content.PLAIN).record)
    record[place] = value
    strands = code.encode_batch(write_fragments(bytes(record), np.arange(8), code.message_bits))
    with pytest.raises(DecodeError, match="upgrade dnacodec") as caught:
        decode(map(to_text, strands), QUICK)
    assert caught.value.report.reason == "newer_format"


@pytest.mark.parametrize("size", [100, 1000, 5000, 10_000])
def test_a_small_pool_has_fewer_header_strands_which_add_next_to_no_risk(size):
    old, new = (each.size_pool(size, 213, 0.25) for each in (DEFAULT_FORMAT, OPT_IN_FORMAT))
    assert new.header_strands < old.header_strands
    strands = new.strands_per_block
    for loss in np.arange(0.01, 1, 0.01):
        chances = (
            math.comb(strands, lost) * loss**lost * (1 - loss) ** (strands - lost) for lost in range(strands + 1)
        )
        survives = sum(list(chances)[: strands - new.layout.sources + 1])
        assert loss**new.header_copies * survives < max(2e-6, (1 - survives) / 10)


def test_a_short_check_is_warned_of_unless_it_was_planned(caplog):
    for keys in ({"check_bits": 20}, {"check_bits": 4, "planned_check_bits": 4}):
        encode(noise(50), {**QUICK, **keys})
    assert "short check" not in caplog.text
    encode(noise(50), {**QUICK, "check_bits": 3, "planned_check_bits": 4})
    assert "needs several reads of most strands" in caplog.text
