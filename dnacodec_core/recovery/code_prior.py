"""Learns from a sample of a code's words what list decoding may assume of any strand.

The code itself is not asked, so a third party's code gains as much as ours. All of it holds in the machine's frame.
"""

import functools
from collections.abc import Iterator

import numpy as np

from ..codes.code import Code
from ..dna.messages import Messages, to_messages
from ..dna.synthesis import Slot
from ..dna.words import UNKNOWN, Array, Reads, Words
from ..reads.segments import flip_rows, to_reads
from ..recipes.pipeline import Pipeline
from ..reconstruction.prior import Classes, any_word, budget_penalty, find_suffixes, make_classes, markov_prior

#: The words in the sample; a round figure that takes some milliseconds.
_SAMPLE = 4096
#: A suffix is looked up as one number, so it may have at most so many bases.
_LONGEST_SUFFIX = 16


class _AnyData(Code):
    """Stands in for a constraint, so that a rule shows the suffix of any data. The first message seeds random words."""

    def encode_batch(self, messages: Messages) -> Words:
        return np.random.default_rng(messages[0]).integers(0, 4, (len(messages), self.length), np.uint8)


@functools.lru_cache(maxsize=2)
def _sample(pipeline: Pipeline) -> tuple[Words, Array]:
    """Some of the code's words, and the prior that they give."""
    bits = pipeline.code.message_bits
    rng = np.random.default_rng(0)
    numbers = (int.from_bytes(rng.bytes(bits // 8 + 1)) % (1 << bits) for _ in range(_SAMPLE))
    words = pipeline.design.machine.to_symbols(pipeline.code.encode_batch(to_messages(numbers, bits)))
    return words, markov_prior(words)


def sample_strands(pipeline: Pipeline) -> Words:
    """The sample, in real bases."""
    return pipeline.design.machine.to_bases(_sample(pipeline)[0])


def base_prior(pipeline: Pipeline) -> Array:
    """How likely each base is, by its place and by the bases before it."""
    return _sample(pipeline)[1]


@functools.lru_cache(maxsize=2)
def code_classes(pipeline: Pipeline) -> Classes:
    """Which words may be codewords: those of one VT class, those whose suffix states their class, or else any."""
    words, prior = _sample(pipeline)
    code = pipeline.code
    design = pipeline.design
    inner = design.inner_slot(code.length, code.cycles)
    data = inner.length if inner and design.indel else code.length

    def words_of_every_class() -> Iterator[Words]:
        slot = Slot(code.length, code.cycles, design.machine)
        chain = design.rule.join(_AnyData(data, 4 * data, 64), design.indel, slot)
        yield words
        for seed in range(code.length // 16 + 1):  # longer words have more classes, and so need more samples
            yield chain.encode_batch(np.full((_SAMPLE, 1), seed, np.uint64))

    if data == code.length:
        suffixes = find_suffixes([words], data, data)
        if suffixes is not None and (suffixes >= 0).sum() <= 4:  # one class, with any of the four last symbols
            return make_classes(data, suffixes, budget_penalty(words, prior, code.cycles))
    elif inner and code.length - data <= _LONGEST_SUFFIX:
        for modulus in (code.length, code.length - 1):
            if find_suffixes([words], data, modulus) is not None:
                suffixes = find_suffixes(words_of_every_class(), data, modulus)
                if suffixes is not None:
                    return make_classes(data, suffixes, budget_penalty(words[:, :data], prior, inner.cycles))
    return any_word(code.length, budget_penalty(words, prior, code.cycles))


def in_machine_frame(pipeline: Pipeline, segments: Array, flip: bool = False) -> Reads:
    """Segments, or with `flip` their reverse complements, in the machine's frame."""
    machine = pipeline.design.machine
    if flip != machine.backwards:
        segments = flip_rows(segments, np.arange(len(segments)), complement=False)
    reads = to_reads(segments)
    symbols = np.append(np.argsort(list(machine.order))[:: -1 if flip else 1], UNKNOWN).astype(np.uint8)
    return Reads(symbols.take(reads.bases), reads.lengths, reads.qualities)
