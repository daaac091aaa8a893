"""A constrained word followed by a suffix that corrects indels."""

import functools
from collections.abc import Iterator

import numpy as np

from ..codes.calls import count_calls
from ..codes.code import Code, decode_groups, overrides, stack_words
from ..codes.decoder_cost import DecoderCost, declared_cost, must_search
from ..codes.neighbours import edited, flatten, gather
from ..dna.messages import Messages, zero_messages
from ..dna.synthesis import Slot
from ..dna.words import Array, Mask, Reads, Words, count_cycles
from .indel_encoder import IndelEncoder


def _is_slow(indel: IndelEncoder) -> bool:
    """Whether an indel encoder's decoder is slow. Unless it says, one that takes a read at a time is."""
    if indel.slow_decoder is not None:
        return indel.slow_decoder
    one_at_a_time = not overrides(indel, IndelEncoder, "decode_batch")
    return one_at_a_time or must_search(indel)


class Chain(Code):
    """The code that writes a constrained word, and then an indel encoder's suffix. A rule's `join` usually returns
    one.

    Parameters
    ----------
    inner : Code
        The constraint's code, built for `indel.data_slot(slot)`.
    indel : IndelEncoder
        The encoder that appends the suffix.
    slot : Slot
        The slot of the word and the suffix together.

    Examples
    --------
    >>> from dnacodec_special.complement import Complement
    >>> from dnacodec_tenengolts.encoder import Tenengolts
    >>> slot = Slot(20, 70)
    >>> indel = Tenengolts()
    >>> code = Chain(Complement().build(indel.data_slot(slot)), indel, slot)
    >>> code.decode(code.encode(1234)[1:])  # with the first base deleted
    1234
    """

    def __init__(self, inner: Code, indel: IndelEncoder, slot: Slot) -> None:
        super().__init__(slot.length, slot.cycles, inner.message_bits)
        self.chosen = inner.chosen
        self._inner = inner
        self._indel = indel
        # An inner code that corrects several indels does so only where they spare the suffix, so nothing is promised.
        self._inner_reach = inner.max_indels or 0
        self.max_indels = indel.max_indels if self._inner_reach <= (indel.max_indels or 1) else None
        self.takes_qualities = indel.takes_qualities or inner.takes_qualities
        self.takes_clusters = indel.takes_clusters or inner.takes_clusters
        # The work of a third party's decoder behind a quick suffix is in the words that get past the suffix.
        inner_is_like_ours = inner.max_indels == 0 and overrides(inner, Code, "decode_batch") and not inner.slow_decoder
        self._counts_inner_calls = not (inner_is_like_ours or _is_slow(indel))

    @functools.cached_property
    def _decoder_cost(self) -> DecoderCost:
        """The cost of the dearer part."""
        return max(self._inner._decoder_cost, declared_cost(_is_slow(self._indel)))

    def encode_batch(self, messages: Messages) -> Words:
        """Encode with the inner code, and append the suffix. See `Code.encode_batch`."""
        return self._indel.encode_batch(self._inner.encode_batch(messages), self.length)

    def decode_batch(self, reads: Words) -> tuple[Messages, Mask]:
        """Correct the reads with the indel encoder, and decode with the inner code. See `Code.decode_batch`."""
        excess = reads.shape[1] - self.length
        reach = self._indel.max_indels
        if self._counts_inner_calls:
            count_calls(-len(reads))  # the caller has counted them all
        if abs(excess) <= (reach or 1):
            messages, ok = self._decode_words(*self._indel.decode_batch(reads, self.length))
        elif reach is None:
            messages, ok = self._try_far(reads)
        else:
            messages, ok = self._nothing(reads)
        if 1 < abs(excess) <= min(self._inner_reach, self._inner.length):
            rows = np.flatnonzero(~ok)
            messages[rows], ok[rows] = self._decode_inner(reads[rows, : self._inner.length + excess])
        return messages, ok

    def _decode_inner(self, words: Words) -> tuple[Messages, Mask]:
        if self._counts_inner_calls:
            count_calls(len(words))
        return self._inner.decode_batch(words)

    def _nothing(self, reads: Words) -> tuple[Messages, Mask]:
        """Give the result of `decode_batch` in which no read decodes."""
        return zero_messages(len(reads), self.message_bits), np.zeros(len(reads), np.bool_)

    def _try_far(self, reads: Words) -> tuple[Messages, Mask]:
        """Try reads whose length is off by more than one base, on an encoder that does not say what it corrects.

        If the batch fails, each read is tried alone, so that one bad read does not lose the others.
        """
        try:
            words, ok = self._indel.decode_batch(reads, self.length)
        except Exception:  # the plugin may not expect this length, and fail in any way; only its call is guarded
            if len(reads) <= 1:
                return self._nothing(reads)
            messages, masks = zip(*(self._try_far(read[None]) for read in reads), strict=True)
            return np.concatenate(messages), np.concatenate(masks)
        if np.shape(words) == (len(reads), self._inner.length) and np.shape(ok) == (len(reads),):
            return self._decode_words(words, ok)
        return self._nothing(reads)

    def _decode_words(self, words: Words, ok: Mask) -> tuple[Messages, Mask]:
        """Decode with the inner code those data words that are `ok` and within its budget."""
        if ok.all() and (count_cycles(words) <= self._inner.cycles).all():
            return self._decode_inner(words)
        rows = np.flatnonzero(ok)
        rows = rows[count_cycles(words[rows]) <= self._inner.cycles]
        messages, ok = self._nothing(words)
        messages[rows], ok[rows] = self._decode_inner(words[rows])
        return messages, ok

    def _listed(self, words: Words, rows: Array) -> tuple[Messages, Array]:
        """Decode candidate data words, and keep the messages and the rows of those that are valid."""
        if not self._counts_inner_calls:
            count_calls(len(words))
        messages, ok = self._decode_words(words, np.ones(len(words), np.bool_))
        return messages[ok], rows[ok]

    def decode_reads(self, reads: Reads) -> tuple[Messages, Array]:
        """Gather the candidates of whichever of the two parts takes qualities. See `Code.decode_reads`."""
        found = []
        if self._indel.takes_qualities:
            found.append(self._soft_words(reads, np.arange(len(reads) + 1)))
        if self._inner.takes_qualities:
            found.append(self._inner.decode_reads(self._without_suffix(reads)))
        return gather(found) if found else super().decode_reads(reads)

    def decode_clusters(self, reads: Reads, bounds: Array) -> tuple[Messages, Array]:
        """Gather the candidates of whichever of the two parts takes clusters. See `Code.decode_clusters`."""
        found = []
        if self._indel.takes_clusters:
            found.append(self._soft_words(reads, bounds))
        if self._inner.takes_clusters:
            found.append(self._inner.decode_clusters(self._without_suffix(reads), bounds))
        return gather(found) if found else super().decode_clusters(reads, bounds)

    def _soft_words(self, reads: Reads, bounds: Array) -> tuple[Messages, Array]:
        words, groups = decode_groups(lambda group: self._indel.decode_soft(group, self.length), reads, bounds)
        return self._listed(stack_words(words, self._inner.length), groups)

    def _without_suffix(self, reads: Reads) -> Reads:
        """Cut the suffix's length off each read. An indel in the suffix then seems to be at the end of the data."""
        return Reads(reads.bases, np.maximum(reads.lengths - (self.length - self._inner.length), 0), reads.qualities)

    def list_batch(self, reads: Words, edits: int) -> tuple[Messages, Array]:
        """List the messages near each read, wherever in it the edits lie. See `Code.list_batch`."""
        if reads.shape[1] < self._inner.length:
            return super().list_batch(reads, edits)
        return self._listed(*gather(self._candidates(reads, edits)))

    def _candidates(self, reads: Words, edits: int) -> Iterator[tuple[Words, Array]]:
        """Yield data words and their rows for three cases: edits in the suffix, in the data, or one in each."""
        data = self._inner.length
        yield reads[:, :data], np.arange(len(reads))
        yield self._indel.list_batch(reads, self.length, edits)
        if edits != 2:
            return
        for change in (-1, 0, 1):
            excess = reads.shape[1] + change - self.length
            if abs(excess) > 1:
                continue
            variants, rows = flatten(edited(reads, change, max(1, data + excess)))
            if excess:
                if not self._counts_inner_calls:
                    count_calls(len(variants))
                words, ok = self._indel.decode_batch(variants, self.length)
                yield words[ok], rows[ok]
            else:
                words, parents = self._indel.list_batch(variants, self.length, 1)
                yield words, rows[parents]
