"""Every extension point. A hook is called once, when its plugin is loaded, and returns components."""

from collections.abc import Iterable

import pluggy

from .components.channel import Channel
from .components.consensus import Consensus
from .components.constraint import Constraint
from .components.erasure import ErasureCode
from .components.indel_encoder import IndelEncoder
from .components.rule import Rule, Scheme
from .components.screen import Screen

#: The entry-point group under which plugins are installed.
GROUP = "dnacodec"
hookspec = pluggy.HookspecMarker(GROUP)
hookimpl = pluggy.HookimplMarker(GROUP)
"""The decorator that marks a plugin's `register_*` function, so that dnacodec calls it when it loads the plugin."""


@hookspec
def register_constraints() -> Iterable[type[Constraint]]:
    """Return constraints: encoders from messages to words within a cycle budget."""
    raise NotImplementedError


@hookspec
def register_indel_encoders() -> Iterable[type[IndelEncoder]]:
    """Return indel encoders, which append a suffix that corrects an insertion or a deletion."""
    raise NotImplementedError


@hookspec
def register_rules() -> Iterable[type[Rule]]:
    """Return rules: ways to join a constraint and an indel encoder into one code."""
    raise NotImplementedError


@hookspec
def register_schemes() -> Iterable[Scheme]:
    """Return schemes: names for a constraint, a rule and an indel encoder together."""
    raise NotImplementedError


@hookspec
def register_erasure_codes() -> Iterable[type[ErasureCode]]:
    """Return erasure codes, which make up for lost strands."""
    raise NotImplementedError


@hookspec
def register_screens() -> Iterable[type[Screen]]:
    """Return screens: tests that every oligo must pass."""
    raise NotImplementedError


@hookspec
def register_consensus() -> Iterable[type[Consensus]]:
    """Return consensus methods, which cluster reads and reconstruct the strand behind each cluster."""
    raise NotImplementedError


@hookspec
def register_channels() -> Iterable[type[Channel]]:
    """Return channels: models that simulate the reads of a pool."""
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
