"""Decodes batches of reads with whichever recipe they turn out to fit."""

import contextlib
from collections.abc import Callable, Iterable, Iterator
from typing import Self

import attrs

from ..errors import DecodeError
from ..packing import PackReader, UnpackError
from ..pool.format import Content
from ..pool.header import Header
from ..reads.batch import Batch
from ..recipes.config import ConfigSource
from ..recovery.decoder import Decoder
from ..recovery.diagnosis.reasons import Reason
from ..recovery.report import DecodeReport
from ..recovery.state import DecodeOptions
from ..runtime.runner import Runner
from ..runtime.spill import Scratch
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

    def decode(
        self,
        batches: Iterable[Batch],
        elsewhere: Callable[[], Iterable[Batch]] = tuple,
        check_pool: Callable[[Header], None] | None = None,
    ) -> Iterator[bytes]:
        """The bytes of the pool, or a DecodeError with its report.

        See `RecipeChoice.settle` for `elsewhere`, and `DecodeState.check_pool` for `check_pool`.
        """
        batches = self.choice.settle(batches, self._runner, self._options, elsewhere)
        self.decoder = self._resources.enter_context(Decoder(self.choice.pipeline, self._runner, self._options))
        self.decoder.state.check_pool = check_pool
        try:
            return self.decoder.decode(batches)
        except DecodeError as error:
            error.report = self.choice.explain(error, error.report)
            raise

    @property
    def header(self) -> Header:
        """The header of the pool, after a decode that has succeeded."""
        assert self.decoder is not None
        assert self.decoder.state.header is not None
        return self.decoder.state.header

    def unpacked(self, contents: Iterable[bytes]) -> bytes:
        """The result of `decode` in memory: the file, unpacked if need be, or a folder as a tar archive."""
        if self.header.content != Content.PACKED:
            return b"".join(contents)
        with Scratch.of(contents) as packed:
            try:
                return b"".join(PackReader(packed).as_stream())
            except UnpackError as fault:
                error = DecodeError(
                    f"the pool decoded, but was not unpacked: {fault}. decode_file(unpack=False) gives the packed bytes"
                )
                error.report = attrs.evolve(self.report(), reason=Reason.NOT_UNPACKED.value)
                raise error from None

    def report(self) -> DecodeReport:
        """The report of a decode that has succeeded."""
        assert self.decoder is not None
        return attrs.evolve(self.choice.report(self.decoder.report()), packed=self.header.content == Content.PACKED)
