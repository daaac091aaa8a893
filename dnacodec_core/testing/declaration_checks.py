"""Checks that a code does what it declares with `max_indels`, `takes_qualities` and `takes_clusters`."""

import random

import numpy as np

from ..codes.code import Code
from ..codes.decoder_cost import is_soft
from ..dna.messages import Messages, to_numbers
from ..dna.words import Array, Reads, to_word

#: The damaged reads that are tried for each number of indels; a few, so that the check is quick.
_TRIES = 12


def declared_fault(code: Code, message: int, corrects: bool) -> str | None:
    """Describe how a code fails its declarations for one message, or return None if it keeps them."""
    reach = code.max_indels
    if reach is not None and not (isinstance(reach, int | np.integer) and reach >= corrects):
        return f"max_indels is {reach!r}; it must be None, or a whole number from {int(corrects)} up"
    word = code.encode(message)
    rng = random.Random(message)
    for count in range(1 + corrects, min(reach or 0, len(word) - 1) + 1):
        missed = [_missed(code, message, _damaged(word, change, rng)) for change in (-count, count)]
        if all(missed):
            return f"max_indels is {reach}, but {word} is lost both when read as {missed[0]} and as {missed[1]}"
    if is_soft(code):
        return _soft_fault(code, message, word, rng)
    return None


def _damaged(word: str, change: int, rng: random.Random) -> list[str]:
    """Make reads of a word with `change` random insertions, or as many deletions if it is negative."""
    reads = []
    for _ in range(_TRIES):
        bases = list(word)
        for _ in range(abs(change)):
            if change < 0:
                del bases[rng.randrange(len(bases))]
            else:
                bases.insert(rng.randrange(len(bases) + 1), rng.choice("ACGT"))
        reads.append("".join(bases))
    return reads


def _missed(code: Code, message: int, reads: list[str]) -> str | None:
    """Give the first of the reads that does not decode to the message, or None."""
    messages, ok = code.decode_batch(np.stack([to_word(read) for read in reads]))
    results = zip(reads, to_numbers(messages), ok, strict=True)
    return next((read for read, back, valid in results if not valid or back != message), None)


def _soft_fault(code: Code, message: int, word: str, rng: random.Random) -> str | None:
    """Try the soft decoders on junk of several lengths, and then on three clean reads, which must decode."""
    junk = ["".join(rng.choices("ACGTN", k=size)) for size in (len(word) + 3, len(word), max(len(word) - 3, 1))]
    plain = Reads.from_texts([*junk, word, word, word])
    for qualities in (np.where(plain.bases < 4, 30, 0).astype(np.uint8), None):
        reads = Reads(plain.bases, plain.lengths, qualities)
        given = "with no qualities" if qualities is None else "with qualities"
        if code.takes_qualities and (fault := _list_fault(code, code.decode_reads(reads), message, len(reads))):
            return f"decode_reads, for {word} {given}, {fault}"
        bounds = np.array([0, 1, 3, 6])
        if code.takes_clusters and (fault := _list_fault(code, code.decode_clusters(reads, bounds), message, 3)):
            return f"decode_clusters, for three reads of {word} {given}, {fault}"
    return None


def _list_fault(code: Code, found: tuple[Messages, Array], message: int, groups: int) -> str | None:
    """Describe what is wrong with a soft decoder's result, in which the last group must list the message."""
    messages, owners = found
    if messages.dtype != np.uint64 or messages.shape != (len(owners), -(-code.message_bits // 64)):
        return f"gives an array of {messages.dtype} in the shape {messages.shape}, not Messages with a row for each"
    pairs = list(zip(to_numbers(messages), owners.tolist(), strict=True))
    if any(number >> code.message_bits or owner not in range(groups) for number, owner in pairs):
        return "gives a message or a row that is out of range"
    return None if (message, groups - 1) in pairs else "does not list the message"
