"""What a decode tells its user. The fields of `DecodeReport` are also the keys of `decode --json`."""

from collections.abc import Mapping
from typing import Any

import attrs

from .state import DecodeState
from .statistics import Correction, Method


@attrs.frozen(kw_only=True)
class DecodeReport:
    """How a decode went. `decode_file` returns one, and a `DecodeError` has one as its `report`.

    Decoding stops as soon as the file is whole, so reads that it had no need of count as rejected.

    Parameters
    ----------
    pool : str or None
        The id of the pool that was decoded, or None if no header was found.
    bytes : int or None
        The size of its file; for a packed pool, of the packed bytes.
    reads_seen : int
        The sum of the clean, the corrected and the rejected reads. A pair counts once.
    reads_clean : int
        The reads that decoded with no correction.
    reads_corrected : dict of str to int
        The other reads that decoded, by what it took: `indel`, `erasures`, `substitution`, `two_edits`, `consensus`
        or `assembly`.
    reads_rejected : int
        The reads that were beyond repair, or not needed.
    strands_recovered : int
        The distinct data strands that were found.
    strands_needed : int or None
        The fewest that can give the file.
    strands_by_stage : dict of str to int
        The recovered strands by how they were first found: `as_read`, `substitution`, `two_edits`, `consensus` or
        `assembly`.
    margin_strands : int or None
        The strands that the weakest block has to spare; negative if it is short of some.
    margin : float or None
        The same, as a share of what that block needs.
    pools : dict of str to int
        The id of every pool whose header was seen, with the size of its file.
    warnings : list of str
        What was wrong with the input, but did not stop the decode.
    reason : str or None
        Why the decode failed, as a key that programs can test, such as `too_few_reads`.
    files_used : list of str
        The files that gave reads.
    files_skipped : dict of str to str
        The other files, each with the reason.
    recipe_source : str
        `given`, `defaults`, `folder` for a recipe that lay among the reads, or `inferred` for one worked out from them.
    inferred_recipe : dict or None
        The config that was worked out and confirmed by a header, also where a given recipe is refused for it.
    recipe_file : str or None
        Where the recipe from the folder lies, or where the inferred one was saved.
    profile : dict or None
        The figures of the sequencing run, if a profile or a report page was asked for.
    stages : dict of str to dict
        Where the time went. Each stage that ran has its `seconds` on the clock, the `strands` that it gained, and its
        `decoder_calls`. The stages are `as_read`, which includes reading the input, `substitution`, `locating`,
        `consensus`, `list_decoding` and `assembly`.
    decoder_calls : int
        How often the code's decoder was called. Each word or read that it was given counts once, also in a batch.
    packed : bool
        Whether the pool decoded, and holds a packed file or folder.
    output : str or None
        The path of the file or the folder that was written, if any.

    Examples
    --------
    >>> from dnacodec_core import DecodeError, decode_reads, encode_bytes
    >>> config = {"scheme": "special", "length": 80}
    >>> oligos = encode_bytes(bytes(1000), config)
    >>> try:
    ...     decode_reads(oligos[:50], config)
    ... except DecodeError as error:
    ...     report = error.report
    >>> report.reason, report.strands_recovered < report.strands_needed
    ('too_few_reads', True)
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
    margin_strands: int | None
    margin: float | None
    pools: dict[str, int]
    warnings: list[str]
    reason: str | None = None
    files_used: list[str] = attrs.Factory(list)
    files_skipped: dict[str, str] = attrs.Factory(dict)
    recipe_source: str = "given"
    inferred_recipe: dict[str, Any] | None = None
    recipe_file: str | None = None
    profile: dict[str, Any] | None = None
    # These two describe the work and not the result, and so are left out when reports are compared.
    stages: dict[str, dict[str, float]] = attrs.field(factory=dict, eq=False)
    decoder_calls: int = attrs.field(default=0, eq=False)
    packed: bool = False
    output: str | None = attrs.field(default=None, eq=False)


def make_report(state: DecodeState, reason: str | None, warnings: list[str]) -> DecodeReport:
    """The report so far. The callers in `decoding` add what they know of the files and the recipe."""
    statistics = state.statistics
    inventory = state.inventory
    reads = {kind.value: statistics.reads_by_correction[kind] for kind in Correction}
    # Two parts of one read can decode in different tasks. The read counts once, for its cheaper correction.
    excess = max(sum(reads.values()) - statistics.reads_seen, 0)
    for kind in reversed(reads):
        cut = min(excess, reads[kind])
        reads[kind] -= cut
        excess -= cut
    return DecodeReport(
        pool=inventory.header.id if inventory else None,
        bytes=inventory.layout.size if inventory else None,
        reads_seen=statistics.reads_seen,
        reads_clean=reads[Correction.CLEAN],
        reads_corrected={kind: count for kind, count in reads.items() if kind != Correction.CLEAN},
        reads_rejected=statistics.reads_seen - sum(reads.values()),
        strands_recovered=statistics.strands_by_method.total(),
        strands_needed=inventory.layout.needed if inventory else None,
        strands_by_stage={method.value: statistics.strands_by_method[method] for method in Method},
        margin_strands=inventory.margin if inventory else None,
        margin=inventory.margin / inventory.layout.sources if inventory else None,
        pools={pool.id: pool.size for pool in state.found.pools.values()},
        warnings=list(warnings),
        reason=reason,
        stages={name: attrs.asdict(work) | {"seconds": round(work.seconds, 3)} for name, work in state.work.items()},
        decoder_calls=statistics.decoder_calls,
    )


def describe_recipe(table: Mapping[str, Any]) -> str:
    """An inferred config on one line."""
    parts = [f"{key} {table[key]}" for key in ("scheme", "length", "cycles")]
    parts += [f"rule {table['rule']['name']}"] if "rule" in table else []
    settings = table.get("constraint", {}) | table["synthesis"]
    parts += [key if value is True else f"{key} {value}" for key, value in settings.items() if value is not False]
    flanks = [f"{side} flank {bases}" for side, bases in table["flanks"].items() if bases]
    return ", ".join(parts + (flanks or ["no flanks"]))
