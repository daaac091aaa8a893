import io
import lzma
import os
import random
import tarfile
from pathlib import Path

import pytest
from folders import SAMPLE, make_tree, prose, read_tree, reader_of
from support import noise

from dnacodec_core import InputError
from dnacodec_core.packing import pack_bytes, pack_path, packed_size, packer, unpack


def packed(place):
    return b"".join(pack_path(place))


def test_the_bytes_of_a_small_folder():
    make_tree("d", {"b": b"\xff\xfe", "c": None, "c/a": b"hi"})
    assert packed("d") == b"25 0\n0 d/\x000 c/\x002 c/a\x002 b\x00\x00hi\xff\xfe"
    assert packed_size("d") == len(packed("d"))


@pytest.mark.parametrize("tree", [SAMPLE, {}, {"a\nb\\c ": b"1", "0 x": None}, {"big": prose(3000) * 800, "z": b"z"}])
def test_a_folder_comes_back(tree):
    make_tree("d", tree)
    unpack(reader_of(packed("d")), "out")
    assert read_tree("out") == tree
    with tarfile.open(fileobj=io.BytesIO(b"".join(reader_of(packed("d")).as_stream()))) as tar:
        assert {each.name: tar.extractfile(each).read() if each.isfile() else None for each in tar} == tree


def test_times_modes_and_the_order_of_creation_change_nothing():
    make_tree("one/d", SAMPLE)
    make_tree("two/d", dict(reversed(SAMPLE.items())))
    os.utime("two/d/notes.txt", (1, 1))
    os.chmod("two/d/notes.txt", 0o700)
    assert packed("one/d") == packed("two/d/")


@pytest.mark.parametrize("size", [0, 30, 300, 3000, 100_000])
def test_a_file_costs_little_more_than_its_name_over_xz_or_over_itself(size):
    for data in prose(size), noise(size):
        Path("name.txt").write_bytes(data)
        assert packed_size("name.txt") <= min(1.005 * len(lzma.compress(data)), size) + 32
        assert b"".join(reader_of(pack_bytes(data)).as_stream()) == data


@pytest.mark.parametrize("tried", [0, 1 << 24])
def test_random_files_do_not_grow_beside_text(tried, monkeypatch):
    monkeypatch.setattr(packer, "_MAX_TRIED_BYTES", tried)
    make_tree("d", {"a": noise(30_000), "b": prose(20_000), "c": noise(30_000, 1)})
    assert packed_size("d") <= 60_000 + len(lzma.compress(prose(20_000))) + 60


def test_many_small_files_cost_less_than_in_a_tar_xz():
    rng = random.Random(0)
    make_tree("d", {f"note{number}.txt": prose(rng.randrange(80), number) for number in range(200)})
    with tarfile.open("d.tar.xz", "w:xz", format=tarfile.USTAR_FORMAT) as tar:
        tar.add("d")
    assert packed_size("d") < os.path.getsize("d.tar.xz")


def test_a_copy_of_a_random_file_is_nearly_free():
    make_tree("d", {"a": noise(20_000), "b": noise(20_000)})
    assert packed_size("d") < 21_000


@pytest.mark.skipif(os.name != "posix", reason="needs links and named pipes")
def test_links_and_devices_are_named_and_left_out(monkeypatch):
    warnings = []
    monkeypatch.setattr("dnacodec_core.packing.sources.warn", warnings.append)
    make_tree("d", {"a": b"1"})
    clean = packed("d")
    os.symlink("a", "d/link")
    os.symlink("..", "d/loop")
    os.mkfifo("d/pipe")
    assert packed("d") == clean
    assert [warning.split(",")[0] for warning in warnings] == [
        "'d/link' is a link",
        "'d/loop' is a link",
        "'d/pipe' is a device",
    ]


def test_a_name_that_is_not_text_is_refused(monkeypatch):
    make_tree("d", {"a": b""})
    status = os.lstat("d/a")
    with monkeypatch.context() as patch:
        patch.setattr(os, "listdir", lambda _: ["caf\udce9"])  # some disks cannot hold such a name
        patch.setattr(os, "lstat", lambda _: status)
        with pytest.raises(InputError, match=r"caf\\xe9.* is not UTF-8"):
            packed("d")


@pytest.mark.parametrize("size", [999, 1001])
def test_a_file_that_changes_its_size_is_refused(size):
    Path("a").write_bytes(noise(1000))
    chunks = pack_path("a")
    next(chunks)
    Path("a").write_bytes(noise(size))
    with pytest.raises(InputError, match="a changed while"):
        list(chunks)
