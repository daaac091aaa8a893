"""What a decode tells its user."""

from collections.abc import Mapping
from typing import Any

import attrs

from ..parsing.batches import ReadFiles
from .run import Run

#: The ways in which a read can be corrected, and the stages that gain strands, from the cheapest.
CORRECTIONS = ("indel", "erasures", "substitution", "two_edits", "consensus", "assembly")
STAGES = ("as_read", "substitution", "two_edits", "consensus", "assembly")


@attrs.frozen(kw_only=True)
class DecodeReport:
    """Decoding stops as soon as the file is whole, so reads that it had no need of count as rejected.

    `reads_seen` is the sum of the clean, the corrected and the rejected; a pair counts once.
    """

    pool: str | None
    bytes: int | None
    reads_seen: int
    reads_clean: int
    reads_corrected: dict[str, int]
    reads_rejected: int
    strands_recovered: int
    strands_needed: int | None
    strands_by_stage: dict[str, int]
    #: The strands that the weakest block has to spare, and those as a share of what it needs.
    margin_strands: int | None
    margin: float | None
    #: Every pool whose header was seen, with its size in bytes.
    pools: dict[str, int]
    warnings: list[str]
    #: Why the decode failed, as a key that programs can test.
    reason: str | None = None
    #: The files that gave reads, and the others with the reason.
    files_used: list[str] = attrs.Factory(list)
    files_skipped: dict[str, str] = attrs.Factory(dict)
    #: "given", "defaults", "folder" for one that lay among the reads, or "inferred" for one worked out from them.
    recipe_source: str = "given"
    #: The config that was worked out and confirmed by a header, also where a given recipe is refused for it.
    inferred_recipe: dict[str, Any] | None = None
    #: Where the recipe from the folder lies, or where the inferred one was saved.
    recipe_file: str | None = None
    #: The figures of the run, if a profile or a report was asked for.
    profile: dict[str, Any] | None = None


def describe_recipe(table: Mapping[str, Any]) -> str:
    """An inferred config on one line."""
    parts = [f"{key} {table[key]}" for key in ("scheme", "length", "cycles")]
    parts += [f"rule {table['rule']['name']}"] if "rule" in table else []
    settings = table.get("constraint", {}) | table["synthesis"]
    parts += [key if value is True else f"{key} {value}" for key, value in settings.items() if value is not False]
    flanks = [f"{side} flank {bases}" for side, bases in table["flanks"].items() if bases]
    return ", ".join(parts + (flanks or ["no flanks"]))


def with_files(report: DecodeReport, files: ReadFiles) -> DecodeReport:
    return attrs.evolve(
        report, warnings=list(files.warnings), files_used=list(files.used), files_skipped=dict(files.skipped)
    )


def make_report(run: Run, files: ReadFiles | None = None) -> DecodeReport:
    inventory = run.inventory
    layout = inventory and inventory.layout
    corrected = {kind: run.reads[kind] for kind in CORRECTIONS}
    excess = max(run.reads.total() - run.seen, 0)
    for kind in reversed(CORRECTIONS):  # two parts of one read can decode in different tasks; the read counts once
        cut = min(excess, corrected[kind])
        corrected[kind] = corrected[kind] - cut
        excess = excess - cut
    report = DecodeReport(
        pool=inventory.header.id if inventory else None,
        bytes=layout.size if layout else None,
        reads_seen=run.seen,
        reads_clean=run.reads["clean"] - excess,
        reads_corrected=corrected,
        reads_rejected=max(run.seen - run.reads.total(), 0),
        strands_recovered=run.gained.total(),
        strands_needed=layout.needed if layout else None,
        strands_by_stage={stage: run.gained[stage] for stage in STAGES},
        margin_strands=inventory.margin if inventory else None,
        margin=inventory.margin / inventory.layout.sources if inventory else None,
        pools={header.id: header.layout.size for header in run.collector.headers.values()},
        warnings=[],
        reason=run.reason,
    )
    return with_files(report, files) if files else report
