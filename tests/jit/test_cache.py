"""Whatever has happened to the cache, a kernel runs the code of its source."""

import errno
import subprocess
import sys
import types
from pathlib import Path

import numpy as np
import pytest

SOURCE = """
from dnacodec_core.plugin import kernel

@kernel
def first(pair):
    return pair.left[0] * FACTOR + {}
"""


@pytest.fixture
def call(monkeypatch):
    """Calls a kernel as a new process would. Gives its result, and whether the cache had its code."""
    import numba

    monkeypatch.setattr(numba.config, "CACHE_DIR", str(Path("cache").absolute()))

    def call(addend=0, dtype=np.int64, factor=1, fields="left right"):
        module, path = types.ModuleType("sample"), Path("sample.py").absolute()
        monkeypatch.setitem(sys.modules, "sample", module)
        path.write_text(SOURCE.format(addend))
        module.FACTOR = factor
        exec(f"import collections; Pair = collections.namedtuple('Pair', {fields!r})", vars(module))
        exec(compile(path.read_text(), path, "exec"), vars(module))
        result = module.first(module.Pair(np.array([10], dtype), np.array([20], dtype)))
        return result, bool(module.first.for_python().stats.cache_hits)

    return call


def entries():
    return sorted(path for path in Path("cache").rglob("*") if path.is_file())


def test_code_is_reused_until_what_went_into_it_changes(call):
    assert [call(), call()] == [(10, False), (10, True)]
    assert [call(1), call(1)] == [(11, False), (11, True)]
    assert call(1, factor=2) == (21, False)
    assert len(entries()) == 1
    assert call(1, factor=2, fields="right left") == (41, False)


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: b"",
        lambda data: data[: len(data) // 2],
        lambda data: bytes(len(data)),
        lambda data: data[:2000] + bytes([data[2000] ^ 1]) + data[2001:],
    ],
)
def test_a_damaged_entry_is_compiled_again(call, damage):
    call()
    [entry] = entries()
    entry.write_bytes(damage(entry.read_bytes()))
    assert [call(), call()] == [(10, False), (10, True)]


def test_the_entry_of_another_signature_is_not_run(call):
    call()
    [whole] = entries()
    call(dtype=np.float64)
    [real] = set(entries()) - {whole}
    real.write_bytes(whole.read_bytes())
    assert call(dtype=np.float64) == (10.0, False)


def test_a_full_disk_leaves_no_stale_code(call, monkeypatch):
    def fill(path, data):
        path.touch()
        raise OSError(errno.ENOSPC, "No space left on device")

    call()
    with monkeypatch.context() as patch:
        patch.setattr(Path, "write_bytes", fill)
        assert [call(1), call(1)] == [(11, False), (11, False)]
        assert entries() == []
    assert [call(1), call(1)] == [(11, False), (11, True)]


def test_an_entry_that_cannot_be_opened_is_done_without(call):
    call()
    [entry] = entries()
    entry.unlink()
    entry.mkdir()
    assert call() == (10, False)


def test_a_change_in_an_imported_intrinsic_is_noticed():
    Path("caller.py").write_text(
        "from dnacodec_core.plugin import kernel\nfrom low import number\n@kernel\ndef get():\n    return number()\n"
    )
    for value in (1, 22):
        Path("low.py").write_text(
            "import numba.extending\n@numba.extending.intrinsic\ndef number(_):\n"
            f"    return numba.int64(), lambda context, *_: context.get_constant(numba.int64, {value})\n"
        )
        assert int(subprocess.check_output([sys.executable, "-c", "import caller; print(caller.get())"])) == value
