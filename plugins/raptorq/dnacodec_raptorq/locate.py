"""Finds wrong symbols from the spare ones, by Metzner and Kapturowski's method for interleaved codes.

Every byte column of a block is a word of the same linear code over GF(256), and the errors of the wrong symbols are
almost surely independent. So a parity check that all columns pass gives no weight to any wrong symbol, and the
symbols that no such check weighs are the suspects. This finds as many as a symbol has bytes, given a few more spare
symbols than wrong ones.

Without its HDPC relations the code is binary, and every column of bits is a word of it. The same method then finds
nearly as many as a symbol has bits, but takes about 30 spare symbols more.
"""

import numpy as np

from dnacodec_core.plugin import Array, Mask

from .block import BlockCode
from .equations import Equations
from .octets import eliminate, to_words

#: The spare symbols that are used beyond one for each wrong symbol that can be found; a round figure.
_EXTRA_CHECKS = 64
#: The most wrong symbols that are looked for; a round figure that bounds the time of the elimination.
_MAX_WRONG = 1000


def _unweighed(code: BlockCode, ids: Array, symbols: Array, binary: bool) -> tuple[Mask, int]:
    """Find the suspects, which no passing check weighs, and the rank of the errors: at least so many are wrong."""
    columns = 8 * symbols.shape[1] if binary else symbols.shape[1]
    used = code.sources + min(columns, _MAX_WRONG) + _EXTRA_CHECKS
    equations = Equations(code, ids[:used])
    sums, weights = equations.parity_checks(to_words(symbols[:used]), hdpc=not binary)
    sums = np.unpackbits(sums.view(np.uint8), axis=1) if binary else sums.view(np.uint8)
    words = to_words(np.hstack([sums[:, :columns], weights]))
    _, passed = eliminate(words, columns)
    suspects = np.zeros(len(ids), np.bool_)
    rank = int((~passed).sum())
    if rank and passed.any():
        checks = words.view(np.uint8)[passed, columns : columns + weights.shape[1]]
        checks = np.pad(checks, ((0, -len(checks) % 8), (0, 0)))
        suspects[:used] = ~equations.symbol_weights(checks, hdpc=not binary).any(axis=1)
    return suspects, rank


def wrong_symbols(code: BlockCode, ids: Array, symbols: Array) -> Mask:
    """Mark the symbols of a block that seem to be wrong."""
    if len(ids) <= code.sources:
        return np.zeros(len(ids), np.bool_)
    suspects, rank = _unweighed(code, ids, symbols, binary=False)
    if suspects.sum() >= rank:
        return suspects
    return suspects | _unweighed(code, ids, symbols, binary=True)[0]
