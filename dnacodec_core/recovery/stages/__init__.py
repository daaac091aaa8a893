"""The stages of a decode, in order of effort.

A stage is a function of the `Run`. It takes the run's leftover segments, books the frames that it finds, and leaves the
other segments. It returns once the file is whole, or when its yield could no longer make it so.
"""

from collections.abc import Callable

from ..run import Run
from . import assembly, clustering, list_decoding, locating, substitution

#: The parts that an experiment can switch off.
OPTIONAL = ("list_decoding", "consensus", "assembly")

Stage = Callable[[Run], None]

#: Each with the part that it belongs to.
QUICK: tuple[tuple[Stage, str | None], ...] = (
    (substitution.correct_substitutions, "list_decoding"),
    (locating.locate, None),
    (assembly.assemble_if_broken, "assembly"),
    (clustering.cluster, "consensus"),
    (list_decoding.short_lists, "list_decoding"),
)
SLOW: tuple[tuple[Stage, str | None], ...] = (
    (list_decoding.long_lists, "list_decoding"),
    (assembly.assemble_the_rest, "assembly"),
)


def run_stages(run: Run, stages: tuple[tuple[Stage, str | None], ...]) -> None:
    for stage, part in stages:
        if part not in run.options.without and not run.finished() and not run.undecided:
            stage(run)
