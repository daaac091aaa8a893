"""The kinds of component."""

from .channel import Channel
from .consensus import Consensus
from .constraint import Constraint
from .erasure import ErasureCode
from .indel_encoder import IndelEncoder
from .rule import Rule, Scheme
from .screen import Screen

#: Each kind by its name, which is also the name of its table in a config.
KINDS: dict[str, type] = {
    "scheme": Scheme,
    "constraint": Constraint,
    "indel": IndelEncoder,
    "rule": Rule,
    "erasure": ErasureCode,
    "screen": Screen,
    "consensus": Consensus,
    "channel": Channel,
}
