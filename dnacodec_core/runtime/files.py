"""Opens inputs, and writes outputs so that a failure leaves nothing behind. `-` is stdin or stdout."""

import contextlib
import os
import secrets
import shutil
import stat
import sys
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import BinaryIO, TypeAlias

from ..errors import ConfigError, DnacodecError, InputError

Place: TypeAlias = str | os.PathLike[str]

_unfinished: set[Path] = set()


def is_stream(place: Place) -> bool:
    return os.fspath(place) == "-"


def is_file_output(place: Place) -> bool:
    """Whether output goes to an ordinary file, rather than to stdout, a pipe or a device."""
    return not is_stream(place) and (os.path.isfile(place) or not os.path.exists(place))


def display_name(place: Place) -> str:
    return "standard input" if is_stream(place) else os.fspath(place)


def file_size(place: Place) -> int | None:
    """None where the size is not known ahead."""
    return os.path.getsize(place) if not is_stream(place) and os.path.isfile(place) else None


@contextlib.contextmanager
def open_input(place: Place) -> Iterator[BinaryIO]:
    if is_stream(place):
        yield sys.stdin.buffer
        return
    try:
        file = open(place, "rb")  # noqa: SIM115
    except OSError as error:
        raise InputError(f"cannot read {display_name(place)}: {error.strerror}") from None
    with file:
        yield file


def _identity(place: Place, stream: int) -> tuple[int, int] | None:
    try:
        status = os.fstat(stream) if is_stream(place) else os.stat(place)
    except OSError:
        return None
    return (status.st_dev, status.st_ino) if stat.S_ISREG(status.st_mode) else None


def same_file(output: Place, source: object) -> bool:
    """Whether writing one would destroy the other, through links and redirections too."""
    target = _identity(output, 1)
    return target is not None and isinstance(source, str | os.PathLike) and target == _identity(source, 0)


def check_output(output: Place, inputs: Iterable[object]) -> None:
    """Refuse, before any work is done, an output that cannot or must not be written."""
    if any(same_file(output, source) for source in inputs):
        raise ConfigError(f"{os.fspath(output)} is also an input, and would be overwritten; choose another output")
    if is_stream(output):
        return
    if os.path.isdir(output) or os.fspath(output).endswith(("/", os.sep)):
        raise ConfigError(f"{os.fspath(output)} is a folder; name a file to write")
    if is_file_output(output) and not (folder := Path(os.path.realpath(output)).parent).is_dir():
        raise ConfigError(f"cannot write {os.fspath(output)}: there is no folder {folder}")


@contextlib.contextmanager
def open_output(place: Place) -> Iterator[BinaryIO]:
    """A file that gets its name only when the block ends well."""
    if is_stream(place):
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
        return
    if not is_file_output(place):
        with open(place, "wb") as device:
            yield device
        return
    final = Path(os.path.realpath(place))
    temporary = final.with_name(f".dnacodec-{secrets.token_hex(6)}.part")
    _unfinished.add(temporary)
    try:
        with open(temporary, "xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if final.exists():
            shutil.copymode(final, temporary)
        os.replace(temporary, final)
    except OSError as error:
        if error.filename not in (None, str(temporary)):
            raise
        raise DnacodecError(f"cannot write {os.fspath(place)}: {error.strerror or error}") from None
    finally:
        _discard(temporary)


@contextlib.contextmanager
def temporary_folder() -> Iterator[Path]:
    folder = Path(tempfile.mkdtemp(prefix="dnacodec-"))
    _unfinished.add(folder)
    try:
        yield folder
    finally:
        _discard(folder)


def _discard(temporary: Path) -> None:
    with contextlib.suppress(OSError):
        shutil.rmtree(temporary) if temporary.is_dir() else temporary.unlink()
    _unfinished.discard(temporary)


def discard_unfinished() -> None:
    """For a process that is about to end without unwinding."""
    for temporary in list(_unfinished):
        _discard(temporary)
