"""What a plan for a channel rests on."""

import attrs


@attrs.frozen(kw_only=True)
class DepthCost:
    """The cheapest design that was tried at a depth. Without prices, its cost is strands x cycles."""

    depth: float
    cost: float
    strands_recovered: float


@attrs.frozen(kw_only=True)
class Forecast:
    channel: str
    #: The file comes back with at least this chance, if the channel is as described.
    chance: float
    #: None for a channel that has no such setting.
    depth: float | None
    #: The reads that the whole pool needs.
    reads: int
    #: The strands that were put through the decoder, the share that survives, and its standard error.
    strands_sampled: int
    strands_recovered: float
    standard_error: float
    depths: list[DepthCost]

    def __str__(self) -> str:
        where = "" if self.depth is None else f" at depth {self.depth:g}"
        return (
            f"On the channel {self.channel}{where}, {self.strands_recovered:.1%} of the strands come back, give or "
            f"take {self.standard_error:.1%} (from a sample of {self.strands_sampled:,}).\n"
            f"With {self.reads:,} reads, the file comes back with a chance of at least {100 * self.chance:g}%."
        )
