"""Keeps the codes that a process has built, within a limit on memory, since their tables may take long to make."""

import contextlib
import gc
import sys
import threading
import types
from collections import OrderedDict
from collections.abc import Callable, Hashable

import numpy as np

from ..codes.code import Code

#: The most codes that are kept, besides the one that was last asked for; a round figure.
MAX_CODES = 32
#: The most bytes that those codes may hold together; a round figure that bounds memory.
MAX_BYTES = 1 << 30
#: The most objects of one code whose sizes are added up; a round figure that bounds the time for that.
_MAX_OBJECTS = 100_000

_codes: OrderedDict[Hashable, Code] = OrderedDict()
_lock = threading.RLock()


def _size(code: Code) -> int:
    """Estimate the bytes that a code holds. One with too many objects to count quickly is taken to be large."""
    size = 0
    seen = set[int]()
    pending = list[object]([code])
    while pending:
        item = pending.pop()
        if id(item) in seen or isinstance(item, type | types.ModuleType):
            continue
        seen.add(id(item))
        size += sys.getsizeof(item)
        if isinstance(item, np.ndarray):
            pending.append(item.base)
        elif isinstance(item, types.FunctionType):
            pending.append(item.__closure__)
        else:
            pending += gc.get_referents(item)
        if len(seen) > _MAX_OBJECTS:
            return size + MAX_BYTES // 4
    return size


def _make_room() -> None:
    """Drop the least recently used codes until the rest are within the limits.

    Sizes are measured anew each time, because a code may build its table only at its first use.
    """
    sizes = {id(code): _size(code) for code in {id(code): code for code in _codes.values()}.values()}
    while len(sizes) > MAX_CODES or sum(sizes.values()) > MAX_BYTES:
        _codes.popitem(last=False)
        sizes = {id(code): sizes[id(code)] for code in _codes.values()}


def cached_code(key: Hashable, build: Callable[[], Code], alias: Callable[[Code], Hashable]) -> Code:
    """Give the code for a key, and build it if it is not kept. `alias` gives a second key for the same code."""
    try:
        hash(key)
    except TypeError:  # `check-plugin` refuses such settings, but they work
        return build()
    with _lock:
        if key not in _codes:
            _make_room()
            code = _codes[key] = build()
            with contextlib.suppress(TypeError, ValueError):  # faulty `chosen` settings matter only to a recipe
                _codes[alias(code)] = code
        _codes.move_to_end(key)
        return _codes[key]


def forget_codes() -> None:
    with _lock:
        _codes.clear()
