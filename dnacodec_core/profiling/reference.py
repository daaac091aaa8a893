"""Turns the oligos that a lab ordered, of any pool, into the strands that its reads are measured against."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from ..dna.synthesis import Flanks
from ..dna.words import TO_NUMBERS, UNKNOWN, Array, to_text, to_word
from ..errors import InputError
from ..reads.batch import Batch
from ..reads.myers import distance_scratch, edit_distance
from .strands import ReferenceStrands

#: A shorter oligo cannot be told from a chance match. Chosen by hand.
_SHORTEST = 24
#: A longer sequence is no oligo. A round figure that bounds the time of an alignment.
_LONGEST = 2000
#: Every strand takes the room of the longest. If that makes more than so many bases, the longest hundredth of the
#: strands may be left out. A round figure that bounds memory.
_MOST_BASES = 400_000_000
# The figures below were chosen by hand.
#: Flanks are looked for in about so many oligos.
_FLANK_SAMPLE = 2000
#: Bases count as a flank if this share of the oligos starts, or ends, with them.
_FLANK_SHARE = 0.9
#: A flank that is found has at least so many bases, since fewer may be the start of an index.
_SHORTEST_FLANK = 8
#: And it has at most so many, since variants of one sequence have more in common than their primers.
_LONGEST_FLANK = 60
#: A flank is taken off an oligo that has it with up to so many edits.
_FLANK_EDITS = 3
#: The flanks that are found must leave so many bases between them, by which the reads can be matched.
_LEAST_BETWEEN = 40
_COMPLEMENT = bytes.maketrans(bytes([0, 1, 2, 3]), bytes([3, 2, 1, 0]))


def reference_strands(batches: Iterable[Batch], given: Flanks, warn: Callable[[str], None]) -> ReferenceStrands:
    """The distinct strands among some oligos, without their flanks.

    A flank that is `given` is taken off the oligos that have it. On any other side, the bases that nearly all oligos
    share are taken for the flank.
    """
    oligos = [oligo for batch in batches for oligo in _split(batch)]
    left, right = _find_flanks(oligos[:: len(oligos) // _FLANK_SAMPLE + 1], given)
    copies = Counter[bytes]()
    oligos.reverse()
    while oligos:  # which frees each oligo as its strand is stored
        strand = _between(oligos.pop(), left, right)
        opposite = strand.translate(_COMPLEMENT)[::-1]  # its reads are the same
        copies[opposite if opposite in copies else strand] += 1

    # A k-mer that many strands share is a seed only for the last ones, so the most common strands go there.
    strands = sorted(copies, key=copies.__getitem__)
    lengths = np.array([len(strand) for strand in strands], np.int64)
    counts = np.array([copies[strand] for strand in strands], np.int64)
    usable = _usable(lengths, counts, warn)
    width = int(lengths[usable].max())
    rows = bytearray()
    for strand, wanted in zip(strands, usable.tolist(), strict=True):
        if wanted:
            rows += strand.ljust(width, bytes([UNKNOWN]))
    return ReferenceStrands(
        words=np.frombuffer(rows, np.uint8).reshape(-1, width),
        lengths=lengths[usable],
        flanks=Flanks(_text(left) or given.left, _text(right) or given.right),
        total=int(counts[usable].sum()),
        copies=counts[usable],
    )


def _split(batch: Batch) -> list[bytes]:
    """The sequences of a batch, with a byte from 0 to UNKNOWN for each base."""
    bases = batch.letters.translate(TO_NUMBERS)
    ends = np.cumsum(batch.lengths).tolist()
    return [bases[end - length : end] for end, length in zip(ends, batch.lengths.tolist(), strict=True) if length]


def _text(bases: bytes) -> str:
    return to_text(np.frombuffer(bases, np.uint8))


def _usable(lengths: Array, counts: Array, warn: Callable[[str], None]) -> Array:
    """Which strands have a length that can be measured."""
    usable = (lengths >= _SHORTEST) & (lengths <= _LONGEST)
    if not usable.any():
        raise InputError(
            f"the reference has no oligo with {_SHORTEST} to {_LONGEST:,} bases between its flanks; "
            "--reference takes the sheet or the FASTA file of the pool that was ordered"
        )
    longest = min(max(_MOST_BASES // len(lengths), int(np.quantile(lengths[usable], 0.99))), _LONGEST)
    usable &= lengths <= longest
    if not usable.all():
        warn(
            f"left out {counts[~usable].sum():,} of the reference's {counts.sum():,} sequences, which have fewer than "
            f"{_SHORTEST} or more than {longest:,} bases between the flanks"
        )
    return usable


def _find_flanks(oligos: Sequence[bytes], given: Flanks) -> tuple[bytes, bytes]:
    """The left and the right flank that the oligos have. Either may be empty."""
    left = _if_present(to_word(given.left).tobytes(), oligos)
    right = _if_present(to_word(given.right).tobytes(), oligos)
    shared_left = left or _shared_start(oligos)
    shared_right = right or _shared_start([oligo[::-1] for oligo in oligos])[::-1]
    between = [len(_between(oligo, shared_left, shared_right)) for oligo in oligos]
    return (shared_left, shared_right) if between and np.median(between) >= _LEAST_BETWEEN else (left, right)


def _if_present(flank: bytes, oligos: Sequence[bytes]) -> bytes:
    """A given flank, unless the oligos were listed without it. A short one must stand at an end to be believed."""
    anywhere = len(flank) >= _SHORTEST_FLANK
    found = sum(flank in oligo if anywhere else oligo.startswith(flank) or oligo.endswith(flank) for oligo in oligos)
    return flank if found > (1 - _FLANK_SHARE if anywhere else _FLANK_SHARE) * len(oligos) else b""


def _shared_start(oligos: Sequence[bytes]) -> bytes:
    """The bases that nearly all the oligos start with, if they are enough for a flank."""
    shared = b""
    for length in range(_SHORTEST_FLANK, _LONGEST_FLANK + 1) if len(set(oligos)) > 1 else ():
        [(start, count)] = Counter(oligo[:length] for oligo in oligos).most_common(1)
        if count < _FLANK_SHARE * len(oligos) or UNKNOWN in start:
            break
        shared = start
    return shared


def _between(oligo: bytes, left: bytes, right: bytes) -> bytes:
    """The part of an oligo between its flanks. A flank counts only if it lies towards its own end."""
    start = oligo.find(left, 0, len(oligo) // 2 + len(left))
    oligo = oligo[start + len(left) if start >= 0 else _altered_flank(oligo, left) :]
    end = oligo.rfind(right, max(len(oligo) // 2 - len(right), 0))
    return oligo[: end if end >= 0 else len(oligo) - _altered_flank(oligo[::-1], right[::-1])]


def _altered_flank(oligo: bytes, flank: bytes) -> int:
    """The length of a close variant of the flank that the oligo starts with, or 0.

    If such a variant were left on, its oligo would be longer than its relatives, and would draw all their reads.
    """
    most = min(len(flank) // _SHORTEST_FLANK, _FLANK_EDITS)
    scratch = distance_scratch(len(flank))
    word = np.frombuffer(flank, np.uint8)
    sizes = sorted(range(len(flank) - most, len(flank) + most + 1), key=lambda size: abs(size - len(flank)))
    distances = [edit_distance(word, np.frombuffer(oligo[:size], np.uint8), scratch) for size in sizes]
    return min(sizes[distances.index(min(distances))], len(oligo)) if min(distances) <= most else 0
