"""RaptorQ (RFC 6330) as the erasure code."""

from collections.abc import Callable, Sequence
from typing import ClassVar

import attrs
import numpy as np

from dnacodec_core.plugin import Array, ErasureCode, Mask, hookimpl

from .block import block_code
from .equations import Equations, others, source_equations
from .locate import wrong_symbols
from .octets import to_words

#: The symbols beyond K that the first try at decoding uses. Chosen by hand: so many are nearly always enough.
_SPARE = 8


@attrs.frozen
class RaptorQ(ErasureCode):
    """RFC 6330: almost any K of a block's symbols give back its K source symbols."""

    name = "raptorq"
    _prime_above: ClassVar[bool] = False

    def encode(self, source: Array, count: int) -> Array:
        return np.asarray(self._solved(source[None])(np.arange(count))[0])

    def symbol_maker(self, blocks: Array, count: int) -> Callable[[Array], Array]:
        if type(self).encode is not RaptorQ.encode:  # a subclass has symbols of its own
            return super().symbol_maker(blocks, count)
        return self._solved(blocks)

    def _solved(self, blocks: Array) -> Callable[[Array], Array]:
        """Solve for the intermediate symbols, and return the function that makes symbols from them.

        Each byte of a symbol is coded by itself, so the blocks are laid side by side and solved as one.
        """
        code = block_code(blocks.shape[1], self._prime_above)
        series, sources, width = blocks.shape
        source = to_words(blocks.swapaxes(0, 1).reshape(sources, -1))
        intermediates = source_equations(code).solve(source)
        assert intermediates is not None  # J is chosen so that the source symbols decide them

        def make(ids: Array) -> Array:
            words = source[np.minimum(ids, sources - 1)]
            repair = ids >= sources
            words[repair] = code.symbols(intermediates, ids[repair])
            return np.asarray(words.view(np.uint8)[:, : series * width].reshape(-1, series, width).swapaxes(0, 1))

        return make

    def decode(self, ids: Array, symbols: Array, source_count: int) -> Array | None:
        if len(ids) < source_count:
            return None
        ids = np.asarray(ids)
        source = np.empty((source_count, symbols.shape[1]), np.uint8)
        known = np.flatnonzero(ids[:source_count] < source_count)
        source[ids[known]] = symbols[known]
        missing = others(source_count, ids[known])
        if len(missing) == 0:
            return source
        code = block_code(source_count, self._prime_above)
        spare = _SPARE
        while True:
            used = source_count + spare
            intermediates = Equations(code, ids[:used]).solve(to_words(symbols[:used]))
            if intermediates is not None:
                source[missing] = code.symbols(intermediates, missing).view(np.uint8)[:, : source.shape[1]]
                return source
            if used >= len(ids):
                return None
            spare *= 4

    def suspects(self, ids: Array, symbols: Array, source_count: int) -> Mask:
        return wrong_symbols(block_code(source_count, self._prime_above), np.asarray(ids), symbols)

    def earlier_variants(self, source_count: int) -> Sequence[ErasureCode]:
        generator = block_code(source_count, False).generator
        return [PyraptorqVariant()] if generator.pi_prime == generator.pi_symbols else []


@attrs.frozen
class PyraptorqVariant(RaptorQ):
    """The code that release 1.0 wrote on platforms other than Linux x86-64. Its repair symbols differ if P is prime."""

    _prime_above: ClassVar[bool] = True


@hookimpl
def register_erasure_codes() -> list[type[ErasureCode]]:
    return [RaptorQ]
