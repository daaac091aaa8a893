"""List decoding of clusters: the likeliest words for each, in both orientations, until one passes the check."""

import functools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..codes.code import Code
from ..dna.messages import Messages, to_messages
from ..dna.synthesis import Slot
from ..dna.words import Array, Mask, Reads, Words, reverse_complement
from ..reads.segments import LOOSE_END, LOOSE_START, drift, flip_rows, to_reads
from ..recipes.pipeline import Pipeline
from ..reconstruction.error_model import ErrorModel
from ..reconstruction.lists import Effort, ListDecoder
from ..reconstruction.prior import Classes, any_word, budget_penalty, find_suffixes, make_classes, markov_prior
from .checking import Checker
from .correcting import AS_READ, candidates

#: The first takes no account of the code's classes, and is for clusters that nearly agree on their strand.
EFFORTS = (
    Effort(words=4, width=5, reads=10, depth=10.0),
    Effort(words=24, width=20, reads=40, depth=18.0),
    Effort(words=384, width=48, reads=40, depth=26.0),
    Effort(words=3072, width=96, reads=40, depth=31.0),
    Effort(words=24_576, width=160, reads=40, depth=31.0),
)
_SUPPORT = (12, 4, 3, 2, 1)
_SAMPLE = 4096
_BASES_AT_ONCE = 1 << 22


class _AnyData(Code):
    """Stands in for a constraint, so that a rule shows the suffix of any data: a message is a seed."""

    def encode_batch(self, messages: Messages) -> Words:
        return np.random.default_rng(messages[0]).integers(0, 4, (len(messages), self.length), np.uint8)


@functools.lru_cache(maxsize=2)
def _sample(pipeline: Pipeline) -> tuple[Words, Array]:
    """Some of the code's words in the machine's frame, and the prior that they give."""
    bits = pipeline.code.message_bits
    rng = np.random.default_rng(0)
    numbers = (int.from_bytes(rng.bytes(bits // 8 + 1)) % (1 << bits) for _ in range(_SAMPLE))
    words = pipeline.design.machine.to_symbols(pipeline.code.encode_batch(to_messages(numbers, bits)))
    return words, markov_prior(words)


@functools.lru_cache(maxsize=2)
def code_classes(pipeline: Pipeline) -> Classes:
    """No code is asked: its words show whether they lie in one VT class, or end in a suffix that states the class."""
    (words, prior) = _sample(pipeline)
    code = pipeline.code
    design = pipeline.design
    inner = design.inner_slot(code.length, code.cycles)
    data = inner.length if inner and design.indel else code.length

    def suffixed() -> Iterator[Words]:
        slot = Slot(code.length, code.cycles, design.machine)
        chain = design.rule.join(_AnyData(data, 4 * data, 64), design.indel, slot)
        yield words
        for seed in range(code.length // 16 + 1):
            yield chain.encode_batch(np.full((_SAMPLE, 1), seed, np.uint64))

    if data == code.length:
        suffixes = find_suffixes([words], data, data)
        if suffixes is not None and (suffixes >= 0).sum() <= 4:
            return make_classes(data, suffixes, budget_penalty(words, prior, code.cycles))
    elif inner and code.length - data <= 16:
        for modulus in (code.length, code.length - 1):
            if find_suffixes([words], data, modulus) is not None:
                suffixes = find_suffixes(suffixed(), data, modulus)
                if suffixes is not None:
                    return make_classes(data, suffixes, budget_penalty(words[:, :data], prior, inner.cycles))
    return any_word(code.length, budget_penalty(words, prior, code.cycles))


def in_frame(pipeline: Pipeline, segments: Array, flip: bool = False) -> Reads:
    """Segments in the machine's frame, where the prior, the classes and the error model hold."""
    machine = pipeline.design.machine
    if flip != machine.backwards:
        segments = flip_rows(segments, np.arange(len(segments)), swap=0)
    reads = to_reads(segments)
    symbols = np.append(np.argsort(list(machine.order))[:: -1 if flip else 1], 4).astype(np.uint8)
    return Reads(symbols.take(reads.bases), reads.lengths, reads.qualities)


def without_run_on(segments: Array, length: int) -> Array:
    """Where only one end of a long segment is loose, what lies well past the strand's length is junk."""
    segments = segments.copy()
    keep = length + drift(length) // 6
    loose = np.where(segments["length"] > keep, segments["flags"] & (LOOSE_START | LOOSE_END), 0)
    rows = np.flatnonzero(loose == LOOSE_START)
    columns = segments["length"][rows, None] - keep + np.arange(keep)
    segments["calls"][rows, :keep] = segments["calls"][rows[:, None], columns]
    segments["length"][(loose == LOOSE_START) | (loose == LOOSE_END)] = keep
    return segments


class Lists(NamedTuple):
    """For each cluster."""

    decoded: Mask
    #: Its strand, or else the best guess if there is one, in the cluster's orientation; and whether that is flipped.
    words: Words
    guessed: Mask
    flipped: Mask
    #: The cost that its list reached. A list that gets far is near to holding every word that its reads allow.
    reached: Array


def list_decode(
    checker: Checker,
    pipeline: Pipeline,
    model: ErrorModel,
    segments: Array,
    edges: Array,
    wanted: Mask,
    level: int,
    longest: int,
) -> Lists:
    """Cluster c is the segments from edges[c] up to edges[c + 1]. No list is longer than `longest`."""
    code = pipeline.code
    machine = pipeline.design.machine
    count = len(wanted)
    sizes = np.diff(edges)
    decoded, guessed, flipped = np.zeros((3, count), np.bool_)
    result = Lists(decoded, np.zeros((count, code.length), np.uint8), guessed, flipped, np.zeros(count, np.int64))
    if not wanted.any():
        return result
    classes = code_classes(pipeline) if level else any_word(code.length)
    effort = EFFORTS[level]
    if level and classes.modulus == 1:  # most words are then no codewords, and cost little to refuse
        effort = effort._replace(words=4 * effort.words)
    effort = effort._replace(words=min(effort.words, longest))
    decoder = ListDecoder(_sample(pipeline)[1], classes, model, effort, segments["calls"].shape[1])

    def check(words: Words, owners: Array, flip: bool) -> None:
        strands = reverse_complement(words) if flip else words
        for messages, rows in candidates(code, strands, AS_READ):
            found = rows[checker.accept(messages, owners[rows], _SUPPORT[level], sizes)]
            decoded[owners[found]] = True
            flipped[owners[found]] = flip
            result.words[owners[found]] = words[found]

    step = max(_BASES_AT_ONCE // (effort.words * code.length), 1)
    for flip in (False, True):
        waiting = np.flatnonzero(wanted & ~decoded)
        for first in range(0, len(waiting), step):
            clusters = waiting[first : first + step]
            used = np.minimum(sizes[clusters], effort.reads)
            bounds = np.concatenate([[0], np.cumsum(used)])
            rows = np.arange(bounds[-1]) + np.repeat(edges[clusters] - bounds[:-1], used)
            lists = decoder.lists(in_frame(pipeline, segments.take(rows), flip), bounds)
            result.reached[clusters] = np.maximum(result.reached[clusters], lists.reached)
            words = machine.to_bases(lists.words)
            owners = clusters[lists.groups]
            words = reverse_complement(words) if flip else words
            heads = np.flatnonzero(np.diff(owners, prepend=-1))
            result.words[owners[heads]] = words[heads]
            guessed[owners[heads]] = True
            check(words, owners, flip)
            if level == 0:  # where the reads settle it, the prior's orientation does not matter
                check(words[~decoded[owners]], owners[~decoded[owners]], not flip)
    return result
