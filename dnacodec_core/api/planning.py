"""The public function that plans an order."""

import numbers
import os
from concurrent.futures import Executor

from ..errors import ConfigError
from ..planning.dispatch import load_grid, plan_job
from ..planning.file_size import stored_size
from ..planning.goal import channel_goal
from ..planning.plan import Job
from ..planning.results import Plan
from ..recipes.channels import ChannelSource
from ..recipes.config import ConfigSource, load_config
from ..recipes.settings import convert
from ..runtime.runner import Progress


def plan(
    size: int | bytes | os.PathLike[str],
    config: ConfigSource = None,
    *,
    max_length: int | None = None,
    max_cycles: int | None = None,
    loss: float | None = None,
    price_cycle: float = 0,
    price_base: float = 0,
    price_strand: float = 0,
    channel: ChannelSource = None,
    depth: float | None = None,
    chance: float | None = None,
    price_read: float = 0,
    workers: int | None = 1,
    executor: Executor | None = None,
    progress: Progress | None = None,
    prices: str | os.PathLike[str] | None = None,
) -> Plan:
    """Compare the installed schemes for a file, and recommend the cheapest recipe, as `dnacodec plan` does.

    Without prices, the cost is strands x cycles. With a channel, small samples go through the channel and the decoder,
    and the plan is the cheapest design that was found to survive it.

    Parameters
    ----------
    size : int, bytes or os.PathLike
        The size of the file in bytes, the data itself, or the `Path` of a file or a folder. A folder is planned at its
        packed size, and so are data and a file if the config has `pack`. A number is taken as it is.
    config : mapping or path, optional
        The flanks, the machine and the screens to keep. If it names a scheme or a rule, only that chain is planned.
    max_length, max_cycles : int, optional
        Limits on the whole oligo, flanks included. With neither, the length is the config's.
    loss : float, optional
        The share of strands that you expect to lose, which the redundancy then covers with a margin. With a channel,
        it replaces the channel's share of strands that are never read.
    price_cycle, price_base, price_strand : float, default 0
        A strand costs its cycles, its bases and itself at these prices.
    channel : str, path, mapping or Channel, optional
        The channel that the file must survive, in any form that `simulate` takes.
    depth : float, optional
        The mean reads per strand, in place of the channel's.
    chance : float, optional
        The least chance that the file comes back through the channel; by default 0.999.
    price_read : float, default 0
        The price of a read. With this and no `depth`, the plan picks the depth too.
    workers : int or None, default 1
        The processes to use. None uses every core for a large job.
    executor : concurrent.futures.Executor, optional
        Runs the tasks in place of local processes. `workers` is then its size.
    progress : callable, optional
        Called as `progress(stage, done, total)`, where `total` may be None.
    prices : path, optional
        A vendor's grid of prices by pool size and length, as CSV or a workbook. The plan takes the cheapest cell in
        which the file survives, and fills it with repair strands. Any other prices are added to the cell's, and then
        it is not filled.

    Returns
    -------
    Plan
        The options that were compared. Its `config` is the recommended recipe.

    Raises
    ------
    ConfigError
        If an argument is wrong, no scheme fits the limits, no design survives the channel, or no cell holds the file.
    InputError
        If a file cannot be read, or a cell of the prices is not understood.

    Examples
    --------
    >>> result = plan(10_000, {"scheme": "special"}, max_length=100, loss=0.1)
    >>> result.recommended.length, result.config["scheme"]
    (100, 'special')
    """
    if isinstance(size, numbers.Integral) and int(size) < 0:
        raise ConfigError(f"size ({size}) must be 0 or more")
    settings = load_config(config)
    if isinstance(size, bytes | bytearray | os.PathLike):
        size, settings = stored_size(size, settings)
    job = Job(
        size=convert(size, int, "size"),
        config=settings,
        max_length=convert(max_length, int | None, "max_length"),
        max_cycles=convert(max_cycles, int | None, "max_cycles"),
        loss=convert(loss, float | None, "loss") if channel is None else None,
        price_cycle=convert(price_cycle, float, "price_cycle"),
        price_base=convert(price_base, float, "price_base"),
        price_strand=convert(price_strand, float, "price_strand"),
    )
    if not isinstance(prices, str | os.PathLike | None):
        raise ConfigError(f"prices must be the path of a price grid, not {type(prices).__name__}")
    grid = load_grid(prices)
    if channel is None:
        if depth is not None or chance is not None or price_read:
            raise ConfigError('depth, chance and price_read need a channel, such as channel="nanopore"')
        return plan_job(job, None, grid)

    from .arguments import check_workers_can_load

    check_workers_can_load(config, workers, executor)
    goal = channel_goal(
        channel,
        {"depth": depth, "loss": loss},
        chance=convert(chance, float | None, "chance"),
        price_read=convert(price_read, float, "price_read"),
    )
    return plan_job(job, goal, grid, workers, executor, progress)
