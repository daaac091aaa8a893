"""What a plan for a channel must achieve."""

import math
from collections.abc import Mapping

import attrs

from ..components.channel import Channel
from ..errors import ConfigError
from ..recipes.channels import ChannelSource, load_channel
from ..recipes.settings import unstructure

#: The chance that the file comes back, unless the user asks for another; chosen by hand.
_DEFAULT_CHANCE = 0.999
#: The greatest chance that can be asked for; chosen by hand.
_MOST_CHANCE = 0.999999


@attrs.frozen(kw_only=True)
class ChannelGoal:
    """The channel that a file must survive, the chance with which it must, and the price of a read."""

    channel: Channel
    chance: float = _DEFAULT_CHANCE
    price_read: float = 0
    #: Whether to find the cost at other depths than the channel's.
    try_depths: bool = False
    #: Whether the plan takes the cheapest of those depths.
    pick_depth: bool = False

    def __attrs_post_init__(self) -> None:
        if not 0.5 <= self.chance <= _MOST_CHANCE:
            raise ConfigError(f"chance ({self.chance}) must be from 0.5 to {_MOST_CHANCE}; write 99% as 0.99")
        if not 0 <= self.price_read < math.inf:
            raise ConfigError("a price must be 0 or more")

    @property
    def depth(self) -> float | None:
        """The channel's mean reads per strand, or None for a plugin's channel that has no such setting."""
        depth = unstructure(self.channel).get("depth")
        return None if depth is None else float(depth)


def channel_goal(
    channel: ChannelSource,
    overrides: Mapping[str, float | None],
    chance: float | None,
    price_read: float,
    plot: bool = False,
) -> ChannelGoal:
    """Make the goal from a user's arguments, in which None means that one was not given.

    `overrides` replace settings of the channel. Other depths are tried if reads have a price, or for a `plot`.
    """
    given = {name: value for name, value in overrides.items() if value is not None}
    return ChannelGoal(
        channel=load_channel(channel, given),
        chance=_DEFAULT_CHANCE if chance is None else chance,
        price_read=price_read,
        try_depths=bool(price_read) or plot,
        pick_depth=bool(price_read) and "depth" not in given,
    )
