"""Rules for synthesis, PCR and sequencing: as a constraint encoder, and as screens on whole oligos."""

from dnacodec_core.plugin import Constraint, Screen, hookimpl

from .constraint import Biochem
from .fold import Fold
from .screens import GC, Avoid, Cycles, Hairpin, MaxRun


@hookimpl
def register_constraints() -> list[type[Constraint]]:
    return [Biochem]


@hookimpl
def register_screens() -> list[type[Screen]]:
    return [MaxRun, GC, Avoid, Hairpin, Fold, Cycles]
