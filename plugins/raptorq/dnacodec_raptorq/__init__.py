"""RaptorQ (RFC 6330) as the erasure code."""

import attrs
import numpy as np

from dnacodec_core.plugin import Array, ErasureCode, Mask, hookimpl

from .engines import engine
from .locate import wrong_symbols


@attrs.frozen
class RaptorQ(ErasureCode):
    """RFC 6330: almost any K of a block's symbols give back its K source symbols."""

    name = "raptorq"

    def encode(self, source: Array, count: int) -> Array:
        return engine().encode(source, count)

    def encode_batch(self, blocks: Array, count: int) -> Array:
        """Columns are coded apart and most of the time goes into solving, so blocks side by side share that."""
        if len(blocks) > 1 and blocks.nbytes > 4_000_000:  # raptorq would cut so large a block up
            return super().encode_batch(blocks, count)
        symbols = self.encode(np.hstack(list(blocks)), count)
        return symbols.reshape(count, len(blocks), -1).swapaxes(0, 1)

    def decode(self, ids: Array, symbols: Array, source_count: int) -> Array | None:
        return engine().decode(ids, symbols, source_count)

    def suspects(self, ids: Array, symbols: Array, source_count: int) -> Mask:
        return wrong_symbols(engine(), np.asarray(ids), symbols, source_count)


@hookimpl
def register_erasure_codes() -> list[type[ErasureCode]]:
    return [RaptorQ]
