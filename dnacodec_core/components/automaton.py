"""Constraints stated as automata: the author says what is allowed, and the trellis does the rest."""

import functools
import math
from collections.abc import Hashable, Sequence
from typing import Any, ClassVar, Generic, NamedTuple, TypeVar

import attrs
import numpy as np

from ..codes.code import Code
from ..codes.trellis import MEMORY_MB, Trellis, lap_budget
from ..dna.messages import Messages, zero_messages
from ..dna.synthesis import Slot, Synthesis
from ..dna.words import BASES, Array, Mask, Words, count_cycles, to_word
from ..errors import ConfigError
from .constraint import Constraint
from .screen import Screen

State = TypeVar("State", bound=Hashable)

#: The most states that an automaton may reach; a round figure that bounds the time to explore them.
MAX_STATES = 100_000
#: A limit on nodes times length, which the time to count grows with. A round figure: tables near it take gigabytes.
_MAX_WORK = 500_000_000


class Automaton(Generic[State]):
    """A finite automaton that says which words are allowed, by reading their real bases from 5' to 3'.

    A subclass defines `start` and `step`, and perhaps `accepts`. A state is any hashable value but None. The
    automaton `a & b` allows the words that both `a` and `b` allow.

    Examples
    --------
    >>> class NoRepeats(Automaton):
    ...     def start(self):
    ...         return ""
    ...     def step(self, state, base):
    ...         return None if base == state else base
    >>> NoRepeats().step("A", "C")
    'C'
    >>> NoRepeats().step("A", "A") is None
    True
    """

    __slots__ = ()

    def start(self) -> State:
        """Give the state before the first base.

        Returns
        -------
        hashable
            The state.
        """
        raise NotImplementedError(f"{type(self).__name__} must define start")

    def step(self, state: State, base: str) -> State | None:
        """Read one more base.

        Parameters
        ----------
        state : hashable
            The state after the bases so far.
        base : str
            The next base: "A", "C", "G" or "T".

        Returns
        -------
        hashable or None
            The new state, or None to forbid this base here.
        """
        raise NotImplementedError(f"{type(self).__name__} must define step")

    def accepts(self, state: State) -> bool:
        """Say whether a word may end in a state.

        Parameters
        ----------
        state : hashable
            The state after the last base.

        Returns
        -------
        bool
            Whether the word is allowed; by default, True.
        """
        return True

    def __and__(self, other: "Automaton[Any]") -> "Automaton[Any]":
        return _Product(self, other)


class _Pair(NamedTuple):
    """The state of a `_Product`: one state of each of its automata."""

    first: Hashable
    second: Hashable


@attrs.frozen
class _Product(Automaton[_Pair]):
    """The automaton `first & second`, which runs both side by side."""

    first: Automaton[Any]
    second: Automaton[Any]

    def start(self) -> _Pair:
        return _Pair(self.first.start(), self.second.start())

    def step(self, state: _Pair, base: str) -> _Pair | None:
        first = self.first.step(state.first, base)
        second = self.second.step(state.second, base)
        return None if first is None or second is None else _Pair(first, second)

    def accepts(self, state: _Pair) -> bool:
        return self.first.accepts(state.first) and self.second.accepts(state.second)


@attrs.frozen
class AutomatonConstraint(Constraint, Automaton[State]):
    """A constraint that is stated as an automaton. dnacodec derives its encoder and its decoder.

    Messages are mapped to the words that the automaton allows within the cycle budget, by enumerative coding. A
    subclass defines `start` and `step`, and perhaps `accepts`; or it defines `automaton`.

    Attributes
    ----------
    memory_mb : int
        The limit on the size of its table, in megabytes.

    Examples
    --------
    >>> class NoRepeats(AutomatonConstraint):
    ...     name = "no-repeats"
    ...     def start(self):
    ...         return ""
    ...     def step(self, state, base):
    ...         return None if base == state else base
    >>> code = NoRepeats().build(Slot(4, 16))
    >>> code.message_bits, code.encode(0), code.decode("ACAG")
    (6, 'ACAC', 1)
    """

    memory_mb: ClassVar[int] = MEMORY_MB

    def automaton(self, length: int) -> Automaton[Any]:
        """Give the automaton for words of one length. Override this if it depends on the length, or has several
        parts.

        Parameters
        ----------
        length : int
            The number of bases of the words.

        Returns
        -------
        Automaton
            The automaton; by default, this constraint itself.
        """
        return self

    def message_bits(self, slot: Slot) -> int:
        """Count the allowed words, and give the whole bits that they carry. See `Constraint.message_bits`."""
        return _trellis(self, slot).bits()

    def estimate_bits(self, slot: Slot) -> int:
        """Round `log2_words` down, which needs no table. See `Constraint.estimate_bits`."""
        return int(max(self.log2_words(slot) - 1e-9, 0))

    def log2_words(self, slot: Slot) -> float:
        """Count the allowed words in floating point. See `Constraint.log2_words`."""
        if slot.cycles < slot.length:
            return -math.inf
        return float(_profile(self, slot.length, slot.machine)[min(slot.cycles - slot.length, 3 * slot.length)])

    def build(self, slot: Slot) -> Code:
        """Make the code for a slot; ConfigError if its table would exceed `memory_mb`. See `Constraint.build`."""
        trellis = _trellis(self, slot)
        if trellis.megabytes > self.memory_mb:
            raise ConfigError(
                f"constraint {self.name!r} needs a table of {trellis.megabytes:,.0f} MB at this length and budget, "
                f"and the limit is {self.memory_mb:,} MB; shorten the strands, or move a part of it to a screen"
            )
        return _AutomatonCode(trellis, slot)

    def trellis_layers(self, slot: Slot) -> list[tuple[Array, Array]]:
        """Lay out the allowed words as the layers of a `Trellis`, for a rule that ranks them in its own way.

        Parameters
        ----------
        slot : Slot
            The length, the cycle budget and the machine.

        Returns
        -------
        list of (Array, Array)
            The layers from 5' to 3'. Choices are symbols of the machine's frame, and costs are laps (see
            `lap_budget`). All the edges into a state have the same symbol.
        """
        final_lap = lap_budget(slot.cycles)[1]
        backwards = slot.machine.backwards
        symbols = np.arange(4)
        layers = []
        for position, (targets, last) in enumerate(_unroll(self, slot.length, slot.machine)):
            waits = symbols >= last[:, None] if backwards else symbols <= last[:, None]
            built_last = position == (0 if backwards else slot.length - 1)
            layers.append((targets, (waits & (position > 0)) + built_last * final_lap))
        return layers

    def screens(self) -> Sequence[Screen]:
        """Give one screen, which runs the automaton over the whole oligo. See `Constraint.screens`."""
        return (_AutomatonScreen(self),)


class _AutomatonCode(Code):
    """A code that ranks by a trellis. That runs from 5' to 3', so a machine that builds backwards reverses it."""

    max_indels = 0

    def __init__(self, trellis: Trellis, slot: Slot) -> None:
        super().__init__(slot.length, slot.cycles, max(trellis.counts[0].bit_length() - 1, 0))
        self._trellis = trellis
        self._way = -1 if slot.machine.backwards else 1

    def encode_batch(self, messages: Messages) -> Words:
        return np.ascontiguousarray(self._trellis.unrank(messages)[:, :: self._way])

    def decode_batch(self, reads: Words) -> tuple[Messages, Mask]:
        messages = zero_messages(len(reads), self.message_bits)
        ok = count_cycles(reads) <= self.cycles
        messages[ok], ok[ok] = self._trellis.rank(reads[ok, :: self._way], self.message_bits)
        return messages, ok


@attrs.frozen
class _AutomatonScreen(Screen):
    """Runs a constraint's automaton over whole oligos."""

    constraint: AutomatonConstraint[Any]

    @property
    def name(self) -> str:  # type: ignore[override]
        return self.constraint.name

    def passes_batch(self, oligos: Words) -> Mask:
        steps, accepted = _tabulate(self.constraint, oligos.shape[1])
        states = np.zeros(len(oligos), np.int64)
        for column in np.ascontiguousarray(oligos.T):
            states = steps.take(4 * states + column)
        return np.asarray(accepted[states])


def _too_large(constraint: Constraint, size: str) -> ConfigError:
    return ConfigError(
        f"the automaton of constraint {constraint.name!r} is too large: it has {size}; "
        "make its states remember less, or move a part of it to a screen"
    )


def _mistaken_refusal(state: Any, before: Any) -> bool:
    """Whether `step` returned False where it meant None. False equals 0, so it would pass for a state."""
    if isinstance(state, _Pair):
        return _mistaken_refusal(state[0], before[0]) or _mistaken_refusal(state[1], before[1])
    return state is False and not isinstance(before, bool)


def _state(constraint: Constraint, state: Any, before: Any) -> Any:
    """Return a state that a plugin gave, after checking that it can be one."""
    if _mistaken_refusal(state, before):
        raise ConfigError(f"step of the constraint {constraint.name!r} returned False; to refuse a base, return None")
    try:
        hash(state)
    except TypeError:
        problem = f"the constraint {constraint.name!r} has the state {state!r}, which is not hashable"
        raise ConfigError(f"{problem}; use numbers, strings and tuples") from None
    return state


@functools.lru_cache(maxsize=8)
def _tabulate(constraint: AutomatonConstraint[Any], length: int) -> tuple[Array, Mask]:
    """Explore all states that `length` bases can reach. Return their transitions, and which of them accept.

    An extra, last state stands for a word that has been refused.
    """
    automaton = constraint.automaton(length)
    frontier = [automaton.start()]
    numbers = {_state(constraint, frontier[0], frontier[0]): 0}
    steps: list[int] = []
    for depth in range(1, length + 1):
        reached = []
        for state in frontier:
            for base in BASES:
                target = _state(constraint, automaton.step(state, base), state)
                if target is not None and target not in numbers:
                    numbers[target] = len(numbers)
                    reached.append(target)
                steps.append(-1 if target is None else numbers[target])
            if len(numbers) > MAX_STATES:
                raise _too_large(constraint, f"more than the limit of {MAX_STATES:,} states after {depth} bases")
        frontier = reached
    table = np.full((len(numbers) + 1, 4), -1)
    table.flat[: len(steps)] = steps
    verdicts: list[bool | None] = [*map(automaton.accepts, numbers), False]
    if None in verdicts:
        raise ConfigError(f"accepts of the constraint {constraint.name!r} returned None; return True or False")
    return table % len(table), np.array(verdicts, np.bool_)


def _next_nodes(moves: Array, nodes: Array) -> Array:
    """Give the nodes that one more base leads to. If they are the same as `nodes`, give that very array."""
    seen = np.zeros(len(moves), np.bool_)
    seen[moves[nodes]] = True
    reached = np.flatnonzero(seen[:-4])
    return nodes if np.array_equal(reached, nodes) else reached


@functools.lru_cache(maxsize=2)
def _unroll(constraint: AutomatonConstraint[Any], length: int, machine: Synthesis) -> list[tuple[Array, Array]]:
    """Give, for each position, the targets and the last symbols of the nodes that lie on an allowed word.

    A node is 4 * state + last symbol.
    """
    steps, accepted = _tabulate(constraint, length)
    moves = np.repeat(4 * steps[:, to_word(machine.order)] + np.arange(4), 4, axis=0)
    reachable = [np.zeros(1, np.int64)]
    nodes_so_far = 0
    for depth in range(1, length + 1):
        settled = depth > 1 and reachable[-1] is reachable[-2]
        reachable.append(reachable[-1] if settled else _next_nodes(moves, reachable[-1]))
        nodes_so_far += len(reachable[-1])
        if (nodes_so_far + len(reachable[-1]) * (length - depth)) * length > _MAX_WORK:
            size = f"{len(steps) - 1:,} states, which unroll to over {_MAX_WORK // length:,} nodes at length {length}"
            raise _too_large(constraint, size)
    alive = reachable[-1][accepted[reachable[-1] >> 2]]
    layers: list[tuple[Array, Array]] = []
    repeating = None  # the nodes of a layer that leaves the living nodes as they are, and so stays the same
    for depth in reversed(range(length)):
        nodes = reachable[depth]
        if depth and nodes is repeating:
            layers.append(layers[-1])
            continue
        numbers = np.full(len(moves), -1, np.int32)
        numbers[alive] = np.arange(len(alive))
        targets = numbers[moves[nodes]]
        keep = (targets >= 0).any(axis=1) | (depth == 0)
        repeating = nodes if np.array_equal(nodes[keep], alive) else None
        alive = nodes[keep]
        layers.append((targets[keep], (alive & 3).astype(np.int8)))
    return layers[::-1]


@functools.lru_cache(maxsize=16)
def _profile(constraint: AutomatonConstraint[Any], length: int, machine: Synthesis) -> Array:
    """Give log2 of the number of words for each budget of idle cycles, so that budgets are quick to compare."""
    symbols = np.arange(4)
    layers = []
    for position, (targets, last) in enumerate(_unroll(constraint, length, machine)):
        idle = (last[:, None] - symbols if machine.backwards else symbols - last[:, None]) - 1 & 3
        if position == 0:
            idle = symbols * (not machine.backwards)
        if position == length - 1:
            targets = np.where(targets < 0, -1, symbols)
        layers.append((targets, idle))
    # One more layer, with one choice, pays for the wait before the base that is built first.
    layers.append((np.tile([0, -1, -1, -1], (4, 1)), symbols[:, None] * machine.backwards))
    return Trellis(layers, 3 * length).log2_profile()


def _trellis(constraint: AutomatonConstraint[Any], slot: Slot) -> Trellis:
    return Trellis(AutomatonConstraint.trellis_layers(constraint, slot), lap_budget(slot.cycles)[0])
