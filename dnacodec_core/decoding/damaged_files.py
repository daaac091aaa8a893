"""Blames a failed decode on an input file that was damaged, before anyone pays for sequencing again."""

from collections.abc import Mapping

import attrs

from ..errors import DecodeError
from ..recovery.diagnosis.reasons import Reason
from ..recovery.diagnosis.shortfall import describe_shortfall

#: The missing reads of a damaged file cannot cause these.
_UNRELATED = Reason.SEVERAL_POOLS, Reason.NEWER_FORMAT, Reason.DARK_READ, Reason.FAILED_CYCLES, Reason.ENDS_MISSING
_NAMES_SHOWN = 3


def blame_damaged_files(error: DecodeError, damaged: Mapping[str, str]) -> None:
    """Rewrite the error and its reason. `damaged` says what is wrong with each file, as `ReadFiles.damaged` does."""
    report = error.report
    if not damaged or report.reason in _UNRELATED or report.inferred_recipe:
        return
    faults = [f"{name} {fault}" for name, fault in damaged.items()]
    if len(faults) > _NAMES_SHOWN:
        faults[_NAMES_SHOWN:] = [f"{len(faults) - _NAMES_SHOWN:,} more files are damaged"]
    facts = "no strand was recovered"
    if report.pool:
        facts = describe_shortfall(report.pool, report.strands_recovered, report.strands_needed)
    error.args = (
        f"{facts}; {', and '.join(faults)}, so reads are missing. Copy or download the run again, and compare its "
        "checksums with the facility's",
    )
    error.report = attrs.evolve(report, reason=Reason.DAMAGED_FILE.value)
