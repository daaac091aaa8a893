"""Opens inputs, and writes outputs so that a failure leaves nothing behind. `-` is stdin or stdout."""

import contextlib
import errno
import io
import os
import re
import secrets
import shutil
import stat
import sys
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import IO, Any, BinaryIO, TypeAlias

from ..errors import ConfigError, DnacodecError, InputError

PathOrStream: TypeAlias = str | os.PathLike[str]

#: The bytes of a file that are read in one call; a round figure that bounds memory.
READ_BYTES = 1 << 20

_STANDARD = "/dev/stdin", "/dev/stdout", "/dev/stderr"
#: The most symbolic links that are followed in a row, as in Linux.
_MAX_LINKS = 40
#: The temporary files and folders that exist now, so that a signal handler can remove them.
_unfinished: set[Path] = set()


def _descriptor(place: PathOrStream) -> int | None:
    """Give the number of the file descriptor that a name such as /dev/fd/3 or /dev/stdout means, or None."""
    path = os.fspath(place)
    process = re.escape(os.path.realpath("/proc/self"))
    for _ in range(_MAX_LINKS):
        folder, name = os.path.split(path)
        path = os.path.join(os.path.realpath(folder), name)
        if path in _STANDARD:
            return _STANDARD.index(path)
        if found := re.fullmatch(rf"(?:/dev|{process}(?:/task/\d+)?)/fd/(\d{{1,9}})", path):
            return int(found[1])
        if not os.path.islink(path):
            break
        path = os.path.join(os.path.dirname(path), os.readlink(path))
    return None


def is_stream(place: PathOrStream) -> bool:
    """Whether this is `-`, or another name of standard input or output."""
    number = _descriptor(place)
    if number is None:
        return os.fspath(place) == "-"
    try:
        return number <= 1 or os.path.sameopenfile(number, 1)
    except OSError:
        return False


def is_file_output(place: PathOrStream) -> bool:
    """Whether output goes to an ordinary file by its name, rather than to a descriptor, a pipe or a device."""
    if is_stream(place) or _descriptor(place) is not None:
        return False
    return os.path.isfile(place) or not os.path.exists(place)


def is_folder(place: PathOrStream) -> bool:
    """Whether this is a folder that exists. `-` never is."""
    return os.fspath(place) != "-" and os.path.isdir(place)


def names_folder(place: PathOrStream) -> bool:
    """Whether a path is that of a folder, or ends in a slash as if it were."""
    return is_folder(place) or os.fspath(place).endswith(("/", os.sep))


def same_output(first: PathOrStream, second: PathOrStream) -> bool:
    """Whether two names lead to the same output, so that one would overwrite the other."""
    if is_stream(first) and is_stream(second):
        return True
    return os.path.realpath(first) == os.path.realpath(second)


def can_reread(file: IO[bytes]) -> bool:
    """Whether a file can be read again from its start. On Windows a pipe claims to be seekable, but is not."""
    try:
        mode = os.fstat(file.fileno()).st_mode
    except (OSError, ValueError):
        return False
    return (stat.S_ISREG(mode) or stat.S_ISBLK(mode)) and file.seekable()


def display_name(place: PathOrStream) -> str:
    """Give the name by which messages call an input."""
    return "standard input" if is_stream(place) else os.fspath(place)


def file_size(place: PathOrStream) -> int | None:
    """Give the size of an input in bytes, or None if it is not known before reading."""
    return os.path.getsize(place) if not is_stream(place) and os.path.isfile(place) else None


@contextlib.contextmanager
def open_input(place: PathOrStream) -> Iterator[BinaryIO]:
    """Open a file, or standard input, for reading bytes; InputError if it cannot be opened."""
    if os.fspath(place) == "-" or _descriptor(place) == 0:
        yield sys.stdin.buffer
        return
    try:
        file = open(place, "rb")  # noqa: SIM115
    except OSError as error:
        raise InputError(f"cannot read {display_name(place)}: {error.strerror}") from None
    with file:
        yield file


class _ChunkFile(io.RawIOBase):
    def __init__(self, chunks: Iterable[bytes]) -> None:
        self._chunks = filter(None, chunks)
        self._rest = memoryview(b"")
        self._position = 0

    def readable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._position

    def readinto(self, buffer: Any) -> int:
        rest = self._rest or memoryview(next(self._chunks, b""))
        count = min(len(buffer), len(rest))
        buffer[:count] = rest[:count]
        self._rest = rest[count:]
        self._position += count
        return count


def open_chunks(chunks: Iterable[bytes]) -> IO[bytes]:
    """Read pieces of bytes as one file, which cannot seek. A piece is taken only when it is needed."""
    return io.BufferedReader(_ChunkFile(chunks))


def _identity(place: PathOrStream, stream: int) -> tuple[int, int] | None:
    """Give the device and inode of an ordinary file, or None. `stream` is the descriptor that `-` stands for."""
    try:
        status = os.fstat(stream) if os.fspath(place) == "-" else os.stat(place)
    except OSError:
        return None
    return (status.st_dev, status.st_ino) if stat.S_ISREG(status.st_mode) else None


def same_file(output: PathOrStream, source: object) -> bool:
    """Whether writing `output` would destroy `source`, also through links and redirections."""
    target = _identity(output, 1)
    return target is not None and isinstance(source, str | os.PathLike) and target == _identity(source, 0)


def holds(path: Path, data: bytes) -> bool:
    """Whether a file exists and has exactly these contents."""
    try:
        return path.is_file() and path.stat().st_size == len(data) and path.read_bytes() == data
    except OSError:
        return False


def check_output(output: PathOrStream, inputs: Iterable[object]) -> None:
    """Refuse, before any work is done, an output that cannot or must not be written."""
    if any(same_file(output, source) for source in inputs):
        raise ConfigError(f"{os.fspath(output)} is also an input, and would be overwritten; choose another output")
    if (number := _descriptor(output)) is not None:
        try:
            os.write(number, b"")
        except OSError:
            raise ConfigError(f"cannot write {os.fspath(output)}: it is not open for writing") from None
    if is_stream(output):
        return
    if names_folder(output):
        raise ConfigError(f"{os.fspath(output)} is a folder; name a file to write")
    if is_file_output(output) and not (folder := Path(os.path.realpath(output)).parent).is_dir():
        raise ConfigError(f"cannot write {os.fspath(output)}: there is no folder {folder}")


def _copy_access(model: PathOrStream, temporary: Path) -> None:
    """Give a temporary file the owner, group and permissions of `model`, as far as that is allowed.

    If the group cannot be copied, the file's own group gets no more rights than everybody else has.
    """
    status = os.stat(model)
    mode = stat.S_IMODE(status.st_mode)
    if hasattr(os, "chown"):
        with contextlib.suppress(OSError):
            os.chown(temporary, -1, status.st_gid)
            os.chown(temporary, status.st_uid, -1)
        if temporary.stat().st_gid != status.st_gid:
            mode &= ~stat.S_IRWXG | (mode & stat.S_IRWXO) << 3
    os.chmod(temporary, mode)


@contextlib.contextmanager
def open_output(place: PathOrStream, like: PathOrStream | None = None) -> Iterator[BinaryIO]:
    """Open an output for writing bytes. A file gets its name only if the block ends without an error.

    It then takes the permissions of the file that it replaces, or of `like`; until then, only its owner can read it.
    """
    number = _descriptor(place)
    if os.fspath(place) == "-" or number == 1:
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
        return
    if not is_file_output(place):  # to open a descriptor again by its name would empty the file behind it
        with open(place if number is None else os.dup(number), "wb") as device:
            yield device
        return
    final = Path(os.path.realpath(place))
    temporary = final.with_name(f".dnacodec-{secrets.token_hex(6)}.part")
    model = like or final
    mode = 0o600 if os.path.exists(model) else 0o666
    _unfinished.add(temporary)
    try:
        with open(temporary, "xb", opener=lambda path, flags: os.open(path, flags, mode)) as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if os.path.exists(model):
            _copy_access(model, temporary)
        os.replace(temporary, final)
    except OSError as error:
        if error.filename not in (None, temporary, str(temporary)):
            raise
        raise DnacodecError(f"cannot write {os.fspath(place)}: {error.strerror or error}") from None
    finally:
        _discard(temporary)


@contextlib.contextmanager
def temporary_folder(within: Path | None = None) -> Iterator[Path]:
    """Make a folder that is removed when the block ends, or by `discard_unfinished`. `within` another, it is hidden."""
    folder = Path(tempfile.mkdtemp(prefix=".dnacodec-" if within else "dnacodec-", dir=within))
    _unfinished.add(folder)
    try:
        yield folder
    finally:
        _discard(folder)


def move_together(moves: Sequence[tuple[Path, Path]]) -> None:
    """Rename files or folders to names that are free. After an error or an interrupt, none of the new names is left."""
    moved = list[Path]()
    try:
        for old, new in moves:
            if os.path.lexists(new):
                raise FileExistsError(errno.EEXIST, f"{new} exists")
            moved.append(new)
            _unfinished.add(new)
            os.rename(old, new)
    except BaseException:
        for new in moved:
            _discard(new)
        raise
    _unfinished.difference_update(moved)


def _discard(temporary: Path) -> None:
    with contextlib.suppress(OSError):
        if temporary.is_dir():
            shutil.rmtree(temporary)
        else:
            temporary.unlink()
    _unfinished.discard(temporary)


def discard_unfinished() -> None:
    """Remove all temporary files and folders, for a process that is about to end without unwinding."""
    for temporary in list(_unfinished):
        _discard(temporary)
