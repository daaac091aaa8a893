"""Writing never costs the user something that was there, and never shows it to others."""

import io
import json
import os
import stat
import subprocess
import sys
from pathlib import Path

import pytest
from support import COMMAND, noise

from dnacodec_core import ConfigError, decode_file, encode_file
from dnacodec_core.runtime.files import open_output

RECIPE = {"scheme": "special"}


@pytest.fixture(autouse=True)
def _a_file():
    Path("file").write_bytes(noise(500))


def encode(redundancy, source="file", output="pool.txt", **options):
    return encode_file(source, output, {**RECIPE, "redundancy": redundancy}, **options).recipe


def recipes():
    return {path.name.removeprefix("pool.txt.toml"): path.read_text() for path in Path().glob("pool.txt.toml*")}


def test_every_distinct_recipe_is_kept_once():
    first, second, third, *_, last = map(encode, (0.1, 0.2, 0.3, 0.1, 0.2, 0.4, 0.4))
    assert recipes() == {".old": first, ".old.1": second, ".old.2": third, "": last}


def test_a_kept_recipe_may_be_the_input_or_the_output():
    first, second = encode(0.1), encode(0.2)
    third = encode(0.3, "pool.txt.toml.old")
    assert recipes() == {".old": first, ".old.1": second, "": third}
    encode(0.4, output="pool.txt.toml.old.2", recipe="pool.txt.toml")
    assert recipes()[".old.3"] == third
    assert recipes()[".old.2"].startswith(">pool_")


@pytest.mark.parametrize("name", ["/dev/fd/{}", "/proc/self/fd/{}", "/dev/../dev/fd/{}", "link"])
def test_a_descriptor_is_appended_to_and_gets_no_recipe(name):
    Path("log").write_text("earlier\n")
    encode_file("file", "pool.fasta", RECIPE)
    with open("log", "ab") as log:
        os.symlink(f"/dev/fd/{log.fileno()}", "link")
        before = set(os.listdir())
        assert encode_file("file", name.format(log.fileno()), RECIPE).recipe_file is None
        decode_file("pool.fasta", name.format(log.fileno()))
        with pytest.raises(ConfigError, match="also an input"):
            encode_file("log", name.format(log.fileno()), RECIPE)
    assert Path("log").read_bytes() == b"earlier\n" + Path("pool.fasta").read_bytes() + noise(500)
    assert set(os.listdir()) == before


def test_a_descriptor_that_cannot_be_written_is_refused():
    Path("other").write_text("mine")
    with open("other") as other:
        for number in (other.fileno(), 900):
            with pytest.raises(ConfigError, match="not open for writing"):
                encode(0.1, output=f"/dev/fd/{number}")
    assert Path("other").read_text() == "mine"


def test_dev_stdout_behaves_as_a_dash():
    Path("log").write_text("earlier\n")
    encode_file("file", "pool.fasta", RECIPE)
    with open("log", "ab") as log:
        command = [*COMMAND, "encode", "file", "-o", "/dev/stdout", "--scheme", "special", "--json"]
        done = subprocess.run(command, stdout=log, stderr=subprocess.PIPE, text=True, check=True)
    assert json.loads(done.stderr[done.stderr.index("{") :])["recipe_file"] is None
    assert Path("log").read_text() == "earlier\n" + Path("pool.fasta").read_text()
    with pytest.raises(ConfigError, match="different files"):
        encode(0.1, output="-", recipe="/dev/stdout")


def mode(path):
    return stat.S_IMODE(os.stat(path).st_mode)


@pytest.mark.parametrize("wanted", [0o600, 0o640, 0o755])
def test_a_replacement_is_private_until_it_has_the_old_permissions(wanted):
    os.chmod("file", wanted)
    if os.geteuid() == 0:
        os.chown("file", 12345, 12345)
    before = os.stat("file")
    with open_output("file") as file:
        assert mode(file.fileno()) & 0o077 == 0
    assert (mode("file"), os.stat("file").st_uid, os.stat("file").st_gid) == (wanted, before.st_uid, before.st_gid)


def test_a_new_file_follows_the_umask_and_a_kept_recipe_stays_private():
    encode(0.1)
    assert mode("pool.txt") == mode("file")
    os.chmod("pool.txt.toml", 0o600)
    encode(0.2)
    assert mode("pool.txt.toml") == mode("pool.txt.toml.old") == 0o600


def test_a_pipe_that_claims_to_be_seekable_is_read_once(monkeypatch):
    class WindowsPipe(io.BufferedReader):
        def seekable(self):
            return True

        def seek(self, *_):
            return 0

        def tell(self):
            return 0

    reader, writer = os.pipe()
    os.write(writer, noise(500))
    os.close(writer)
    with io.TextIOWrapper(WindowsPipe(io.FileIO(reader))) as pipe:
        monkeypatch.setattr(sys, "stdin", pipe)
        encode(0.25, "-")
    decode_file("pool.txt", "back")
    assert Path("back").read_bytes() == noise(500)
