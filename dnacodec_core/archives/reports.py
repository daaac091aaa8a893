"""What writing and decoding an archive tell their user: the usual report for the whole, with a row for each member."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import attrs

from ..encoding.report import EncodeReport
from ..recovery.report import DecodeReport
from ..recovery.statistics import Correction, Method


@attrs.frozen(kw_only=True)
class ArchiveEncodeReport(EncodeReport):
    """The figures of a whole archive. `pool` is the id of its catalogue. docs/archives.md lists the keys of a row."""

    members: list[dict[str, Any]]
    catalogue: dict[str, Any]
    primers_file: str | None
    #: The share of the oligos that the primer screen lets pass, and the strands that it adds to the order.
    screen_pass_rate: float
    screen_extra_strands: int


@attrs.frozen(kw_only=True)
class ArchiveDecodeReport(DecodeReport):
    """The sums over the members that were asked for, and the margin of the weakest. `pool` is the catalogue's id."""

    members: list[dict[str, Any]]
    #: The reads that showed no pair of primers clearly.
    reads_unsorted: int


def sum_of_decodes(reports: Sequence[DecodeReport], reads_seen: int) -> dict[str, Any]:
    """The counts of a `DecodeReport`, for several pools together."""
    corrected = Counter({kind.value: 0 for kind in Correction if kind != Correction.CLEAN})
    by_stage = Counter({method.value: 0 for method in Method})
    for report in reports:
        corrected.update(report.reads_corrected)
        by_stage.update(report.strands_by_stage)
    stages: dict[str, dict[str, float]] = {}
    for report in reports:
        for stage, figures in report.stages.items():
            stages[stage] = {key: stages.get(stage, {}).get(key, 0) + value for key, value in figures.items()}
    clean = sum(report.reads_clean for report in reports)
    weakest = min(
        (each for each in reports if each.margin is not None), key=lambda each: each.margin or 0, default=None
    )
    return {
        "reads_seen": reads_seen,
        "reads_clean": clean,
        "reads_corrected": dict(corrected),
        "reads_rejected": max(reads_seen - clean - corrected.total(), 0),
        "strands_recovered": by_stage.total(),
        "strands_by_stage": dict(by_stage),
        "margin_strands": weakest.margin_strands if weakest else None,
        "margin": weakest.margin if weakest else None,
        "stages": stages,
        "decoder_calls": sum(report.decoder_calls for report in reports),
        "pools": {pool: size for report in reports for pool, size in report.pools.items()},
    }
