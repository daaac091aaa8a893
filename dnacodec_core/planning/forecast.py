"""What a plan for a channel expects of its recipe. The fields are also the keys of `forecast` in `plan --json`."""

import attrs


@attrs.frozen(kw_only=True)
class DepthCost:
    """One point of a plan's curve of cost against depth: the cheapest design that was tried at that depth.

    Parameters
    ----------
    depth : float
        The mean reads per strand.
    cost : float
        The price of the pool and its reads. Without prices, it is strands x cycles.
    strands_recovered : float
        The share of strands that came back. It is rough at every depth but the plan's own.

    Examples
    --------
    >>> shallow = DepthCost(depth=2, cost=130, strands_recovered=0.7)
    >>> deep = DepthCost(depth=3, cost=120, strands_recovered=0.9)
    >>> min([shallow, deep], key=lambda point: point.cost).depth
    3
    """

    depth: float
    cost: float
    strands_recovered: float


@attrs.frozen(kw_only=True)
class Forecast:
    """How the recommended recipe of a `Plan` is expected to fare on its channel. It prints as two sentences.

    Parameters
    ----------
    channel : str
        The name of the channel.
    chance : float
        The file comes back with at least this chance, if the channel is as described.
    depth : float or None
        The mean reads per strand, or None for a channel that has no such setting.
    reads : int
        The reads that the whole pool needs.
    strands_sampled : int
        The strands that were put through the channel and the decoder.
    strands_recovered, standard_error : float
        The share of strands that come back, and its standard error.
    depths : list of DepthCost
        The cost at each depth that was tried. It is empty unless reads have a price or a plot was asked for.

    Examples
    --------
    >>> from dnacodec_core import plan
    >>> channel = {"substitution": 0, "insertion": 0, "deletion": 0, "loss": 0.2, "spread": 0, "depth": 1}
    >>> forecast = plan(1000, {"scheme": "special", "length": 80}, channel=channel).forecast
    >>> forecast.chance, round(forecast.strands_recovered, 1)
    (0.999, 0.8)
    """

    channel: str
    chance: float
    depth: float | None
    reads: int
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
