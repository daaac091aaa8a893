"""Hands a job to the planner that it needs. The command and the Python function both start here.

What only some plans need is imported when they need it, since those imports take longer than a plain plan does.
"""

from typing import TYPE_CHECKING

import attrs

from ..errors import ConfigError, describe, warn
from ..recipes.config import Config, load_config
from ..recipes.design import choose_design
from ..recipes.fold_budgets import plainly_safe
from ..recipes.pipeline import Pipeline
from ..recipes.registry import installed
from ..runtime.files import PathOrStream
from .faults import excusing_third_parties
from .plan import Job, make_plan
from .results import Plan

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from ..parsing.price_grids import PriceGrid
    from ..runtime.runner import Progress
    from .goal import ChannelGoal


def load_grid(prices: PathOrStream | None) -> "PriceGrid | None":
    """Read a vendor's prices, if the user has named a file of them."""
    if prices is None:
        return None

    from ..parsing.price_grids import read_price_grid

    return read_price_grid(prices)


def _warn_of_folding(config: Config) -> None:
    """Warn if a recipe folds clearly worse than the default. Its code is built only if its budget leaves a doubt."""
    design = choose_design(config)
    if not config.screens and plainly_safe(design, config.length, config.cycles or 0):
        return

    from ..folding import folding_warning  # it loads numba

    if design.scheme == "direct" and not config.screens and "direct-long" in installed().names("scheme"):
        # Both draw from the same words, and the table of `direct` can take seconds and gigabytes to build.
        config = attrs.evolve(config, scheme="direct-long", components={})
    try:
        with excusing_third_parties(config):
            message = folding_warning(Pipeline(config))
    except ConfigError as error:
        message = f"cannot tell how strongly this recipe's oligos fold: {describe(error)}"
    if message:
        warn(message)


def plan_job(
    job: Job,
    goal: "ChannelGoal | None",
    grid: "PriceGrid | None",
    workers: int | None = 1,
    executor: "Executor | None" = None,
    progress: "Progress | None" = None,
) -> Plan:
    """Plan a job, for a channel if there is a goal, and at a vendor's prices if there is a grid."""
    if goal is not None and grid is not None:
        from .grid_channel_plan import plan_for_channel_and_grid

        plan = plan_for_channel_and_grid(job, grid, goal, workers, executor, progress)
    elif goal is not None:
        from .channel_plan import plan_for_channel

        plan = plan_for_channel(job, goal, workers, executor, progress)
    elif grid is not None:
        from .grid_plan import plan_for_grid

        plan = plan_for_grid(job, grid)
    else:
        plan = make_plan(job)
    _warn_of_folding(load_config(plan.config))
    return plan
