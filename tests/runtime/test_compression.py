"""Each format is recognised by its first bytes, and gives back what was written."""

from pathlib import Path

import pytest

from dnacodec_core.runtime.compression import SUFFIXES, decompressor, detect_compression, open_compressed

DATA = b"ACGT" * 100


def written(name):
    with open_compressed(name) as file:
        file.write(DATA)
    return Path(name).read_bytes()


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_round_trip_that_does_not_depend_on_the_name(suffix):
    packed = written(f"first{suffix}")
    assert detect_compression(packed) == suffix
    assert decompressor(suffix).decompress(packed) == DATA
    assert written(f"second{suffix.upper()}") == packed


def test_other_files_stay_plain():
    assert written("plain.txt") == DATA
    assert detect_compression(DATA) is None
