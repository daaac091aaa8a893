"""The guards of unpacking, on packed bytes that are made by hand."""

import lzma
import os
import re
import shutil
import zlib

import pytest
from folders import make_tree, read_tree, reader_of
from support import ROOT

from dnacodec_core.packing import UnpackError, unpack, unpacker
from dnacodec_core.runtime.files import discard_unfinished


def body(*names, root=b"0 d/"):
    """A folder in which each file holds one x."""
    listing = [root, *(b"0 " + name if name.endswith(b"/") else b"1 " + name for name in names)]
    return b"\0".join(listing) + b"\0\0" + b"x" * sum(not name.endswith(b"/") for name in names)


def stored(data, declared=None):
    return b"%d 0\n" % (declared or len(data)) + data


def with_stream(stream, declared):
    return b"%d %d\n" % (declared, len(stream)) + stream


def asking_for_a_huge_dictionary(data):
    stream = bytearray(lzma.compress(data, preset=0))
    stream[16] = 38  # 2 GiB, in the header of the first block
    stream[20:24] = zlib.crc32(stream[12:20]).to_bytes(4, "little")
    return with_stream(bytes(stream), len(data))


ONE = body(b"a")
BAD = {
    "parent": (stored(body(b"a", b"../b")), "outside its folder"),
    "parent within": (stored(body(b"a/", b"a/../../b")), "outside its folder"),
    "absolute": (stored(body(b"/no-such-folder/b")), "outside its folder"),
    "dot": (stored(body(b"./")), "illegal"),
    "deep": (stored(body(b"a/" * 300)), "too deep"),
    "twice": (stored(body(b"a", b"a")), "'a' clashes"),
    "file and folder": (stored(body(b"a", b"a/")), "'a' clashes"),
    "within a file": (stored(body(b"a", b"a/b")), "'a/b' (clashes|cannot be created)"),
    "no parent": (stored(body(b"a/b")), "cannot be created"),
    "long": (stored(body(b"a", b"n" * 300)), "cannot be created on this disk"),
    "endless": (stored(body(b"n" * 40_000)), "has no end"),
    "latin-1": (stored(body(b"caf\xe9")), "not UTF-8"),
    "over the declared size": (with_stream(lzma.compress(ONE + bytes(3 << 20), preset=0), len(ONE)), "larger than"),
    "listing over it": (stored(b"0 d/\x00999 a\0\0x"), "larger than the 13 bytes"),
    "under it": (stored(ONE[:-1], len(ONE)), "smaller than"),
    "over the disk": (stored(ONE, 10**19), "has only .* free"),
    "dictionary": (asking_for_a_huge_dictionary(ONE), "Memory usage limit"),
    "cut stream": (with_stream(lzma.compress(ONE, preset=0)[:-4], len(ONE)), "does not end where"),
    "no sizes": (b"PK\3\4", "first line"),
    "no root": (stored(b"\0"), "listing is empty"),
    "root is a file": (stored(body(b"a", root=b"0 f")), "within a file"),
}


@pytest.mark.parametrize("case", BAD)
@pytest.mark.parametrize("output", [None, "new", "old"])
def test_bad_packed_bytes_write_nothing(case, output):
    make_tree("old", {"mine": b"1"})
    with pytest.raises(UnpackError, match=BAD[case][1]):
        unpack(reader_of(BAD[case][0]), output and f"{output}/")
    assert read_tree(".") == {"old": None, "old/mine": b"1"}


@pytest.mark.parametrize("name", [b"..", b"../f", b"a/f", b"\xff", b""])
def test_a_bad_stored_name_matters_only_where_it_is_used(name):
    packed = stored(b"1 " + name + b"\0\0x")
    with pytest.raises(UnpackError, match=r"stored name|stores no name"):
        unpack(reader_of(packed), None)
    unpack(reader_of(packed), "f")
    assert read_tree(".") == {"f": b"x"}


def test_names_that_a_disk_takes_for_the_same(monkeypatch):
    """A disk that ignores case is imitated by writing each name in lower case."""
    monkeypatch.setattr(unpacker, "open", lambda path, mode: path.with_name(path.name.lower()).open(mode), False)
    with pytest.raises(UnpackError, match="'A' clashes"):
        unpack(reader_of(stored(body(b"a", b"A"))), "out")
    assert read_tree(".") == {}


@pytest.mark.parametrize("name", [b"..\\a", b"C:a", b"nul.txt", b"a.", b"COM1", b"a?"])
def test_names_that_are_illegal_on_windows(name, monkeypatch):
    monkeypatch.setattr(unpacker, "_ON_WINDOWS", True)
    with pytest.raises(UnpackError, match="illegal on Windows"):
        unpack(reader_of(stored(body(b"console.txt", name))), "out")
    assert read_tree(".") == {}


def test_an_existing_folder_is_added_to():
    make_tree("out", {"s/mine": b"1"})
    unpack(reader_of(stored(body(b"s/", b"s/a", b"b"))), "out")
    assert read_tree("out") == {"s": None, "s/mine": b"1", "s/a": b"x", "b": b"x"}


@pytest.mark.parametrize(
    ("tree", "output"),
    [
        ({"out/s/z": b"1"}, "out"),
        ({"out/s/z": None}, "out"),
        ({"out/s": b"1"}, "out"),
        ({"out": b"1"}, "out"),
        ({"d": None}, None),
    ],
)
def test_nothing_is_replaced(tree, output):
    make_tree(".", tree)
    before = read_tree(".")
    with pytest.raises(UnpackError, match="exists"):
        unpack(reader_of(stored(body(b"a", b"s/", b"s/z"))), output)
    assert read_tree(".") == before


@pytest.mark.skipif(os.name != "posix", reason="needs links")
@pytest.mark.parametrize(("link", "target"), [("out/s", "../other"), ("out/a", "../other/new"), ("d", "other")])
def test_no_link_is_followed(link, target):
    make_tree(".", {"out": None, "other": None})
    os.symlink(target, link)
    with pytest.raises(UnpackError, match="exists"):
        unpack(reader_of(stored(body(b"a", b"s/", b"s/z"))), None if link == "d" else "out")
    assert set(read_tree(".")) == {"out", "other", link}


def test_another_output_may_not_take_a_restored_name():
    with pytest.raises(UnpackError, match="another output"):
        unpack(reader_of(stored(body(b"run.html"))), ".", ["run.html"])


def test_a_named_file_must_fit_on_the_disk(monkeypatch):
    usage = shutil.disk_usage(".")._replace(free=1)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage)
    with pytest.raises(UnpackError, match=r"take 2 bytes, .* only 1 free"):
        unpack(reader_of(stored(b"2 f\0\0xx")), "f")


@pytest.mark.parametrize(("module", "step"), [(unpacker, "_create"), (os, "rename")])
@pytest.mark.parametrize("by_signal", [False, True])
def test_an_interrupt_leaves_nothing(module, step, by_signal, monkeypatch):
    make_tree("out", {"mine": b"1"})
    real = getattr(module, step)
    calls = []

    def interrupted(*arguments):
        real(*arguments)
        calls.append(arguments)
        if len(calls) == 2:
            if by_signal:  # the command's handler ends the process after this, with no unwinding
                discard_unfinished()
                assert read_tree("out") == {"mine": b"1"}
            raise KeyboardInterrupt

    monkeypatch.setattr(module, step, interrupted)
    with pytest.raises(KeyboardInterrupt):
        unpack(reader_of(stored(body(b"a", b"b", b"c"))), "out")
    assert read_tree("out") == {"mine": b"1"}


def test_the_example_in_the_description_of_the_format():
    [example] = re.findall(r"^    (\d+ 0\\n.*)", (ROOT / "docs/format.md").read_text(), re.MULTILINE)
    unpack(reader_of(example.replace("\\n", "\n").replace("\\0", "\0").encode()), None)
    assert read_tree("d") == {"c": None, "c/a": b"hi"}
