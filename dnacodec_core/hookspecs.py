"""Every extension point. A hook is called once, when its plugin is loaded, and returns components."""

from collections.abc import Iterable

import pluggy

from .components.channel import Channel
from .components.consensus import Consensus
from .components.encoders import Constraint, IndelEncoder, Rule, Scheme
from .components.erasure import ErasureCode
from .components.screen import Screen

GROUP = "dnacodec"
hookspec = pluggy.HookspecMarker(GROUP)
hookimpl = pluggy.HookimplMarker(GROUP)


@hookspec
def register_constraints() -> Iterable[type[Constraint]]:
    """Encoders from messages to words within a cycle budget."""
    raise NotImplementedError


@hookspec
def register_indel_encoders() -> Iterable[type[IndelEncoder]]:
    """Systematic encoders whose suffix corrects one insertion or deletion."""
    raise NotImplementedError


@hookspec
def register_rules() -> Iterable[type[Rule]]:
    """Ways to join a constraint and an indel encoder."""
    raise NotImplementedError


@hookspec
def register_schemes() -> Iterable[Scheme]:
    """Names for chains of the three."""
    raise NotImplementedError


@hookspec
def register_erasure_codes() -> Iterable[type[ErasureCode]]:
    """Codes that repair lost strands."""
    raise NotImplementedError


@hookspec
def register_screens() -> Iterable[type[Screen]]:
    """Tests that every oligo must pass."""
    raise NotImplementedError


@hookspec
def register_consensus() -> Iterable[type[Consensus]]:
    """Ways to cluster reads and guess the strand behind each cluster."""
    raise NotImplementedError


@hookspec
def register_channels() -> Iterable[type[Channel]]:
    """Models that give the reads of a pool."""
    raise NotImplementedError


#: The kind of component that each hook returns.
HOOKS = {
    "register_schemes": "scheme",
    "register_constraints": "constraint",
    "register_indel_encoders": "indel",
    "register_rules": "rule",
    "register_erasure_codes": "erasure",
    "register_screens": "screen",
    "register_consensus": "consensus",
    "register_channels": "channel",
}
