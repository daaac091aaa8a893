"""Everything that a plugin may import. See docs/tutorial.md and docs/hooks/."""

from .codes.code import Code
from .codes.trellis import MEMORY_MB, Trellis, lap_budget
from .components.automaton import Automaton, AutomatonConstraint
from .components.chain import Chain
from .components.channel import Channel
from .components.consensus import Consensus
from .components.constraint import Constraint
from .components.erasure import ErasureCode
from .components.indel_encoder import IndelEncoder
from .components.rule import Rule, Scheme
from .components.screen import Screen
from .dna.counting import count_words, lower_bound
from .dna.free_energy import folding_energy
from .dna.messages import Messages, get_bits, put_bits, zero_messages
from .dna.synthesis import Slot, Synthesis
from .dna.words import Array, Mask, Reads, Words, count_cycles, within_one_indel
from .errors import ConfigError, DecodeError
from .hookspecs import hookimpl
from .jit import kernel

__all__ = [
    "MEMORY_MB",
    "Array",
    "Automaton",
    "AutomatonConstraint",
    "Chain",
    "Channel",
    "Code",
    "ConfigError",
    "Consensus",
    "Constraint",
    "DecodeError",
    "ErasureCode",
    "IndelEncoder",
    "Mask",
    "Messages",
    "Reads",
    "Rule",
    "Scheme",
    "Screen",
    "Slot",
    "Synthesis",
    "Trellis",
    "Words",
    "count_cycles",
    "count_words",
    "folding_energy",
    "get_bits",
    "hookimpl",
    "kernel",
    "lap_budget",
    "lower_bound",
    "put_bits",
    "within_one_indel",
    "zero_messages",
]
