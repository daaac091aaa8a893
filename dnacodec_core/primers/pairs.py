"""A pair of primers, and the standard pairs behind which an archive keeps its catalogue."""

from collections.abc import Iterable

import attrs

from ..dna.synthesis import Flanks, Synthesis
from ..dna.words import opposite_strand, to_word

#: What stands for a catalogue where a member has its name.
CATALOGUE = "(catalogue)"
#: The pairs by which a catalogue is found when the recipe is lost, so none may ever be changed or removed. They came
#: from `design`, two for each of the six cyclic orders of the bases.
CATALOGUE_PAIRS = (
    Flanks("CGTCGTCTCGTGTACTAGAG", "ACGACCTAGTGTGTACGACG"),
    Flanks("AGATGCTGCGATGACACATG", "AGCAGCATATCATCGCAGAG"),
    Flanks("ACTGACGACTACTACGCTTT", "ACATGACTAGAGACACTGCT"),
    Flanks("TCATCGTCGTAGTCACAAGT", "TCGTAGCATAGCGTATCAGT"),
    Flanks("GCTGCCACTACTGCTACTAC", "AGTGCAAGTAGTAGCTGAGC"),
    Flanks("ATCACAGTCACACGTCGATC", "ATCACGATGAGATGAGACGC"),
    Flanks("ACACGTCGAGTAGGTAGTAG", "AGTACGTGTAGTCTAGCTCG"),
    Flanks("TGCCATGATGCTCTCTGATG", "ATGGCAGCAGATCAGAGATG"),
    Flanks("TATGCTGACTCTGATGCTGT", "ACTCGATGCACTGACTGGAT"),
    Flanks("AGCATCTCGTAGTCTCTCAT", "AGAGTCAGTCAATCTCAGGT"),
    Flanks("AGTCTACTAGCCTAGAGTGC", "CTAGCAGCACAGTATAGAGC"),
    Flanks("TGACGATCCGATCTCATGTC", "TGTGTGATGAGTCGATGATC"),
)


@attrs.frozen
class PrimerPair:
    """Two primers with a name, given by the flanks to which they bind."""

    name: str
    flanks: Flanks

    @property
    def primers(self) -> tuple[str, str]:
        """The forward primer and the reverse one."""
        return self.flanks.left, opposite_strand(self.flanks.right)


def all_primers(pairs: Iterable[PrimerPair]) -> tuple[str, ...]:
    """The forward and the reverse primer of each pair in turn."""
    return tuple(primer for pair in pairs for primer in pair.primers)


def flank_cycles(flank: str, machine: Synthesis) -> int:
    """The cycles that a machine takes to build one flank by itself."""
    return int(machine.cycles(to_word(flank)[None])[0])


def catalogue_pairs(machine: Synthesis) -> list[PrimerPair]:
    """The standard pairs, with those first that are cheapest on this machine."""
    return [PrimerPair(CATALOGUE, each) for each in sorted(CATALOGUE_PAIRS, key=lambda pair: pair.cycles(machine))]
