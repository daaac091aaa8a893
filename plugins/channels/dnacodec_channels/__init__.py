"""Models of what synthesis, storage and sequencing do to a pool."""

from dnacodec_core.plugin import Channel, hookimpl

from .empirical import Empirical
from .independent import Independent
from .presets import Decay, Nanopore, Photolithography


@hookimpl
def register_channels() -> list[type[Channel]]:
    return [Independent, Empirical, Nanopore, Photolithography, Decay]
