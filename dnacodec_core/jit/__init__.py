"""Compiled kernels that import numba on their first call and keep their machine code on disk."""

import contextlib
import functools
import hashlib
import logging
import os
import pickle
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])

# Without numba's runtime there is no reference counting, so calls between kernels are free.
_OPTIONS = {"nogil": True, "_nrt": False, "no_cfunc_wrapper": True, "error_model": "numpy"}


@functools.cache
def _announce() -> None:
    logging.getLogger("dnacodec").info(
        "Compiling kernels for this machine. That takes some seconds, once for each feature."
    )


@functools.cache
def _numba() -> Any:
    import numba
    from numba.core import event

    class Announcer(event.Listener):  # type: ignore[misc]
        def on_start(self, _: object) -> None:
            _announce()

        def on_end(self, _: object) -> None:
            pass

    event.register("numba:compile", Announcer())
    return numba


def _describe(kind: Any) -> str:
    """A numba type as text, with the fields of named tuples, which its own name leaves out."""
    members = kind if isinstance(kind, tuple) else getattr(kind, "types", ())
    return f"{kind}{getattr(kind, 'fields', '')}[{','.join(map(_describe, members))}]"


class _Cache:
    """One file for each signature, which opens with a digest of its machine code and of all that went into it.

    numba's own cache updates an index and numbered data files one after the other, and checks neither: after a
    failed write, the index leads to the code of an older source or of another signature. Here an entry that cannot
    be read, or whose digest is wrong, is dropped, and one that cannot be written is done without.
    """

    def __init__(self, function: Callable[..., Any], source: bytes) -> None:
        from numba.core.caching import FunctionCache

        self._numba_cache = FunctionCache(function)
        self._numba_cache._cache_file = self  # it calls `load` and `save`
        self.cache_path = self._numba_cache.cache_path
        self._name = f"{function.__module__}.{function.__name__}"
        # Constants are compiled in, and may come from other files.
        constants = [item for item in function.__globals__.items() if isinstance(item[1], int | float)]
        self._origin = source + repr((function.__code__.co_firstlineno, _OPTIONS, constants)).encode()

    def _path(self, key: Any) -> Path:
        signature, machine, (_, closure) = key
        target = _describe(signature), machine, closure, _numba().__version__, sys.implementation.cache_tag
        return Path(self.cache_path, f"{self._name}.{hashlib.sha256(repr(target).encode()).hexdigest()[:16]}.nbc")

    def _digest(self, key: Any, payload: bytes) -> bytes:
        return hashlib.sha256(self._origin + repr((self._path(key).name, key[2])).encode() + payload).digest()

    def load(self, key: Any) -> Any:
        stored = self._path(key).read_bytes()
        if stored[:32] != self._digest(key, stored[32:]):
            self._path(key).unlink()
            return None
        return pickle.loads(stored[32:])

    def save(self, key: Any, compiled: Any) -> None:
        from numba.core.serialize import dumps

        payload = dumps(compiled)
        temporary = Path(self.cache_path, f"{os.urandom(8).hex()}.part")
        try:
            temporary.write_bytes(self._digest(key, payload) + payload)
            temporary.replace(self._path(key))
        finally:
            temporary.unlink(missing_ok=True)

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return self._numba_cache.load_overload(signature, context)
        except Exception:
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with contextlib.suppress(Exception):
            self._numba_cache.save_overload(signature, compiled)


def _source_files(function: Callable[..., Any]) -> list[Path]:
    """Its own, and those of the numba intrinsics that its module has imported."""
    intrinsics = [each for each in function.__globals__.values() if type(each).__module__ == "numba.core.extending"]
    functions = [function, *(getattr(each, "__wrapped__", function) for each in intrinsics)]
    return sorted({Path(each.__code__.co_filename) for each in functions})


class _Kernel:
    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self.__doc__ = function.__doc__
        self._source = None
        with contextlib.suppress(OSError):  # read now, since an upgrade may replace the file before the first call
            self._source = b"".join(hashlib.sha256(path.read_bytes()).digest() for path in _source_files(function))

    @functools.cached_property
    def _compiled(self) -> Any:
        from .pipeline import Outer

        compiled = _numba().njit(pipeline_class=Outer, **_OPTIONS)(self._function)
        if self._source:
            with contextlib.suppress(RuntimeError, OSError):  # no cache folder is writable
                compiled._cache = _Cache(self._function, self._source)
        return compiled

    @functools.cached_property
    def _inlined(self) -> Any:
        """The copy that other kernels call. It is compiled once a signature, not once for each constant argument."""
        from .pipeline import Inner

        options = {"pipeline_class": Inner, "forceinline": True, "no_cpython_wrapper": True, **_OPTIONS}
        inlined = _numba().njit(**options)(self._function)
        template = inlined.get_call_template
        plain = _numba().types.unliteral
        inlined.get_call_template = lambda args, keywords: template(tuple(map(plain, args)), keywords)
        return inlined

    @property
    def _numba_type_(self) -> Any:
        return self._inlined._numba_type_

    def __call__(self, *args: Any) -> Any:
        return self._compiled(*args)


def kernel(function: Function) -> Function:
    """Compile a function with numba when it is first called.

    A kernel takes positional arguments, allocates nothing, and calls only kernels of its own file,
    because the cache does not notice changes in other kernels' files.
    """
    return cast(Function, _Kernel(function))
