"""Keeps a kernel's machine code on disk, in a way that never runs stale or damaged code.

numba's own cache updates an index and numbered data files one after the other, and checks neither: after a failed
write, the index leads to the code of an older source or of another signature. It also looks at one source file only.
"""

import contextlib
import hashlib
import os
import pickle
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.core.serialize import dumps

_DIGEST_BYTES = hashlib.sha256().digest_size
#: What a missing or unwritable file raises, or a kernel that cannot be pickled or unpickled.
_UNUSABLE_ENTRY = OSError, pickle.PickleError, ImportError, AttributeError, TypeError


def _describe(kind: Any) -> str:
    """A numba type as text, with the fields of named tuples, which its own name leaves out."""
    members = kind if isinstance(kind, tuple) else getattr(kind, "types", ())
    return f"{kind}{getattr(kind, 'fields', '')}[{','.join(map(_describe, members))}]"


class KernelCache:
    """One file for each signature, which opens with a digest of its machine code and of the kernel's fingerprint.

    An entry that cannot be read, or whose digest is wrong, is dropped. One that cannot be written is done without.
    numba's dispatcher calls `load_overload` and `save_overload`, and its `FunctionCache` calls `load` and `save`.
    """

    def __init__(self, function: Callable[..., Any], fingerprint: bytes) -> None:
        self._numba_cache = FunctionCache(function)
        if not hasattr(self._numba_cache, "_cache_file"):  # setting it would then do nothing
            raise AttributeError("numba's FunctionCache has no _cache_file")
        self._numba_cache._cache_file = self
        self.cache_path = self._numba_cache.cache_path
        self._name = f"{function.__module__}.{function.__name__}"
        self._fingerprint = fingerprint

    def _path(self, key: Any) -> Path:
        signature, machine, (_, closure) = key
        target = _describe(signature), machine, closure, numba.__version__, sys.implementation.cache_tag
        return Path(self.cache_path, f"{self._name}.{hashlib.sha256(repr(target).encode()).hexdigest()[:16]}.nbc")

    def _digest(self, key: Any, payload: bytes) -> bytes:
        return hashlib.sha256(self._fingerprint + repr((self._path(key).name, key[2])).encode() + payload).digest()

    def load(self, key: Any) -> Any:
        stored = self._path(key).read_bytes()
        payload = stored[_DIGEST_BYTES:]
        if stored[:_DIGEST_BYTES] != self._digest(key, payload):
            self._path(key).unlink()
            return None
        return pickle.loads(payload)

    def save(self, key: Any, compiled: Any) -> None:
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
        except _UNUSABLE_ENTRY:
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with contextlib.suppress(*_UNUSABLE_ENTRY):
            self._numba_cache.save_overload(signature, compiled)
