"""Two libraries that give the same symbols: raptorq, and pyraptorq where raptorq has no wheel."""

import functools
import importlib.util
import platform
from pathlib import Path
from typing import Protocol

import numpy as np

from dnacodec_core.plugin import Array, ConfigError


class Engine(Protocol):
    def encode(self, source: Array, count: int) -> Array: ...

    def decode(self, ids: Array, symbols: Array, source_count: int) -> Array | None: ...


def _widen(symbols: Array) -> Array:
    """raptorq rounds sizes over 64 down to a multiple of 8. Columns are coded apart, so zeros can fill up."""
    width = symbols.shape[1]
    return np.pad(symbols, ((0, 0), (0, -width % 8))) if width > 64 else symbols


def _rows(data: bytes, count: int) -> Array:
    return np.frombuffer(data, np.uint8).reshape(count, -1)


class Rust:
    """A packet is the block number (0), the symbol id in 3 bytes, and the symbol."""

    def encode(self, source: Array, count: int) -> Array:
        from raptorq import Encoder

        wide = _widen(source)
        packets = Encoder.with_defaults(wide.tobytes(), wide.shape[1]).get_encoded_packets(max(count - len(source), 0))
        return _rows(b"".join(packets), len(packets))[:count, 4 : 4 + source.shape[1]]

    def decode(self, ids: Array, symbols: Array, source_count: int) -> Array | None:
        from raptorq import Decoder

        if len(ids) < source_count:
            return None
        wide = _widen(symbols)
        packets = np.hstack([ids.astype(">u4").view(np.uint8).reshape(-1, 4), wide])
        decoder = Decoder.with_defaults(source_count * wide.shape[1], wide.shape[1])
        for data in filter(None, map(decoder.decode, packets.view(f"V{packets.shape[1]}").ravel().tolist())):
            return _rows(data, source_count)[:, : symbols.shape[1]]
        return None


class Portable:
    def __init__(self) -> None:
        import pyraptorq

        # The library's own search for its binary needs pkg_resources, which is no longer shipped.
        system, machine = platform.system().lower(), platform.machine().lower().replace("amd64", "x86_64")
        binaries = list(Path(pyraptorq.__file__).parent.glob(f"distlib/{system}/libpyraptorq.{machine}.*"))
        if not binaries:
            raise ConfigError(f"pyraptorq has no binary for {system} on {machine}; build raptorq from source")
        self._library, self._binary = pyraptorq, pyraptorq.RaptorQCppEngine(str(binaries[0]))

    def encode(self, source: Array, count: int) -> Array:
        encoder = self._library.Encoder(source.tobytes(), source.shape[1], self._binary)
        return _rows(b"".join(map(encoder.gen_symbol, range(count))), count)

    def decode(self, ids: Array, symbols: Array, source_count: int) -> Array | None:
        width = symbols.shape[1]
        decoder = self._library.Decoder(source_count, width, source_count * width, self._binary)
        for number, symbol in zip(ids.tolist(), symbols, strict=True):
            decoder.add_symbol(number, symbol.tobytes())
            if decoder.may_try_decode() and (data := decoder.try_decode()):
                return _rows(data, source_count)
        return None


@functools.cache
def engine() -> Engine:
    return Rust() if importlib.util.find_spec("raptorq") else Portable()
