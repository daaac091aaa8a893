"""The decorator `kernel`. It imports numba only on a kernel's first call, because that import takes half a second."""

import contextlib
import functools
import logging
from collections.abc import Callable
from typing import Any, ClassVar, TypeVar, cast

from ..errors import DnacodecError
from .fingerprint import Traceable

Function = TypeVar("Function", bound=Callable[..., Any])

#: What any numba accepts.
_PLAIN = {"nogil": True, "error_model": "numpy"}
#: Without numba's runtime there is no reference counting, so calls between kernels are free.
_TUNED = {**_PLAIN, "_nrt": False, "no_cfunc_wrapper": True}
#: What our code raises where it meets a private part of numba that has moved or changed.
_CHANGED_NUMBA = ImportError, AttributeError, TypeError, LookupError, ValueError, RuntimeError

_log = logging.getLogger("dnacodec")


@functools.cache
def _announce() -> None:
    _log.info("Compiling kernels for this machine. That takes some seconds, once for each feature.")


@functools.cache
def _numba() -> Any:
    """Import numba, and teach it to announce compiling and to call one kernel from another."""
    import numba
    import numba.extending
    from numba.core import event

    class Announcer(event.Listener):  # type: ignore[misc]
        def on_start(self, _: object) -> None:
            _announce()

        def on_end(self, _: object) -> None:
            pass

    if numba.config.DISABLE_JIT:  # kernels rely on machine integers, and give wrong results as plain Python
        raise DnacodecError("dnacodec cannot run while numba is switched off; unset NUMBA_DISABLE_JIT")
    event.register("numba:compile", Announcer())
    numba.extending.typeof_impl.register(Kernel)(lambda callee, _: numba.typeof(callee.for_inlining()))
    return numba


class Kernel(Traceable):
    """Stands in for a function, and compiles it when it is first called from Python or from another kernel."""

    #: Whether to use the private parts of numba that make compiling quicker. It turns False if they fail.
    tuned: ClassVar[bool] = True

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self.__doc__ = function.__doc__
        #: numba's dispatchers, by the value of `tuned` that they were made for.
        self._callable: dict[bool, Any] = {}
        self._inlinable: dict[bool, Any] = {}

    def __call__(self, *args: Any) -> Any:
        try:
            return self.for_python()(*args)
        except (*_CHANGED_NUMBA, _numba().NumbaError) as error:
            if not Kernel.tuned or self._has_compiled(args):
                raise
            reason = error
        # Compiling failed. If plain numba fails too, the fault is the kernel's, and that error is the one to show.
        Kernel.tuned = False
        try:
            result = self.for_python()(*args)
        except BaseException:
            Kernel.tuned = True
            raise
        _log.debug(f"Kernels are compiled with plain njit, since numba {_numba().__version__} gave: {reason!r}")
        return result

    def _has_compiled(self, args: tuple[Any, ...]) -> bool:
        dispatcher = self._callable.get(Kernel.tuned)
        return dispatcher is not None and tuple(map(_numba().typeof, args)) in dispatcher.signatures

    def for_python(self) -> Any:
        """The dispatcher that Python calls. Its machine code is cached."""
        if Kernel.tuned not in self._callable:
            options: dict[str, Any] = _PLAIN
            if Kernel.tuned:
                from .pipeline import OuterCompiler

                options = {"pipeline_class": OuterCompiler, **_TUNED}
            dispatcher = _numba().njit(**options)(self.function)
            if fingerprint := self.fingerprint():
                # A RuntimeError also means that no folder is writable.
                with contextlib.suppress(OSError, *_CHANGED_NUMBA):
                    from .cache import KernelCache

                    dispatcher._cache = KernelCache(self.function, fingerprint + repr(sorted(options)).encode())
            self._callable[Kernel.tuned] = dispatcher
        return self._callable[Kernel.tuned]

    def for_inlining(self) -> Any:
        """The dispatcher that other kernels call."""
        if Kernel.tuned not in self._inlinable:
            self._inlinable[Kernel.tuned] = self._inlined() if Kernel.tuned else _numba().njit(**_PLAIN)(self.function)
        return self._inlinable[Kernel.tuned]

    def _inlined(self) -> Any:
        """It is compiled once for each signature, where numba would compile it again for each constant argument."""
        from .pipeline import InnerCompiler

        options = {"pipeline_class": InnerCompiler, "forceinline": True, "no_cpython_wrapper": True, **_TUNED}
        dispatcher = _numba().njit(**options)(self.function)
        template = dispatcher.get_call_template
        unliteral = _numba().types.unliteral
        dispatcher.get_call_template = lambda args, keywords: template(tuple(map(unliteral, args)), keywords)
        return dispatcher


def kernel(function: Function) -> Function:
    """Compile a function with numba when it is first called, and keep its machine code for later runs.

    A kernel takes positional arguments and allocates nothing: its caller passes in the arrays that it fills. It may
    call other kernels, from any file. It is compiled again when it, a kernel that it calls, or a constant that any of
    them reads has changed.

    Parameters
    ----------
    function : callable
        A function in the subset of Python that numba compiles.

    Returns
    -------
    callable
        A function with the same arguments and the same result.

    Examples
    --------
    >>> import numpy as np
    >>> @kernel
    ... def count_repeats(word):
    ...     repeats = 0
    ...     for at in range(1, len(word)):
    ...         repeats += word[at] == word[at - 1]
    ...     return repeats
    >>> count_repeats(np.array([0, 0, 1, 3, 3], np.uint8))
    2
    """
    return cast(Function, Kernel(function))
