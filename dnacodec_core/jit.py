"""Compiled kernels that import numba on their first call and keep their machine code on disk."""

import functools
import logging
from collections.abc import Callable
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


class _Kernel:
    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self.__doc__ = function.__doc__

    @functools.cached_property
    def _compiled(self) -> Any:
        try:
            return _numba().njit(cache=True, **_OPTIONS)(self._function)
        except RuntimeError:  # no cache folder is writable
            return _numba().njit(**_OPTIONS)(self._function)

    @functools.cached_property
    def _inlined(self) -> Any:
        """The copy that other kernels call. It is compiled once a signature, not once for each constant argument."""
        inlined = _numba().njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(self._function)
        template, plain = inlined.get_call_template, _numba().types.unliteral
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
    because numba's cache does not notice changes in other files.
    """
    return cast(Function, _Kernel(function))
