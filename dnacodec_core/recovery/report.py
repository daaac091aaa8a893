"""What a decode tells its user."""

import attrs

#: The ways in which a read can be corrected, and the stages that gain strands, from the cheapest.
CORRECTIONS = ("indel", "erasures", "substitution", "two_edits", "consensus")
STAGES = ("as_read", "substitution", "two_edits", "consensus")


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
