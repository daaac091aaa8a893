"""Hands the work of a decode to the runner, as tasks, and says when there is no need for more."""

import functools
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sized
from typing import Any, TypeVar

import numpy as np

from ..dna.words import Array, Words
from ..pool.header import Header
from ..reads.segments import KNOWN, from_words
from ..recipes.pipeline import pipeline_for
from ..runtime.runner import Runner
from .call_budget import run_within
from .checking import Findings
from .state import DecodeState

Chunk = TypeVar("Chunk")
Result = TypeVar("Result")

#: A stage ends early once every block has this many strands to spare, which is enough to find a few wrong frames.
SLACK = 8


class Scheduler:
    """Runs the tasks of one decode. `stages` says what a task is."""

    def __init__(self, state: DecodeState, runner: Runner) -> None:
        self._state = state
        self.runner = runner
        self.progress = runner.progress

    def map(
        self, task: Callable[..., Result], chunks: Iterable[Chunk], *args: Any, unread: deque[Chunk] | None = None
    ) -> Iterator[tuple[Chunk, Result]]:
        """Call `task(recipe, header, chunk, *args)` for each chunk, and give each with its result, in order.

        All get the header and the allowance of calls as they were at the start, so the results do not depend on how
        many run at once. If the caller stops early, `unread` has the chunks that were taken but not given back.
        """
        under_way = deque[Chunk]() if unread is None else unread
        header = self._state.header
        if (allowance := self._state.calls_left) is not None:
            task = functools.partial(run_within, allowance, task)

        def arguments() -> Iterator[tuple[Any, ...]]:
            for chunk in chunks:
                under_way.append(chunk)
                yield self._state.pipeline.recipe, header, chunk, *args

        for result in self.runner.map(task, arguments()):
            yield under_way.popleft(), result

    def seek_header(self, task: Callable[..., Findings], chunks: Iterable[Sized], total: int, *args: Any) -> bool:
        """If the header is unknown, run a task on chunks until it is found. Returns whether it is known now."""
        if self._state.header:
            return True
        done = 0
        for chunk, findings in self.map(task, chunks, *args):
            self._state.record(findings)
            done += len(chunk)
            self.progress("seeking a header", done, total)
            if self._state.header or self._state.out_of_calls:
                break
        return self._state.header is not None

    def whole(self, slack: int = 0) -> bool:
        """Whether the file is whole. This repairs the blocks, once each has so many strands to spare."""
        inventory = self._state.inventory
        if inventory and not inventory.missing(slack):
            inventory.solve(self.runner, self._state.pipeline.recipe)
        return bool(inventory and inventory.whole)

    def finished(self, slack: int = 0) -> bool:
        """Whether the stages may stop: the file is whole and nobody asked for every strand, or the calls are spent."""
        return self._state.out_of_calls or (not self._state.exhaustive and self.whole(slack))

    def known_segments(self) -> Iterator[Array]:
        """The strands that have decoded, encoded again, as segments with the flag KNOWN."""
        state = self._state
        if state.inventory:
            yield from (segments for _, segments in self.map(_encode_frames, state.inventory.frames()))
            if state.header_messages:
                yield from_words(
                    state.pipeline.code.encode_batch(np.stack([*state.header_messages.values()])), KNOWN, -1
                )

    def known_strands(self) -> Words:
        """The same strands as words, all at once."""
        length = self._state.length
        parts = [part["calls"][:, :length] for part in self.known_segments()]
        return np.concatenate([np.zeros((0, length), np.uint8), *parts])


def _encode_frames(recipe: str, header: Header, frames: Array) -> Array:
    """The task that turns frames back into their strands."""
    code = pipeline_for(recipe).code
    messages = header.seal(frames["index"], frames["payload"], code.message_bits)
    return from_words(code.encode_batch(messages), KNOWN, frames["index"])
