"""The public functions that encode, simulate and decode in memory, on bytes and lists of str."""

from collections.abc import Iterable
from concurrent.futures import Executor
from typing import Literal, overload

from ..archives.recipe import find_member, load_archive
from ..components.channel import Read
from ..decoding.session import DecodeSession
from ..dna.words import to_text
from ..encoding.encoder import encode_pool
from ..errors import ConfigError
from ..experiments.pcr import pcr_for
from ..experiments.simulate import check_seed, sequence, split
from ..recipes.channels import ChannelSource, load_channel
from ..recipes.config import ConfigSource
from ..recipes.pipeline import load_pipeline
from ..recovery.state import DecodeOptions
from ..runtime.runner import Progress, Runner
from .arguments import as_batches, as_bytes, check_workers_can_load


def encode_bytes(
    data: bytes,
    config: ConfigSource = None,
    *,
    workers: int | None = 1,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> list[str]:
    """Turn some bytes into a pool of oligos, in memory.

    Parameters
    ----------
    data : bytes
        The data to store. If the config sets `pack`, it is compressed where that helps, as a file with no name.
    config : mapping or path, optional
        The settings, or the path of a TOML file that has them. By default, the default recipe.
        A component may stand as an object in the place of its table, as in `{"constraint": MyCode()}`.
        Its class need not be installed, but any workers must be able to import it.
    workers : int or None, default 1
        The processes to use. None uses every core for a large job.
    executor : concurrent.futures.Executor, optional
        Runs the tasks in place of local processes. `workers` is then its size.
    progress : callable, optional
        Called as `progress(stage, done, total)`, where `total` may be None.

    Returns
    -------
    list of str
        The oligos, flanks included, that `encode_file` would write, in the same order.

    Raises
    ------
    ConfigError
        If a setting is wrong, or the data is not bytes.

    Examples
    --------
    >>> oligos = encode_bytes(b"Keep this.", {"scheme": "special", "length": 80})
    >>> {len(oligo) for oligo in oligos}
    {80}
    """
    data = as_bytes(data)
    check_workers_can_load(config, workers, executor)
    pipeline = load_pipeline(config)
    with Runner(workers, executor, progress) as runner:
        strands = encode_pool(data, pipeline, runner).strands
    return [to_text(oligo) for oligo in pipeline.config.flanks.attach(strands)]


@overload
def simulate(
    oligos: Iterable[str],
    channel: ChannelSource = None,
    *,
    seed: int = 0,
    qualities: Literal[False] = False,
    config: ConfigSource = None,
    only: str | None = None,
    carry_over: float | None = None,
) -> list[str]: ...


@overload
def simulate(
    oligos: Iterable[str],
    channel: ChannelSource = None,
    *,
    seed: int = 0,
    qualities: Literal[True],
    config: ConfigSource = None,
    only: str | None = None,
    carry_over: float | None = None,
) -> list[tuple[str, list[int]]]: ...


def simulate(
    oligos: Iterable[str],
    channel: ChannelSource = None,
    *,
    seed: int = 0,
    qualities: bool = False,
    config: ConfigSource = None,
    only: str | None = None,
    carry_over: float | None = None,
) -> list[str] | list[tuple[str, list[int]]]:
    """Simulate the sequencing of some oligos, with the errors, the losses and the depth of a channel.

    Parameters
    ----------
    oligos : iterable of str
        The pool, from `encode_bytes` or from any other tool.
    channel : str, path, mapping or Channel, optional
        The name of a channel, a channel file, a mapping of its settings, or a channel object, which need not be
        installed. By default, the channel "independent".
    seed : int, default 0
        The same seed gives the same reads.
    qualities : bool, default False
        Whether to give the Phred scores of each read too.
    config : mapping or path, optional
        The recipe of the archive that the oligos are from. Only `only` needs it.
    only : str, optional
        The member of that archive that a PCR picks out before the sequencing.
    carry_over : float, optional
        The share of the other members' oligos that are left after that PCR; by default 0.02.

    Returns
    -------
    list of str, or list of (str, list of int)
        The reads, shuffled. With `qualities`, each is a pair of its bases and their scores.

    Raises
    ------
    ConfigError
        If the channel or the seed is wrong.
    InputError
        If an oligo is not DNA.

    Examples
    --------
    >>> perfect = {"substitution": 0, "insertion": 0, "deletion": 0, "loss": 0, "spread": 0, "flip": 0}
    >>> simulate(["ACGTTGCA"], {**perfect, "depth": 2})
    ['ACGTTGCA', 'ACGTTGCA']
    """
    check_seed(seed)
    texts = list[str]()
    scores = list[list[int]]()
    pcr = pcr_for(config, only, carry_over)
    for batch in sequence(as_batches(oligos, "oligo"), load_channel(channel), seed, pcr=pcr):
        texts += [read.decode() for read in split(batch.letters, batch)]
        if qualities:
            scores += [[letter - 33 for letter in read] for read in split(batch.qualities or b"", batch)]
    return list(zip(texts, scores, strict=True)) if qualities else texts


def decode_reads(
    reads: Iterable[Read],
    config: ConfigSource = None,
    *,
    pool: str | None = None,
    workers: int | None = 1,
    executor: Executor | None = None,
    progress: Progress | None = None,
    only: str | None = None,
) -> bytes:
    """Turn reads in memory back into the bytes that they hold.

    Parameters
    ----------
    reads : iterable of str, or of pairs
        Each read is a str, or a pair of a str and its qualities: Phred scores, or the letters of a FASTQ file.
    config : mapping or path, optional
        The pool's recipe. By default the default recipe is tried, and then the recipe is worked out from the reads.
        It may hold components as objects, as for `encode_bytes`.
    pool : str, optional
        The id of the pool to decode, or its start, where the reads hold several.
    workers : int or None, default 1
        The processes to use. None uses every core for a large job.
    executor : concurrent.futures.Executor, optional
        Runs the tasks in place of local processes. `workers` is then its size.
    progress : callable, optional
        Called as `progress(stage, done, total)`, where `total` may be None.
    only : str, optional
        The member to decode, if `config` is the recipe of an archive.

    Returns
    -------
    bytes
        The data, which has been checked against its digest. A packed file is unpacked, and a packed folder comes as a
        tar archive of its contents.

    Raises
    ------
    DecodeError
        If the data cannot be recovered. Its message says why, and its `report` says how far the decode got.
    InputError
        If a read is not a str, or its qualities do not fit it.
    ConfigError
        If a setting is wrong.

    Examples
    --------
    >>> config = {"scheme": "special", "length": 80}
    >>> reads = simulate(encode_bytes(b"Keep this.", config), {"depth": 12})
    >>> decode_reads(reads, config)
    b'Keep this.'
    """
    check_workers_can_load(config, workers, executor)
    if archive := load_archive(config):
        if only is None or pool is not None:
            raise ConfigError("this is the recipe of an archive; name one member with only=, or use decode_file")
        member = find_member(only, archive.members)
        config = archive.config_of(member)
        pool = member.pool.id
    elif only is not None:
        raise ConfigError("only= needs the recipe of an archive; to find a lost one, use decode_file")
    with (
        Runner(workers, executor, progress) as runner,
        DecodeSession(config, runner, DecodeOptions(pool=pool)) as session,
    ):
        return session.unpacked(session.decode(as_batches(reads, "read")))
