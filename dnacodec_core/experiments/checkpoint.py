"""Keeps the finished trials of a sweep on disk, so that it can go on after any kind of stop."""

import contextlib
import json
import os
from pathlib import Path
from typing import NamedTuple

from ..errors import ConfigError, DnacodecError
from ..runtime.files import PathOrStream, check_output, open_output

#: The first line of a checkpoint file, which tells it from any other file of that name.
_TITLE = b"dnacodec sweep checkpoint 1"


class TrialOutcome(NamedTuple):
    """What a sweep keeps of a trial."""

    ok: bool
    strands_recovered: float
    strands: int
    bits_per_base: float
    bits_per_cycle: float
    seconds: float
    #: The pool's cost, in both units.
    bases: int
    cycles: int
    reads: int
    #: As in the decode's report.
    stages: dict[str, dict[str, float]]
    #: Whether lists or assembly did less than they could, to keep within the budget of a slow decoder.
    cut_short: bool


class Checkpoint:
    """The outcomes of the finished trials, each under a digest of all that decides it.

    The file has a line for each trial. With no `place`, the outcomes are only kept in memory.
    """

    def __init__(self, place: PathOrStream | None) -> None:
        self._path = None if place is None else Path(place)
        self.outcomes: dict[str, TrialOutcome] = {}
        if self._path is None:
            return
        check_output(self._path, [])
        if not self._path.exists():
            return
        with self._path.open("rb") as file:
            if file.read(len(_TITLE)) != _TITLE:
                raise ConfigError(f"{self._path} is no checkpoint of a sweep; move it, or choose another name")
            for line in file:
                with contextlib.suppress(ValueError, TypeError):  # the line was cut, or is an older release's
                    key, *values = json.loads(line)
                    self.outcomes[key] = TrialOutcome(*values)

    def add(self, key: str, outcome: TrialOutcome) -> None:
        self.outcomes[key] = outcome
        if self._path is None:
            return
        if not self._path.exists():
            with open_output(self._path) as new:
                new.write(_TITLE)
        try:
            with self._path.open("ab") as file:
                file.write(b"\n" + json.dumps([key, *outcome]).encode())
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            raise DnacodecError(f"cannot write {self._path}: {error.strerror}") from None

    def remove(self) -> None:
        if self._path is not None:
            self._path.unlink(missing_ok=True)
