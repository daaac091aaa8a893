"""The paper's ENC^H and DEC^H. A codeword is the data, two markers, the data's total, and its syndrome in base 4."""

import attrs
import numpy as np

from dnacodec_core.plugin import Array, IndelEncoder, Mask, Words, kernel, within_one_indel

from .vt import classes_of, correct, nearby


def _digits(length: int) -> int:
    """The number of base-4 digits of the syndrome: the paper's L(n), ceil(log4 n)."""
    return ((length - 1).bit_length() + 1) // 2


def _stated_classes(reads: Words, length: int) -> Array:
    """Read the (syndrome, total) that the suffix of each read states."""
    digits = _digits(length)
    syndromes = reads[:, -digits:] @ 4 ** np.arange(digits - 1, -1, -1)
    return np.stack([syndromes, reads[:, -digits - 1] + 1], axis=1)


@kernel
def _append(words: Array, classes: Array, out: Array) -> None:
    """Write each word to `out`, followed by the suffix that states its class."""
    data = words.shape[1]
    length = out.shape[1]
    for row in range(len(words)):
        for at in range(data):
            out[row, at] = words[row, at]
        out[row, data] = out[row, data + 1] = words[row, data - 1] ^ 2
        out[row, data + 2] = (classes[row, 1] - 1) & 3
        for at in range(data + 3, length):
            out[row, at] = (classes[row, 0] >> 2 * (length - 1 - at)) & 3


@attrs.frozen
class Tenengolts(IndelEncoder):
    """ENC^H: a suffix of ceil(log4 n) + 3 bases corrects one indel, in linear time."""

    name = "tenengolts"
    twin_markers = True
    max_indels = 1

    def data_length(self, length: int) -> int:
        return length - _digits(length) - 3

    def encode_batch(self, words: Words, length: int) -> Words:
        out = np.empty((len(words), length), np.uint8)
        words = np.ascontiguousarray(words)
        _append(words, classes_of(words, length), out)
        return out

    def decode_batch(self, reads: Words, length: int) -> tuple[Words, Mask]:
        data = self.data_length(length)
        excess = reads.shape[1] - length
        if abs(excess) > 1:
            return np.zeros((len(reads), data), np.uint8), np.zeros(len(reads), np.bool_)
        words = reads[:, :data].copy()
        if not excess:
            ok = (reads[:, data] == reads[:, data + 1]) & (reads[:, data] == reads[:, data - 1] ^ 2)
            rows = slice(None) if ok.all() else np.flatnonzero(ok)
            ok[rows] = within_one_indel(self.encode_batch(words[rows], length), reads[rows])
            return words, ok
        # An indel in the data moves the twin markers by one place.
        moved = reads[:, data] != reads[:, data + 1] if excess > 0 else reads[:, data - 1] == reads[:, data]
        damaged = reads[moved]
        words[moved] = correct(damaged[:, : data + excess], data, length, _stated_classes(damaged, length))[0]
        return words, within_one_indel(self.encode_batch(words, length), reads)

    def list_batch(self, reads: Words, length: int, edits: int) -> tuple[Words, Array]:
        data = self.data_length(length)
        end = data + reads.shape[1] - length
        if end < 1:
            return super().list_batch(reads, length, edits)
        classes = _stated_classes(reads, length)
        rows = np.flatnonzero((reads[:, end] == reads[:, end + 1]) & (classes[:, 0] < length))
        words, owners = nearby(reads[rows, :end], data, length, classes[rows], edits)
        marked = words[:, -1] ^ 2 == reads[rows[owners], end]
        return words[marked], rows[owners[marked]]
