"""The compiled loops of the empirical channel, which write reads base by base.

Every random number is a hash of a key and a position. Reads that share the key of a molecule or a strand therefore
meet the same errors, and no molecule is ever stored.
"""

from typing import NamedTuple

import numpy as np

from dnacodec_core.plugin import Array, Words, kernel

from .molecules import Fragments

#: The kinds of error. They also mark the bases of a read, where DELETION stands for a base beside one.
SUBSTITUTION, INSERTION, DELETION, RIGHT = range(4)
#: Where an error arises: in a molecule, at a hotspot of a strand, or in one read.
MOLECULE, HOTSPOT, READ = range(3)
#: The equally likely entries of a table that is drawn from; a round figure.
QUANTILES = 4096


class Model(NamedTuple):
    """A channel's settings as tables for one length of oligo, in a form that a kernel can take."""

    #: Events per base, by source and kind; for hotspots, the hotspots per base.
    rates: Array
    #: Factors, by kind and then by place, base or length of run.
    by_position: Array
    by_base: Array
    by_run: Array
    #: Quantiles: of the bases in an event, by kind; of the new base, by the old one.
    bursts: Array
    substitutes: Array
    insertion_repeats: float
    hotspot_rate: float
    #: Errors cluster: a read's own rates are scaled by `calm` plus an excitement, which starts at 0.
    calm: float
    #: What each of the read's own errors adds to the excitement.
    kick: float
    #: The factor by which the excitement falls at each base.
    fade: float


class TemplateStrands(NamedTuple):
    """The oligos that reads are copied from, each with the key of its hotspots and a factor on its error rates."""

    bases: Words
    #: The column of `Model.by_run` for each base.
    runs: Array
    keys: Array
    factors: Array


class Output(NamedTuple):
    """The reads that are being written: each one's key, a factor on its error rates, and room for its bases.

    `marks` has the kind of error of each base. A length may exceed the room, and the bases beyond it are dropped.
    """

    keys: Array
    factors: Array
    bases: Words
    marks: Array
    lengths: Array


@kernel
def _hash(key: np.uint64, place: int) -> np.uint64:
    """SplitMix64's output at a place in the stream of a key."""
    word = key + np.uint64(place + 1) * np.uint64(0x9E3779B97F4A7C15)
    word = (word ^ word >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ word >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return word ^ word >> np.uint64(31)


@kernel
def _uniform(word: np.uint64) -> float:
    """Turn a hash into a number from 0 up to 1."""
    return float(np.int64(word >> np.uint64(11))) / 2.0**53


@kernel
def _below(word: np.uint64, count: int) -> int:
    """Turn a hash into a whole number below `count`."""
    return int(_uniform(word) * count)


@kernel
def _kind(word: np.uint64, rates: Array, source: int, scale: float, factors: tuple[float, float, float]) -> int:
    """Draw the kind of error that one source makes at a base, or RIGHT for none."""
    chance = _uniform(word)
    for kind in range(3):
        chance -= rates[source, kind] * scale * factors[kind]
        if chance < 0:
            return kind
    return RIGHT


@kernel
def _put(out: Output, read: int, base: int | np.int64, mark: int) -> None:
    """Append a base to a read."""
    if out.lengths[read] < out.bases.shape[1]:
        out.bases[read, out.lengths[read]] = base
        out.marks[read, out.lengths[read]] = mark
    out.lengths[read] += 1


@kernel
def copy_with_errors(model: Model, strands: TemplateStrands, fragments: Fragments, out: Output) -> None:
    """Writes each fragment from 5' to 3' of its oligo. At most one event starts at a base, and none inside another."""
    for read in range(len(out.lengths)):
        row = fragments.rows[read]
        at = fragments.starts[read]
        end = fragments.ends[read]
        scale = strands.factors[row]
        excitement = 0.0
        mark = RIGHT
        while at < end:
            base = strands.bases[row, at]
            run = strands.runs[row, at]
            factors = (
                model.by_position[0, at] * model.by_base[0, base] * model.by_run[0, run],
                model.by_position[1, at] * model.by_base[1, base] * model.by_run[1, run],
                model.by_position[2, at] * model.by_base[2, base] * model.by_run[2, run],
            )
            own = _hash(out.keys[read], at)
            word = _hash(fragments.keys[read], at)
            kind = _kind(word, model.rates, MOLECULE, scale, factors)
            if kind == RIGHT:
                word = _hash(strands.keys[row], at)
                kind = _kind(word, model.rates, HOTSPOT, scale, factors)
                if kind == RIGHT or _uniform(_hash(own, -2)) >= model.hotspot_rate:
                    word = own
                    kind = _kind(own, model.rates, READ, scale * out.factors[read] * model.calm + excitement, factors)
            excitement *= model.fade
            if kind == RIGHT:
                _put(out, read, base, mark)
                at = at + 1
                mark = RIGHT
                continue
            if word == own:
                excitement += model.kick
            size = model.bursts[kind, _below(_hash(word, 0), QUANTILES)]
            if kind == DELETION:
                last = out.lengths[read] - 1
                if 0 <= last < out.marks.shape[1] and out.marks[read, last] == RIGHT:
                    out.marks[read, last] = DELETION
                at = at + size
                mark = DELETION
                continue
            for step in range(size if kind == INSERTION else min(size, end - at)):
                draw = _hash(word, 1 + step)
                if kind == SUBSTITUTION:
                    new = model.substitutes[strands.bases[row, at + step], _below(draw, QUANTILES)]
                elif _uniform(draw) < model.insertion_repeats:
                    new = base & 3
                else:
                    new = (base + 1 + _below(_hash(draw, 0), 3)) & 3
                _put(out, read, new, kind)
            if kind == INSERTION:
                _put(out, read, base, RIGHT)
            at = at + (1 if kind == INSERTION else size)
            mark = RIGHT


class Ending(NamedTuple):
    """What the sequencer reads after a fragment, and its substitutions per base there."""

    tail: Words
    tail_lengths: Array
    adapter: Words
    read_length: int
    substitution: float


@kernel
def finish_reads(ending: Ending, fragments: Fragments, out: Output) -> None:
    """Flips the reads that need it, and appends the ending. The reads of one fragment have one tail."""
    for read in range(len(out.lengths)):
        length = min(out.lengths[read], out.bases.shape[1])
        bases = out.bases[read]
        marks = out.marks[read]
        if fragments.flipped[read]:
            for at in range(length):
                bases[at] ^= 3 if bases[at] < 4 else 0
            for at in range(length // 2):
                other = length - 1 - at
                bases[at], bases[other] = bases[other], bases[at]
                marks[at], marks[other] = marks[other], marks[at]
        key = _hash(fragments.keys[read], -2 - 2 * fragments.starts[read] - fragments.flipped[read])
        tail = ending.tail_lengths[_below(key, len(ending.tail_lengths))]
        for at in range(max(tail + len(ending.adapter), ending.read_length - length)):
            own = _hash(out.keys[read], -2 - at)
            if at < tail:
                base = np.int64(ending.tail[_below(_hash(key, at), len(ending.tail))])
            elif at < tail + len(ending.adapter):
                base = np.int64(ending.adapter[at - tail])
            else:
                base = np.int64(own & np.uint64(3))
            wrong = _uniform(own) < ending.substitution
            new = (base + 1 + _below(_hash(own, 0), 3)) & 3 if wrong else base
            _put(out, read, new, SUBSTITUTION if wrong else RIGHT)
