"""Checks the data, oligos, reads and configs that a program passes in, and converts them for the packages below."""

import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor

import numpy as np

from ..components.channel import MAX_QUALITY, Read
from ..dna.words import IUPAC
from ..errors import ConfigError, InputError
from ..experiments.simulate import BATCH_SIZE
from ..reads.batch import Batch
from ..recipes.config import ConfigSource, load_config
from ..recipes.uninstalled import class_of, is_importable


def check_workers_can_load(config: ConfigSource, workers: int | None, executor: Executor | None) -> None:
    """Refuse a config with an object whose class other processes cannot import, if tasks may go to any."""
    in_this_process = isinstance(executor, ThreadPoolExecutor) if executor else workers == 1
    if in_this_process or not isinstance(config, Mapping):
        return
    for provider, kind, name in load_config(config).uninstalled():
        if not is_importable(class_of(provider, kind, name)):
            raise ConfigError(
                f"the {kind} {name!r} has to be installed as a plugin, or be in a module that workers can import: they "
                "cannot get a class from a script, a notebook cell or a function. Or use workers=1 and no executor"
            )


def as_bytes(data: bytes) -> bytes:
    """Accept anything that holds bytes, such as a bytearray or an array."""
    try:
        return data if isinstance(data, bytes) else bytes(memoryview(data))
    except TypeError:
        raise ConfigError(
            f"the data must be bytes, not {type(data).__name__}; use text.encode() or Path(name).read_bytes()"
        ) from None


def _letters(text: object, what: str, number: int) -> bytes:
    if not isinstance(text, str):
        raise InputError(f"{what} {number} must be a str, not {type(text).__name__}")
    return text.strip().encode("ascii", "replace")


def _scores(qualities: str | Sequence[int], length: int, number: int) -> bytes:
    """Turn the qualities of a read, given as Phred scores or as FASTQ's letters, into those letters."""
    scores = np.array([ord(each) - 33 for each in qualities.strip()] if isinstance(qualities, str) else qualities)
    if (
        scores.shape != (length,)
        or scores.dtype.kind not in "iuf"
        or not np.all((scores >= 0) & (scores <= MAX_QUALITY))
    ):
        raise InputError(f"read {number} needs a quality from 0 to {MAX_QUALITY} for each of its {length} bases")
    return (scores.astype(np.uint8) + 33).tobytes()


def as_batches(items: Iterable[Read], what: str) -> Iterator[Batch]:
    """Gather sequences, each with or without qualities, into batches. `what` is "oligo" or "read"."""
    if isinstance(items, str | bytes) or not isinstance(items, Iterable):
        raise ConfigError(f"the {what}s must be a list of str, not one {type(items).__name__}")
    numbered = enumerate(items)
    while part := list(itertools.islice(numbered, BATCH_SIZE)):
        letters = list[bytes]()
        qualities = list[bytes]()
        for number, item in part:
            if isinstance(item, tuple | list) and len(item) == 2:
                letters.append(_letters(item[0], what, number))
                qualities.append(_scores(item[1], len(letters[-1]), number))
            else:
                letters.append(_letters(item, what, number))
                qualities.append(b"")
            if what == "oligo" and letters[-1].upper().translate(None, IUPAC):
                raise InputError(f"oligo {number} is not DNA: {item!r:.40}")
        yield Batch.of(letters, qualities)
