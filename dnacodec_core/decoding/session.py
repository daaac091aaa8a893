"""Decodes batches of reads with whichever recipe they turn out to fit."""

import contextlib
from collections.abc import Callable, Iterable, Iterator
from typing import Self

from ..errors import DecodeError
from ..reads.batch import Batch
from ..recipes.config import ConfigSource
from ..recovery.decoder import Decoder
from ..recovery.report import DecodeReport
from ..recovery.state import DecodeOptions
from ..runtime.runner import Runner
from .recipe_choice import RecipeChoice


class DecodeSession:
    """Use it in a `with` block. `hint` is a recipe that may be the right one, for a decode that was given none."""

    def __init__(self, config: ConfigSource, runner: Runner, options: DecodeOptions, hint: ConfigSource = None) -> None:
        self._runner = runner
        self._options = options
        self._resources = contextlib.ExitStack()
        self.choice = self._resources.enter_context(RecipeChoice(config, hint))
        #: None until the recipe has been chosen.
        self.decoder: Decoder | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._resources.close()

    def decode(self, batches: Iterable[Batch], elsewhere: Callable[[], Iterable[Batch]] = tuple) -> Iterator[bytes]:
        """The contents of the file, or a DecodeError with its report. See `RecipeChoice.settle` for `elsewhere`."""
        batches = self.choice.settle(batches, self._runner, self._options, elsewhere)
        self.decoder = self._resources.enter_context(Decoder(self.choice.pipeline, self._runner, self._options))
        try:
            return self.decoder.decode(batches)
        except DecodeError as error:
            error.report = self.choice.explain(error, error.report)
            raise

    def report(self) -> DecodeReport:
        """The report of a decode that has succeeded."""
        assert self.decoder is not None
        return self.choice.report(self.decoder.report())
