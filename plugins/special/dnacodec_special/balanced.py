"""The `balanced` rule: ENC^B's suffix, which spends one more base so that it takes at most 2.5 cycles per base.

A step is the number of cycles from one base to the next, 1 to 4. To complement it is to replace d by 5 - d, which
makes a slow suffix fast. The extra base records whether that was done.

The paper's decoder looks for equal markers, but complementing makes them differ. This one re-encodes instead: first
the data as read, then the data as corrected from the suffix. The code corrects one indel, so at most one word gives
a strand within one indel of the read.
"""

import attrs
import numpy as np

from dnacodec_core.plugin import (
    Array,
    Chain,
    Code,
    ConfigError,
    Constraint,
    IndelEncoder,
    Mask,
    Rule,
    Slot,
    Words,
    kernel,
    within_one_indel,
)


@attrs.frozen
class Balanced(Rule):
    """Appends the suffix with its steps complemented where that is faster, for one more base and fewer cycles."""

    name = "balanced"

    def split(self, constraint: Constraint, indel: IndelEncoder | None, slot: Slot) -> Slot:
        return _balance(indel).data_slot(slot)

    def join(self, inner: Code, indel: IndelEncoder | None, slot: Slot) -> Code:
        return Chain(inner, _balance(indel), slot)


@attrs.frozen
class _BalancedSuffix(IndelEncoder):
    """Wraps the indel encoder `plain`, and complements the steps of its suffix where they are slow."""

    plain: IndelEncoder

    @property
    def max_indels(self) -> int | None:  # type: ignore[override]
        """One if the wrapped encoder corrects one. More are corrected only in some places, so none is promised."""
        return 1 if self.plain.max_indels == 1 else None

    @property
    def slow_decoder(self) -> bool | None:  # type: ignore[override]
        """Whether the wrapped decoder is slow. If it takes one read at a time, this class's batches would hide that."""
        if self.plain.slow_decoder is None and type(self.plain).decode_batch is IndelEncoder.decode_batch:
            return True
        return self.plain.slow_decoder

    def data_length(self, length: int) -> int:
        return self.plain.data_length(length - 1)

    def suffix_cycles(self, length: int) -> int:
        return 5 * (length - self.data_length(length)) // 2

    def encode_batch(self, words: Words, length: int) -> Words:
        out = np.empty((len(words), length), np.uint8)
        _complement_suffix(np.ascontiguousarray(self.plain.encode_batch(words, length - 1)), words.shape[1], out)
        return out

    def _restore(self, reads: Words, length: int) -> Words:
        """The reads as the plain encoder would have written them, if their suffixes are intact."""
        plain = reads[:, :-1].copy()
        size = length - 1 - self.data_length(length)
        flipped = np.flatnonzero(reads[:, -1] == reads[:, -2])
        # Complemented, the second marker repeats the last data symbol.
        suffix = plain[flipped, -size:]
        plain[flipped, -size:] = (2 * suffix[:, 1:2] + np.arange(1, size + 1) - suffix) & 3
        return plain

    def decode_batch(self, reads: Words, length: int) -> tuple[Words, Mask]:
        if abs(reads.shape[1] - length) > 1:
            return self._decode_far(reads, length)
        words = reads[:, : self.data_length(length)].copy()
        ok = within_one_indel(self.encode_batch(words, length), reads)
        if reads.shape[1] != length:
            rows = np.flatnonzero(~ok)
            damaged = reads[rows]
            corrected = self.plain.decode_batch(self._restore(damaged, length), length - 1)[0]
            words[rows] = corrected
            ok[rows] = within_one_indel(self.encode_batch(corrected, length), damaged)
        return words, ok

    def _decode_far(self, reads: Words, length: int) -> tuple[Words, Mask]:
        """Decode reads whose length is off by more than one base, for a wrapped encoder that may correct them."""
        data = self.data_length(length)
        words = np.zeros((len(reads), data), np.uint8)
        ok = np.zeros(len(reads), np.bool_)
        if reads.shape[1] < max(data, length - data) or abs(reads.shape[1] - length) > (
            self.plain.max_indels or length
        ):
            return words, ok
        words, ok = self.plain.decode_batch(self._restore(reads, length), length - 1)
        ok[ok] = _is_subsequence(self.encode_batch(words[ok], length), reads[ok])
        if self.plain.max_indels:
            rows = np.flatnonzero(~ok)
            words[rows] = reads[rows, :data]
            ok[rows] = _is_subsequence(self.encode_batch(words[rows], length), reads[rows])
        return words, ok

    def list_batch(self, reads: Words, length: int, edits: int) -> tuple[Words, Array]:
        if reads.shape[1] <= length - self.data_length(length):
            return super().list_batch(reads, length, edits)
        return self.plain.list_batch(self._restore(reads, length), length - 1, edits)


def _is_subsequence(strands: Words, reads: Words) -> Mask:
    """Whether deletions alone turn the longer of each pair into the shorter."""
    shorter, longer = sorted((strands, reads), key=lambda words: words.shape[1])
    rows = np.arange(len(reads))
    matched = np.zeros(len(reads), np.int64)
    for column in longer.T:
        matched += shorter[rows, np.minimum(matched, shorter.shape[1] - 1)] == column
    return np.asarray(matched >= shorter.shape[1])


def _balance(indel: IndelEncoder | None) -> _BalancedSuffix:
    """Wrap an indel encoder in the balanced suffix, or say why it cannot be wrapped."""
    if indel is None or not indel.twin_markers:
        raise ConfigError(
            f"the rule 'balanced' cannot use the indel encoder {indel and indel.name!r}: it needs a suffix that "
            "opens with twin markers, as 'tenengolts' has; use the rule 'append'"
        )
    if indel.takes_qualities or indel.takes_clusters:
        raise ConfigError(
            f"the rule 'balanced' rewrites the suffix, and the indel encoder {indel.name!r} asks for the reads as "
            "they are; use the rule 'append'"
        )
    return _BalancedSuffix(indel)


@kernel
def _complement_suffix(plain: Array, data: int, out: Array) -> None:
    """Add a step of 1; if the steps after the data then average over 2.5, replace each step d by 5 - d."""
    length = out.shape[1]
    for row in range(len(plain)):
        for at in range(length - 1):
            out[row, at] = plain[row, at]
        out[row, length - 1] = (plain[row, length - 2] + 1) & 3
        cycles = 1
        for at in range(data, length - 1):
            cycles += ((plain[row, at] - plain[row, at - 1] - 1) & 3) + 1
        if 2 * cycles > 5 * (length - data):
            for at in range(data, length):
                out[row, at] = (2 * plain[row, data - 1] + at - data + 1 - out[row, at]) & 3
