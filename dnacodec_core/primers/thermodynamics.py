"""A nearest-neighbour model of primers: their melting temperature, their hairpins and their dimers.

The stacks are the unified parameters of SantaLucia (1998). The mismatches and the loops are those of SantaLucia and
Hicks (2004), with one figure in place of each of their tables for the ends of a helix and for special loops. The
conditions are those of an ordinary PCR: 50 mM of monovalent salt, 1.5 mM of magnesium, 0.6 mM of dNTPs and 50 nM of
primer.

Free energies are whole numbers, in hundredths of a kcal/mol at 37 C, so that every machine designs the same primers.
"""

import numpy as np

from ..dna.words import Array, Words
from ..jit import kernel

#: The enthalpy of a stack in cal/mol, by the two bases of one strand from 5' to 3'.
_ENTHALPY = -100 * np.array([[79, 84, 78, 72], [85, 80, 106, 78], [82, 98, 80, 84], [72, 82, 85, 79]])
#: Its entropy, in tenths of a cal/(K mol).
_ENTROPY = -np.array([[222, 224, 210, 204], [227, 199, 272, 210], [222, 244, 199, 224], [213, 222, 227, 222]])
#: The enthalpy of an end of a duplex, by its last base.
_END_ENTHALPY = np.array([2300, 100, 100, 2300])
#: The entropy of that end.
_END_ENTROPY = np.array([41, -28, -28, 41])
#: The entropy that the salt adds to each stack: 0.368 ln(0.164), since the magnesium counts as 114 mM more of it.
_SALT_ENTROPY = -6.657
#: The entropy of the primer's concentration: R ln(50 nM / 4).
_DILUTION_ENTROPY = -361.585
_ZERO_CELSIUS = 273.15

#: The free energy of a pair and what follows it, by the pair's base on one strand, the next base on that strand, and
#: the base opposite that one. Where those two are complementary it is a stack, and elsewhere half of a mismatch.
_STEP = np.array(
    [
        [[61, 88, 14, -100], [77, 133, -144, 64], [2, -128, -13, 71], [-88, 73, 7, 69]],
        [[43, 75, 3, -145], [79, 70, -184, 62], [11, -217, -11, -47], [-128, 40, -32, -12]],
        [[17, 81, -25, -130], [47, 79, -224, 62], [-52, -184, -111, 8], [-144, 98, -59, 45]],
        [[69, 92, 42, -58], [133, 105, -130, 97], [74, -145, 44, 43], [-100, 75, 34, 68]],
    ]
)
#: What `_SALT_ENTROPY` adds to the free energy of each stack.
_SALT = 21
#: The cost of bringing two strands together.
_INITIATION = 196
#: What unpaired bases gain by lying against the end of a helix, by the last paired base. It stands for the tables of
#: terminal mismatches and dangling ends, and was chosen by hand from their stable side.
_HELIX_END = np.array([-70, -105, -105, -70])
#: The cost of a bulge, by its bases. In all three tables of loops, the last entry serves for longer ones too.
_BULGE = np.array([0, 400, 290, 310, 320, 330, 350, 370, 390, 410, 430])
#: The cost of an internal loop, by the bases of both its sides.
_INTERNAL_LOOP = np.array([0, 0, 0, 320, 360, 400, 440, 460, 480, 490, 490])
#: The cost of a hairpin's loop, by its bases.
_HAIRPIN_LOOP = np.array([0, 0, 0, 350, 350, 330, 400, 420, 430, 450, 460])
#: The fewest bases on which a strand can turn.
_SHORTEST_LOOP = 3
#: The most that the tables of special loops, of three or four bases, take off the cost.
_SPECIAL_LOOP = -220
#: Stands for the free energy of a structure that cannot form.
_IMPOSSIBLE = 100_000


def melting_temperatures(primers: Words) -> Array:
    """The temperature, in degrees Celsius, at which half of each primer is bound to its site."""
    stacks = primers[:, :-1], primers[:, 1:]
    ends = primers[:, [0, -1]]
    enthalpy = _ENTHALPY[stacks].sum(axis=1) + _END_ENTHALPY[ends].sum(axis=1)
    entropy = _ENTROPY[stacks].sum(axis=1) + _END_ENTROPY[ends].sum(axis=1)
    conditions = _SALT_ENTROPY * (primers.shape[1] - 1) + _DILUTION_ENTROPY
    return np.asarray(10 * enthalpy / (entropy + conditions) - _ZERO_CELSIUS)


def energy_scratch(longest: int) -> Array:
    """The table that `dimer_energy` and `hairpin_energy` work in, for primers of up to so many bases."""
    return np.zeros((longest, longest), np.int64)


@kernel
def _link(first: Array, second: Array, i: int, j: int, next_i: int, next_j: int) -> int:
    """The free energy between the pair of `first[i]` with `second[j]`, and the next pair along `first`."""
    skipped = next_i - i - 1
    opposite = j - next_j - 1
    loop = min(skipped + opposite, len(_BULGE) - 1)
    if loop <= 1:
        return int(_STEP[first[i], first[next_i], second[next_j]] + _SALT + _BULGE[loop])
    if skipped == 0 or opposite == 0:
        return int(_BULGE[loop])
    if loop == 2 and first[i + 1] + second[j - 1] != 3:
        opening = _STEP[first[i], first[i + 1], second[j - 1]]
        return int(opening + _STEP[second[next_j], second[j - 1], first[i + 1]])
    return int(_INTERNAL_LOOP[loop] + _HELIX_END[first[i]] + _HELIX_END[first[next_i]])


@kernel
def _hairpin_loop(primer: Array, i: int, j: int) -> int:
    """The free energy of the loop that the pair of bases i and j closes."""
    size = j - i - 1
    if size < _SHORTEST_LOOP:
        return _IMPOSSIBLE
    energy = _HAIRPIN_LOOP[min(size, len(_HAIRPIN_LOOP) - 1)]
    if size > _SHORTEST_LOOP:
        energy += _HELIX_END[primer[i]]
    # The special loops of three bases run from G to A. Those of four start with G, or end with G or T.
    starts_with_g = primer[i + 1] == 2
    if (size == 3 and starts_with_g and primer[j - 1] == 0) or (size == 4 and (starts_with_g or primer[j - 1] >= 2)):
        energy += _SPECIAL_LOOP if starts_with_g else _SPECIAL_LOOP // 2
    return int(energy)


@kernel
def _best_helix(first: Array, second: Array, hairpin: bool, table: Array) -> int:
    """The free energy of the most stable helix, with any bulges and loops, between two strands or within one.

    `table[i, j]` is that of the best structure whose first pair along `first` joins `first[i]` with `second[j]`.
    """
    best = _IMPOSSIBLE
    for i in range(len(first) - 1, -1, -1):
        for j in range(len(second)):
            table[i, j] = _IMPOSSIBLE
            if first[i] + second[j] != 3 or (hairpin and j - i <= _SHORTEST_LOOP):
                continue
            energy = _hairpin_loop(first, i, j) if hairpin else _INITIATION + _HELIX_END[first[i]]
            for next_i in range(i + 1, len(first)):
                for next_j in range(j):
                    if table[next_i, next_j] < _IMPOSSIBLE:
                        energy = min(energy, table[next_i, next_j] + _link(first, second, i, j, next_i, next_j))
            table[i, j] = energy
            best = min(best, energy + _HELIX_END[first[i]])
    return best


@kernel
def dimer_energy(first: Array, second: Array, table: Array) -> int:
    """The free energy of the most stable dimer of two primers, which may be the same."""
    return _best_helix(first, second, False, table)


@kernel
def hairpin_energy(primer: Array, table: Array) -> int:
    """The free energy of a primer's most stable hairpin. Above 0, the hairpin melts below 37 C."""
    return _best_helix(primer, primer, True, table)
