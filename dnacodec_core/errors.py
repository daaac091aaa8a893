"""The errors that a user can cause."""

import logging
import os
import traceback
from collections.abc import Iterable
from difflib import get_close_matches
from typing import Any


class DnacodecError(Exception):
    """The base of every error that input, settings or the surroundings can cause."""


class ConfigError(DnacodecError, ValueError):
    """A setting or an argument is unknown, out of range, or does not go with the others."""


class InputError(DnacodecError):
    """An input file is not what it should be."""


class DecodeError(DnacodecError):
    """A strand or a pool cannot be decoded."""

    #: From `decode_file`, the `DecodeReport` of how far it got.
    report: Any = None


def warn(message: str) -> None:
    logging.getLogger("dnacodec").warning(message)


def suggest(name: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown name.

    >>> suggest("lenght", ["length", "cycles"])
    "did you mean 'length'? Known: cycles, length"
    """
    names = sorted(known)
    listing = f"Known: {', '.join(names) or 'none'}"
    nearest = get_close_matches(name.lower(), names, n=1, cutoff=0.5)
    return f"did you mean {nearest[0]!r}? {listing}" if nearest else f"nothing is close. {listing}"


def describe(error: BaseException) -> str:
    """Any exception on one line; for an unexpected one, with the last place outside the core that it passed."""
    text = " ".join(str(error).split())
    if isinstance(error, DnacodecError):
        return text
    frames = traceback.extract_tb(error.__traceback__)
    outside = [frame for frame in frames if not frame.filename.startswith((os.path.dirname(__file__), "<"))]
    place = "".join(f" (in {each.name}, {each.filename}:{each.lineno})" for each in outside[-1:])
    return f"{type(error).__name__}: {text}{place}"
