"""The errors that a user can cause, and helpers that word their messages."""

import contextlib
import logging
import os
import traceback
from collections.abc import Iterable, Iterator
from difflib import get_close_matches
from typing import Any


class DnacodecError(Exception):
    """The base of every error that input, settings or the surroundings can cause.

    Its message names the cause and, where there is one, the way out. Any other exception from dnacodec is a fault in
    dnacodec or in a plugin.

    Examples
    --------
    >>> from dnacodec_core import capacity
    >>> try:
    ...     capacity(0.5)
    ... except DnacodecError as error:
    ...     print(error)
    gamma (0.5) must be at least 1: every base takes a cycle
    """


class ConfigError(DnacodecError, ValueError):
    """A setting or an argument is unknown, is out of range, or does not go with the others.

    It is also a `ValueError`. A plugin raises it for settings or sizes that it cannot work with.

    Examples
    --------
    >>> from dnacodec_core import lower_bound
    >>> try:
    ...     lower_bound(0, 10)
    ... except ConfigError as error:
    ...     print(error)
    length (0) must be at least 1
    """


class InputError(DnacodecError):
    """An input file is missing, cannot be read, or is not in the format that it should be in.

    Examples
    --------
    >>> from dnacodec_core import encode_file
    >>> try:
    ...     encode_file("no-such-file", "pool.fasta")
    ... except InputError as error:
    ...     print(error)
    cannot read no-such-file: No such file or directory
    """


class DecodeError(DnacodecError):
    """A strand or a pool cannot be decoded.

    A plugin's `decode` raises it for a read that it cannot correct.

    Attributes
    ----------
    report : DecodeReport or None
        If the error comes from decoding a pool, the report of how far the decoder got.

    Examples
    --------
    >>> from dnacodec_core import build_code
    >>> try:
    ...     build_code({"scheme": "special", "length": 40}).decode("ACGT")
    ... except DecodeError as error:
    ...     print(error)
    this strand of 4 bases is beyond repair for a code of length 40
    """

    report: Any = None


def warn(message: str) -> None:
    """Log a warning for the user, on the logger "dnacodec"."""
    logging.getLogger("dnacodec").warning(message)


@contextlib.contextmanager
def each_warning_once() -> Iterator[None]:
    """Within the block, drop any warning that has been given in it before."""
    seen = set[str]()

    def is_new(record: logging.LogRecord) -> bool:
        count = len(seen)
        seen.add(record.getMessage())
        return len(seen) > count

    logging.getLogger("dnacodec").addFilter(is_new)
    try:
        yield
    finally:
        logging.getLogger("dnacodec").removeFilter(is_new)


def suggest(name: str, known: Iterable[str]) -> str:
    """Word the end of a message about an unknown name: the nearest known name, and a list of all of them.

    >>> suggest("lenght", ["length", "cycles"])
    "did you mean 'length'? Known: cycles, length"
    """
    names = sorted(known)
    listing = f"Known: {', '.join(names) or 'none'}"
    nearest = get_close_matches(name.lower(), names, n=1, cutoff=0.5)
    return f"did you mean {nearest[0]!r}? {listing}" if nearest else f"nothing is close. {listing}"


def describe(error: BaseException) -> str:
    """Put any exception on one line. For an unexpected one, add the last place outside the core that it passed."""
    text = " ".join(str(error).split())
    if isinstance(error, DnacodecError):
        return text
    frames = traceback.extract_tb(error.__traceback__)
    outside = [frame for frame in frames if not frame.filename.startswith((os.path.dirname(__file__), "<"))]
    place = "".join(f" (in {each.name}, {each.filename}:{each.lineno})" for each in outside[-1:])
    return f"{type(error).__name__}: {text}{place}"
