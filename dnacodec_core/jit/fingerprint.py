"""Describes all that goes into a kernel's machine code, so that the cache notices a change in any of it.

numba compiles in the kernels that a kernel calls and the constants that it reads, from whichever files they come.
"""

import hashlib
import types
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np


class Traceable:
    """A function, with the digest of its source. That is taken at once, since an upgrade may replace the files."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function
        try:
            self.source_digest: bytes | None = _source_digest(function)
        except OSError:  # it was defined in a notebook or at a prompt
            self.source_digest = None

    def fingerprint(self) -> bytes | None:
        """A digest of this function and of all that it inlines; None if any of their source is unknown."""
        digest = hashlib.sha256()
        reached = [self]
        for each in reached:  # the list grows as callees are found
            if each.source_digest is None:
                return None
            digest.update(each.source_digest + repr(each.function.__code__.co_firstlineno).encode())
            for name, value in _references(each.function):
                if isinstance(value, Traceable) and value not in reached:
                    reached.append(value)
                digest.update(f"{name}={_describe(value)};".encode())
        return digest.digest()


def _source_digest(function: Callable[..., Any]) -> bytes:
    """Of the function's own file, and of the files of the numba intrinsics and functions that its module imports."""
    from_numba = [each for each in function.__globals__.values() if type(each).__module__.startswith("numba.")]
    functions = [function, *(getattr(each, "__wrapped__", function) for each in from_numba)]
    paths = sorted({Path(each.__code__.co_filename) for each in functions})
    return b"".join(hashlib.sha256(path.read_bytes()).digest() for path in paths)


def _names(code: types.CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _names(constant)


def _references(function: Callable[..., Any]) -> Iterator[tuple[str, object]]:
    """What the function's names stand for: in its closure, in its module, and in the modules that it names."""
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        yield name, cell.cell_contents
    names = sorted(set(_names(function.__code__)))
    scopes = [function.__globals__]
    for scope in scopes:  # the list grows as modules are found
        for name in filter(scope.__contains__, names):
            value = scope[name]
            if not isinstance(value, types.ModuleType):
                yield name, value
            elif not any(vars(value) is each for each in scopes):
                scopes.append(vars(value))


def _describe(value: object) -> str:
    """A value as text that is the same in every process."""
    if isinstance(value, Traceable):
        return f"{value.function.__module__}.{value.function.__qualname__}"
    if isinstance(value, np.ndarray):
        return f"{value.dtype}{value.shape}{hashlib.sha256(value.tobytes()).hexdigest()}"
    if isinstance(value, tuple):
        return f"{getattr(value, '_fields', '')}({','.join(map(_describe, value))})"
    if isinstance(value, int | float | complex | str | bytes | np.generic | np.dtype | None):
        return repr(value)
    return f"{getattr(value, '__name__', '')}{getattr(value, '_fields', '')}"
