"""Kernels call each other across files, and outlive the private parts of numba."""

import os
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
import pytest
from support import QUICK, encode, noise, run

from dnacodec_core.jit import kernel, kernels, pipeline

IMPORT = "import numpy as np\nfrom dnacodec_core.plugin import kernel\n"


@pytest.fixture
def call(monkeypatch):
    """Writes three modules, and calls the top kernel as a new process would. Also gives whether it was cached."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(Path("cache").absolute()))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.syspath_prepend(Path.cwd())

    def call(body="1", table="[10]"):
        Path("k_data.py").write_text(f"import numpy as np\nTABLE = np.array({table})\n")
        Path("k_low.py").write_text(
            f"{IMPORT}import k_data\n@kernel\ndef low():\n    return {body} + k_data.TABLE[0]\n"
        )
        Path("k_top.py").write_text(
            f"{IMPORT}import k_low\n@kernel\ndef middle():\n    return k_low.low()\n"
            "@kernel\ndef top():\n    return middle()\n"
        )
        sys.path_importer_cache.pop(str(Path.cwd()), None)
        for name in ("k_top", "k_low", "k_data"):
            sys.modules.pop(name, None)
        top = __import__("k_top").top
        return top(), bool(top.for_python().stats.cache_hits)

    return call


def test_a_change_in_anything_that_is_inlined_is_noticed(call):
    assert [call(), call()] == [(11, False), (11, True)]
    assert [call(body="2"), call(body="2")] == [(12, False), (12, True)]
    assert call(body="2", table="[20]") == (22, False)


def new_kernels():
    @kernel
    def double(value):
        return 2 * value

    @kernel
    def total(values):
        return double(values[0]) + double(values[1])

    return total


def _other_arguments(self, only_one):
    raise AssertionError("it cannot be called")


@pytest.mark.parametrize(
    "change",
    [
        lambda patch: patch.setitem(sys.modules, pipeline.__name__, None),
        lambda patch: patch.setattr(pipeline.OuterCompiler, "__init__", _other_arguments),
        lambda patch: patch.setattr(pipeline._InnerLibrary, "_optimize_final_module", lambda self: self._renamed),
        lambda patch: patch.setitem(kernels._TUNED, "_an_option_that_is_gone", True),
    ],
    ids=["a class has moved", "its arguments differ", "an attribute is gone", "an option is gone"],
)
def test_kernels_fall_back_to_plain_njit(change, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(Path("cache").absolute()))
    monkeypatch.setattr(kernels.Kernel, "tuned", True)
    change(monkeypatch)
    assert (new_kernels()(np.array([3, 4])), kernels.Kernel.tuned) == (14, False)


def test_kernels_do_without_the_cache_if_its_class_has_moved(monkeypatch):
    monkeypatch.setitem(sys.modules, "dnacodec_core.jit.cache", None)
    assert (new_kernels()(np.array([3, 4])), kernels.Kernel.tuned) == (14, True)


def test_a_faulty_kernel_shows_its_own_error_and_changes_nothing():
    @kernel
    def faulty(values):
        return values.no_such_attribute

    with pytest.raises(numba.TypingError, match="no_such_attribute"):
        faulty(np.zeros(1))
    assert kernels.Kernel.tuned


def test_numba_that_is_switched_off_for_another_program():
    switched_off = {"NUMBA_DISABLE_JIT": "1"}
    encode(noise(100), {**QUICK, "scheme": "special"})
    run("decode", "pool.txt", "-o", "result", env=switched_off)
    assert Path("result").read_bytes() == noise(100)
    command = [sys.executable, "-c", "import dnacodec_core; dnacodec_core.decode_file('pool.txt', 'again')"]
    done = subprocess.run(command, env=os.environ | switched_off, capture_output=True, text=True)
    assert "unset NUMBA_DISABLE_JIT" in done.stderr.splitlines()[-1]
