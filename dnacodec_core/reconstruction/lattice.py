"""A beam search over the prefixes of a strand, given all its reads, that keeps its alternatives as a lattice.

This is a banded forward algorithm. Each prefix has, for each read, the weight of every way to align it with a start
of that read, in a band of 16 positions that follows the best prefix. Prefixes that end in the same bases and have
used as much of the reads have almost the same future, so they share a node. A narrow beam thus holds an exponential
number of words, each on exactly one path.
"""

import math
from typing import NamedTuple

import numpy as np

from ..dna.words import UNKNOWN, Array
from ..jit import kernel
from ..reads.alignment import DELETION, INSERTION, MATCH, SUBSTITUTION
from ..reads.segments import MAX_QUALITY
from .error_model import LONGEST_RUN, OVERHANG, ErrorModel
from .simd import LANES, load, shifted, store, total

#: The floats of a prefix's state for one read: a band each for a match, a substitution and a deletion as the next
#: operation.
_STATE = 3 * LANES
#: The first of four rows of a read's weights, one per base of the strand, for a match. Columns are positions in the
#: read.
_MATCH = 0
#: The first of four such rows for a substitution.
_SUBSTITUTE = 4
#: The row for a deletion.
_DELETE = 8
#: The row for an insertion.
_INSERT = 9
#: The further rows of a band: deletions at the read's ends, a longer deletion, a longer insertion, and the lookahead.
_CUT, _LONGER_DELETION, _LONGER_INSERTION, _AHEAD = range(10, 14)
_BAND_ROWS = 14
#: The middle of a band's 16 lanes, where the best prefix is kept.
_CENTRE = 7.5
#: Keeps floats from becoming subnormal, which is slow.
_FLOOR = 1e-18
#: The bins of the histogram of scores by which the beam is pruned without sorting. Chosen by hand.
_BINS = 48
#: The highest rate of deletions, or of insertions, that the lookahead assumes. Chosen by hand.
_MOST_INDEL_RATE = 0.3
f32 = np.float32


class Lattice(NamedTuple):
    """A layered graph whose paths are the likely words.

    Layer i holds the nodes first[i] up to first[i + 1]; the last layer is the end of the strand.
    """

    first: Array
    #: For each node and base: the next node or -1, and the log-probability gained.
    target: Array
    gain: Array
    #: The last bases of each node's best prefix, two bits each.
    suffix: Array


class BeamSettings(NamedTuple):
    """How the beam is pruned and merged for one group of reads."""

    #: The most nodes per layer.
    width: int
    #: How far below the best a node's score may be, in nats.
    depth: float
    #: Prefixes share a node only if this many of their last bases are equal.
    memory: int
    #: The weight of the reads against the prior. It is below 1, because reads of one strand share errors.
    trust: float


class Workspace(NamedTuple):
    """The buffers of `build`, which are made once, since a kernel cannot allocate."""

    weights: Array
    bands: Array
    #: For each read, the place at which its band starts and its weight ahead of the last step.
    low: Array
    states: Array
    #: For each candidate of a step, which is a node and a base.
    scores: Array
    keys: Array
    rivals: Array
    numbers: Array
    #: For each node of the last two layers: its score, and the candidate that holds its state.
    node_scores: Array
    node_states: Array
    slots: Array
    histogram: Array
    lanes: Array
    #: By the length of a run, in nats: where deletions are likelier, matches are less so.
    run_toll: Array


def make_lattice(length: int, width: int) -> Lattice:
    nodes = length * width + 1
    arcs = np.empty((nodes, 4), np.int32), np.empty((nodes, 4), np.float32)
    return Lattice(np.zeros(length + 2, np.int64), *arcs, np.zeros(nodes, np.int64))


def make_workspace(model: ErrorModel, reads: int, longest: int, width: int) -> Workspace:
    return Workspace(
        weights=np.zeros((reads, _INSERT + 1, longest + 2 * LANES), np.float32),
        bands=np.zeros((reads, _BAND_ROWS, LANES), np.float32),
        low=np.zeros((2, reads), np.int64),
        states=np.zeros((8 * width * reads + 2) * _STATE, np.float32),
        scores=np.zeros(4 * width),
        keys=np.zeros(4 * width, np.int64),
        rivals=np.zeros(4 * width, np.int64),
        numbers=np.zeros(4 * width, np.int64),
        node_scores=np.zeros((2, width)),
        node_states=np.zeros((2, width), np.int64),
        slots=np.zeros(8 << width.bit_length(), np.int32),
        histogram=np.zeros(_BINS, np.int64),
        lanes=np.arange(LANES, dtype=np.float32),
        run_toll=np.log1p(np.maximum(model.mean[DELETION] * (model.run - model.run[0]), -0.5)),
    )


def lookahead(model: ErrorModel, length: int, longest: int) -> Array:
    """Tabulate how well each number of remaining bases of the strand explains each number of those of a read.

    The second axis runs backwards, so that it is in step with the read. The table only steers the beam, so it is
    lenient.
    """
    lost, gained = (
        min(model.mean[kind] / (1 - model.mean[kind] * model.burst[kind, kind]), _MOST_INDEL_RATE)
        for kind in (DELETION, INSERTION)
    )
    spread = (lost + gained) / 2
    step = np.array([lost + spread, 1 - 2 * spread, gained + spread])
    table = np.zeros((length + 1, longest + 1))
    row = np.zeros(longest + 2 * OVERHANG + 1)
    row[: 2 * OVERHANG + 1] = model.ends[1]
    for left in range(length + 1):
        table[left] = row[OVERHANG : OVERHANG + longest + 1] + 1e-9
        row = np.convolve(row, step / step.sum())[: len(row)]
    return np.pad(table[:, ::-1], ((0, 0), (0, LANES))).astype(np.float32)


@kernel
def _weigh(read: Array, qualities: Array, model: ErrorModel, weights: Array) -> None:
    """Fill in the weight of each operation at each position of a read. Column j is for reaching position j.

    Every base of the read that is used counts 4, so that a blind guess has the weight 1.
    """
    for row in range(len(weights)):
        for j in range(min(len(read) + 2 * LANES, weights.shape[1])):
            weights[row, j] = 0
    for j in range(len(read)):
        seen = read[j]
        quality = min(qualities[j], MAX_QUALITY)
        for base in range(4):
            if seen == UNKNOWN:
                weights[_MATCH + base, j + 1] = 1
            else:
                weights[_MATCH + base, j + 1] = 4 * (base == seen)
                weights[_SUBSTITUTE + base, j + 1] = (
                    4 * model.quality[SUBSTITUTION, quality] * model.confusion[base, seen]
                )
        weights[_INSERT, j + 1] = model.quality[INSERTION, quality]
        if j:
            weights[_DELETE, j] = model.quality[DELETION, min(quality, qualities[j - 1])]


@kernel
def _place_band(
    weights: Array, size: int, low: int, moved: int, layer: int, model: ErrorModel, ahead: Array, band: Array
) -> None:
    """Copy one read's weights for one step into its band, with zeros in lanes that the band before cannot reach."""
    left = len(ahead) - 2 - layer
    for base in range(4):
        store(band, (_MATCH + base) * LANES, load(weights[_MATCH + base], low))
        odds = load(weights[_SUBSTITUTE + base], low) * model.position[SUBSTITUTION, layer]
        store(band, (_SUBSTITUTE + base) * LANES, odds)
    store(band, _DELETE * LANES, load(weights[_DELETE], low) * model.position[DELETION, layer])
    inserted = load(weights[_INSERT], low) * (model.position[INSERTION, layer + 1] * (left > 0))
    store(band, _INSERT * LANES, inserted)
    store(band, _LONGER_INSERTION * LANES, inserted * model.burst[INSERTION, INSERTION])
    store(band, _CUT * LANES, inserted * 0.0)
    store(band, _LONGER_DELETION * LANES, inserted * 0.0 + model.burst[DELETION, DELETION])
    coming = load(ahead[left], ahead.shape[1] - LANES - 1 - size + low)
    store(band, _AHEAD * LANES, coming * (1 / total(coming)))
    # Beyond the read's ends, the steps multiply up to the odds of that overhang.
    for end, lane, missing in ((0, -low, layer + 1), (1, size - low, left + 1)):
        if 0 <= lane < LANES:
            at = OVERHANG - min(missing, OVERHANG)
            band[_CUT, lane] = model.ends[end, at] / model.ends[end, at + 1] if missing <= OVERHANG else 0.5
            band[_LONGER_DELETION, lane] = 1
    if moved != 1:
        for row in range(_DELETE):
            band[row, LANES - 1 if moved else 0] = 0
    for lane in range(LANES - moved, LANES):
        band[_DELETE, lane] = band[_CUT, lane] = 0


@kernel
def _extend(
    parent: int, child: int, base: int, run: float, reads: int, model: ErrorModel, work: Workspace
) -> tuple[float, float]:
    """Add a base to a prefix. Returns how much likelier the reads become, and the mean lane that they reach."""
    states = work.states
    bands = work.bands
    burst = model.burst
    likelihood = 1.0
    reached = load(work.lanes, 0) * 0.0
    for read in range(reads):
        band = read * _BAND_ROWS * LANES
        old = parent + read * _STATE + work.low[1, read]
        new = child + read * _STATE
        matched = load(states, old - 1) * load(bands, band + (_MATCH + base) * LANES)
        swapped = load(states, old + LANES - 1) * load(bands, band + (_SUBSTITUTE + base) * LANES)
        gap = load(bands, band + _DELETE * LANES) * run + load(bands, band + _CUT * LANES)
        deleted = load(states, old + 2 * LANES) * gap
        inserted = shifted(matched + swapped * burst[INSERTION, SUBSTITUTION]) * load(bands, band + _INSERT * LANES)
        longer = load(bands, band + _LONGER_INSERTION * LANES)
        inserted = inserted + shifted(inserted) * longer
        inserted = inserted + shifted(shifted(inserted) * longer) * longer
        ready = matched + swapped * burst[MATCH, SUBSTITUTION] + deleted * burst[MATCH, DELETION]
        ready = ready + inserted * burst[MATCH, INSERTION]
        to_swap = matched + swapped * burst[SUBSTITUTION, SUBSTITUTION] + deleted * burst[SUBSTITUTION, DELETION]
        to_swap = to_swap + inserted * burst[SUBSTITUTION, INSERTION]
        to_delete = matched + swapped * burst[DELETION, SUBSTITUTION]
        to_delete = to_delete + deleted * load(bands, band + _LONGER_DELETION * LANES)
        posterior = (ready + _FLOOR) * load(bands, band + _AHEAD * LANES)
        weight = total(posterior)
        scale = f32(1) / weight
        store(states, new, ready * scale + _FLOOR)
        store(states, new + LANES, to_swap * scale + _FLOOR)
        store(states, new + 2 * LANES, to_delete * scale + _FLOOR)
        likelihood = likelihood * weight
        reached = reached + posterior * scale
    return likelihood, total(reached * load(work.lanes, 0)) / reads


@kernel
def _merge(count: int, floor: float, work: Workspace) -> None:
    """Give each candidate above the floor its rival: the best candidate with the same key."""
    mask = (8 << int(math.log2(count))) // 4 - 1
    for slot in range(mask + 1):
        work.slots[slot] = -1
    for candidate in range(count):
        work.rivals[candidate] = -1
        if work.scores[candidate] > floor:
            slot = work.keys[candidate] * 0x9E3779B1 >> 15 & mask
            while work.slots[slot] >= 0 and work.keys[work.slots[slot]] != work.keys[candidate]:
                slot = slot + 1 & mask
            if work.slots[slot] < 0 or work.scores[candidate] > work.scores[work.slots[slot]]:
                work.slots[slot] = candidate
            work.rivals[candidate] = slot
    for candidate in range(count):
        if work.rivals[candidate] >= 0:
            work.rivals[candidate] = work.slots[work.rivals[candidate]]


@kernel
def _select(count: int, best: int, search: BeamSettings, work: Workspace) -> int:
    """Number the best candidates that have no better rival, from 0 for the very best; -1 for the others."""
    for step in range(_BINS):
        work.histogram[step] = 0
    for candidate in range(count):
        work.numbers[candidate] = -1
        if work.rivals[candidate] == candidate and candidate != best:
            step = min(int((work.scores[best] - work.scores[candidate]) * _BINS / search.depth), _BINS - 1)
            work.numbers[candidate] = step
            work.histogram[step] += 1
    ahead = 1
    for step in range(_BINS):
        ahead, work.histogram[step] = ahead + work.histogram[step], ahead
    for candidate in range(count):
        step = work.numbers[candidate]
        if step >= 0:
            work.numbers[candidate] = work.histogram[step] if work.histogram[step] < search.width else -1
            work.histogram[step] += 1
    work.numbers[best] = 0
    return min(ahead, search.width)


@kernel
def build(
    reads: tuple[Array, Array, Array],
    prior: Array,
    model: ErrorModel,
    ahead: Array,
    search: BeamSettings,
    work: Workspace,
    lattice: Lattice,
) -> None:
    """Run the beam search for one group of reads, and write the result to `lattice`.

    `reads` is bases, qualities and lengths. prior[i, last three bases, next base] is a log-probability.
    """
    bases, qualities, lengths = reads
    count = len(lengths)
    states = work.states
    stride = len(lengths) * _STATE
    for read in range(count):
        _weigh(bases[read, : lengths[read]], qualities[read], model, work.weights[read])
        work.low[0, read] = work.low[1, read] = 0
        for lane in range(_STATE):
            states[_STATE + read * _STATE + lane] = model.ends[0, OVERHANG + lane % LANES]
    lattice.first[0] = 0
    lattice.first[1] = 1
    lattice.suffix[0] = 0
    work.node_scores[0, 0] = 0.0
    work.node_states[0, 0] = _STATE
    for layer in range(len(prior)):
        now = layer & 1
        first = lattice.first[layer]
        after = lattice.first[layer + 1]
        for read in range(count):
            moved = 0
            if layer:
                posterior = load(states, work.node_states[now, 0] + read * _STATE) * load(
                    work.bands[read], _AHEAD * LANES
                )
                reached = total(posterior * load(work.lanes, 0))
                moved = max(min(int(reached - _CENTRE + 1.5), 2, lengths[read] + 1 - LANES - work.low[0, read]), 0)
            work.low[0, read] = work.low[0, read] + moved
            work.low[1, read] = moved
            _place_band(
                work.weights[read], lengths[read], work.low[0, read], moved, layer, model, ahead, work.bands[read]
            )

        candidates = 4 * (after - first)
        best = 0
        origin = 0.0
        children = _STATE + (1 - now) * 4 * search.width * stride
        for candidate in range(candidates):
            node = candidate >> 2
            base = candidate & 3
            suffix = lattice.suffix[first + node]
            run = 0
            while run < min(layer, LONGEST_RUN - 1) and suffix >> 2 * run & 3 == base:
                run += 1
            parent = work.node_states[now, node]
            child = children + candidate * stride
            likelihood, reached = _extend(parent, child, base, model.run[run], count, model, work)
            gain = math.log(max(likelihood, 1e-300))
            gain -= count * work.run_toll[run]
            gain = search.trust * gain + prior[layer, suffix & 63, base]
            lattice.gain[first + node, base] = gain
            work.scores[candidate] = work.node_scores[now, node] + gain
            work.keys[candidate] = int(256 * reached)
            if candidate == 0 or work.scores[candidate] > work.scores[best]:
                best = candidate
                origin = work.keys[candidate]
        for candidate in range(candidates):
            ending = (lattice.suffix[first + (candidate >> 2)] << 2 | candidate & 3) & (1 << 2 * search.memory) - 1
            work.keys[candidate] = ending << 6 | int(work.keys[candidate] - origin + 128 + 256 * LANES) >> 8

        _merge(candidates, work.scores[best] - search.depth, work)
        lattice.first[layer + 2] = after + _select(candidates, best, search, work)
        for candidate in range(candidates):
            node = first + (candidate >> 2)
            base = candidate & 3
            rival = work.rivals[candidate]
            number = work.numbers[rival] if rival >= 0 else -1
            lattice.target[node, base] = after + number if number >= 0 else -1
            if rival == candidate and number >= 0:
                lattice.suffix[after + number] = (lattice.suffix[node] << 2 | base) & 0xFFFFFFFF
                work.node_scores[1 - now, number] = work.scores[candidate]
                work.node_states[1 - now, number] = children + candidate * stride
