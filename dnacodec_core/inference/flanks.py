"""Reads off the flanks: the bases that the reads have before and after some strands that are known."""

import itertools
from collections import Counter
from collections.abc import Iterator, Sequence

import attrs
import numpy as np

from ..dna.synthesis import Flanks, Synthesis
from ..dna.words import Array, Words, reverse_complement, to_text
from ..preprocess.adapters import both_orientations, extend_copies
from ..preprocess.markers import ILLUMINA_ADAPTER
from .sample import join_reads
from .size_groups import CLUSTERED_BASES

# All the figures below were chosen by hand.
#: So many strands are looked up in the reads.
_STRANDS_USED = 60
#: A strand's end is found by so many of its last bases.
_ANCHOR_BASES = 32
#: The most reads of one strand that are used.
_READS_PER_STRAND = 4
#: No longer flank is sought.
_LONGEST_FLANK = 500
#: A flank ends where fewer reads than this are left.
_FEWEST_READS = 4
#: It also ends where less than this share of the reads go on.
_GOING_ON = 0.25
#: It also ends where less than this share of the reads agree on the next base.
_AGREEMENT = 0.7
#: Illumina's adapter is part of the flank only if this share of the reads go on into it.
_GOING_INTO_ADAPTER = 0.75
#: The adapter is recognised by so many of its first bases.
_ADAPTER_BASES = 10


def machine_and_flanks(machine: Synthesis, words: Words, reads: Sequence[bytes]) -> tuple[Synthesis, Flanks]:
    """Give the machine and the flanks for a recipe. The words are in the frame of `machine`, which ignores flanks."""
    flanks = Flanks(*flanks_around(machine.to_bases(words), reads))
    first = "right" if machine.backwards else "left"
    if flanks.after_first(machine) != machine:  # the strand did not start from its phase, so it is an adapter
        flanks = Flanks(**attrs.asdict(flanks) | {first: ""})
    if getattr(flanks, first):  # it sets the phase, so the order is free to start with A
        machine = attrs.evolve(machine, order=(2 * machine.order)[machine.order.index("A") :][:4])
    return machine, flanks


def flanks_around(strands: Words, reads: Sequence[bytes]) -> tuple[str, str]:
    """Give what the reads have before these strands, and after them."""
    bases, stretches = both_orientations(*join_reads(reads[: CLUSTERED_BASES // strands.shape[1]]))
    strands = strands[:_STRANDS_USED]
    left = reverse_complement(_bases_after(reverse_complement(strands), bases, stretches))
    return to_text(left), to_text(_bases_after(strands, bases, stretches))


def _bases_after(strands: Words, bases: Words, stretches: Array) -> Words:
    """Give the bases that follow the strands, for as long as their reads agree and enough of them go on."""
    text = bases.tobytes()
    ends = np.array([end for strand in strands for end in _ends_of(strand[-_ANCHOR_BASES:].tobytes(), text)], np.int64)
    flank = list[int]()
    copies = len(ends)
    for places, votes in itertools.islice(extend_copies(bases, stretches, ends, 1), _LONGEST_FLANK):
        if copies < _FEWEST_READS or len(places) < _GOING_ON * copies or votes.max() < _AGREEMENT * len(places):
            break
        if len(places) < _GOING_INTO_ADAPTER * copies and _is_illumina_adapter(text, places):
            break
        flank.append(int(votes.argmax()))
        copies = votes.max()
    return np.array(flank, np.uint8)


def _ends_of(anchor: bytes, text: bytes) -> Iterator[int]:
    """Yield the place of the last base of the first few copies of an anchor."""
    end = 0
    for _ in range(_READS_PER_STRAND):
        if (start := text.find(anchor, end)) < 0:
            return
        end = start + len(anchor)
        yield end - 1


def _is_illumina_adapter(text: bytes, places: Array) -> bool:
    """Whether Illumina's adapter is what most often starts at these places."""
    ahead = Counter(text[place : place + _ADAPTER_BASES] for place in places.tolist())
    return ahead.most_common(1)[0][0] == ILLUMINA_ADAPTER[:_ADAPTER_BASES].tobytes()
