"""Folders and packed files, from `encode` to `decode`."""

import io
import json
import lzma
import os
import re
import tarfile
import tempfile
from pathlib import Path

import pytest
from folders import SAMPLE, make_tree, prose, read_tree
from support import QUICK, noise, run, write_reads

from dnacodec_core import ConfigError, DecodeError, decode_file, decode_reads, encode_bytes, encode_file, trial
from dnacodec_core.encoding import source
from dnacodec_core.packing import pack_path, packed_size
from dnacodec_core.recovery import decoder

PACK = {**QUICK, "pack": True}


@pytest.fixture(autouse=True)
def kept_copies(tmp_path_factory, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path_factory.mktemp("kept")))


def kept(error):
    return Path(re.search(r"kept as (.*)\. To get .* --no-unpack", str(error))[1]).read_bytes()


def untar(data):
    with tarfile.open(fileobj=io.BytesIO(data)) as tar:
        return {each.name: tar.extractfile(each).read() if each.isfile() else None for each in tar}


def test_a_folder_by_the_commands():
    make_tree("in/données", SAMPLE)
    report = json.loads(run("encode", "in/données/", "-o", "pool.txt", "--length", 80, "--json").stdout)
    assert (report["bytes"], report["packed"]) == (packed_size("in/données"), True)
    run("decode", "pool.txt", "-o", "out", "--report", "run.html")
    assert "'données'" in run("decode", "pool.txt").stderr
    assert read_tree("out") == read_tree("données") == SAMPLE
    assert "packed bytes" in Path("run.html").read_text()
    failed = json.loads(run("decode", "pool.txt", "-o", "out", "--json", "--profile", "run.toml", code=1).stdout)
    assert failed["reason"] == "not_unpacked"
    assert untar(kept(failed["error"])) == SAMPLE
    assert Path("run.toml").exists()
    run("decode", "pool.txt", "--no-unpack", "-o", "packed")
    assert Path("packed").read_bytes() == b"".join(pack_path("in/données"))
    assert untar(decode_reads(Path("pool.txt").read_text().split(), QUICK)) == SAMPLE
    assert "survived" in run("trial", "in/données", "--length", 80).stdout


def test_a_packed_file(capfdbinary):
    make_tree("in", {"a.txt": prose(2000)})
    run("encode", "in/a.txt", "--pack", "-o", "pool.txt", "--length", 80)
    make_tree(".", {"named": b"old", "folder": None})
    outputs = [decode_file("pool.txt", output).output for output in (None, "named", "folder")]
    assert outputs == ["a.txt", "named", os.path.join("folder", "a.txt")]
    assert {Path(output).read_bytes() for output in outputs} == {prose(2000)}
    decode_file("pool.txt", "-")
    assert capfdbinary.readouterr().out == prose(2000)
    Path("a.txt").write_bytes(b"mine")
    with pytest.raises(DecodeError, match=r"'a\.txt' exists") as caught:
        decode_file("pool.txt")
    assert (Path("a.txt").read_bytes(), kept(caught.value)) == (b"mine", prose(2000))


@pytest.mark.parametrize("config", [QUICK, PACK, {**QUICK, "check_bits": 20}])
def test_our_own_packed_bytes_come_back_as_they_are(config):
    make_tree("d", SAMPLE)
    data = b"".join(pack_path("d"))
    Path("archive").write_bytes(data)
    encode_file("archive", "pool.txt", config)
    decode_file("pool.txt", "out")
    assert Path("out").read_bytes() == decode_reads(encode_bytes(data, config), config) == data


@pytest.mark.parametrize("size", [0, 100, 1000, 20_000])
def test_the_strands_that_packing_takes(size):
    def strands(data, config):
        Path("chapter.txt").write_bytes(data)
        return encode_file("chapter.txt", "pool.txt", config, recipe=os.devnull).strands

    assert strands(prose(size), {"pack": True}) <= 1.05 * strands(lzma.compress(prose(size)), {})
    assert strands(noise(size), {"pack": True}) <= strands(noise(size), {}) + 3


@pytest.mark.parametrize(
    ("data", "mentioned"),
    [(prose(500), True), (noise(40_000) * 2, True), (noise(9500) + bytes(500), False), (b"a" * 50, False)],
    ids=["short text", "distant repeat", "a twentieth", "tiny"],
)
def test_packing_is_mentioned_if_it_saves_a_tenth(data, mentioned):
    Path("file").write_bytes(data)
    assert (encode_file("file", "pool.txt", QUICK).compression_would_save > 0) == mentioned


def test_data_with_no_name():
    oligos = encode_bytes(prose(3000), PACK)
    assert len(oligos) < len(encode_bytes(prose(3000), QUICK)) / 2
    assert trial(prose(3000), PACK).encode.strands == len(oligos)
    with pytest.raises(DecodeError, match="stores no name") as caught:
        decode_file(write_reads(oligos), None, QUICK)
    assert kept(caught.value) == prose(3000)


@pytest.mark.parametrize(("output", "message"), [(None, "stores no name"), (".", "is a folder"), ("new/", "a folder")])
def test_a_plain_pool_needs_a_file_and_says_so_before_the_stages(output, message, monkeypatch):
    reads = write_reads(encode_bytes(noise(300), QUICK))
    monkeypatch.setattr(decoder.Decoder, "_run_all_stages", lambda *_: pytest.fail("too late"))
    with pytest.raises(ConfigError, match=message):
        decode_file(reads, output, QUICK)


def test_malformed_packed_bytes_are_kept_and_can_be_had(monkeypatch):
    bad = b"14 0\n0 d/\x001 ../a\0\0x"
    monkeypatch.setattr(source, "pack_bytes", lambda _: bad)
    oligos = encode_bytes(b"", PACK)
    with pytest.raises(DecodeError, match="outside its folder"):
        decode_reads(oligos, QUICK)
    with pytest.raises(DecodeError, match="outside its folder") as caught:
        decode_file(write_reads(oligos), "out", QUICK)
    assert os.listdir() == ["reads.txt"]
    decode_file("reads.txt", "out", QUICK, unpack=False)
    assert Path("out").read_bytes() == kept(caught.value) == bad


@pytest.mark.parametrize(("output", "recipe"), [("d/pool.txt", "pool.toml"), ("pool.txt", "d/s/../pool.toml")])
def test_an_output_within_the_folder_is_refused(output, recipe):
    make_tree("d", {"s": None})
    with pytest.raises(ConfigError, match="lies in the folder d"):
        encode_file("d", output, QUICK, recipe=recipe)


@pytest.mark.parametrize(("output", "recipe"), [("out/", "out.toml"), (None, "d.toml"), (".", "recipe.toml")])
def test_an_inferred_recipe_is_saved_beside_the_folder(output, recipe):
    make_tree("in/d", {"a": noise(2000)})
    encode_file("in/d", "pool.txt", QUICK, recipe=os.devnull)
    assert decode_file("pool.txt", output).recipe_file == recipe
    decode_file("pool.txt", "again", recipe)
    assert read_tree("again") == {"a": noise(2000)}
