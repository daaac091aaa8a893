"""Encodes files and folders into one order: a pool for each, behind its own primers, and a catalogue of them."""

import hashlib
import os
import tomllib
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import attrs
import numpy as np

from ..dna.words import Array
from ..encoding.encoder import encode_stream
from ..encoding.report import EncodeReport
from ..encoding.screening import pass_rate
from ..encoding.writer import PoolWriter, StrandCollector, interleave, unpack
from ..errors import ConfigError, InputError, each_warning_once, warn
from ..folding import folding_warning
from ..packing import pack_path
from ..packing.listing import is_utf8
from ..pool.format import Content
from ..pool.format1 import Format1
from ..pool.header import Header
from ..primers.pairs import CATALOGUE, PrimerPair, all_primers
from ..recipes.config import MAX_REDUNDANCY, ConfigSource, config_file, load_config
from ..recipes.pipeline import Pipeline, load_pipeline
from ..runtime.files import (
    READ_BYTES,
    PathOrStream,
    check_output,
    is_file_output,
    is_stream,
    open_chunks,
    open_input,
    same_output,
)
from ..runtime.runner import Progress, Runner
from ..runtime.spill import Buckets, Spool
from .assignment import assign_primers
from .catalogue import write_catalogue
from .primer_sheets import sheet_row, sheet_text
from .recipe import Member, archive_recipe, shared_settings
from .reports import ArchiveEncodeReport

#: The most members. A round figure, at which the recipe is still well within the size of a config.
_MAX_MEMBERS = 1000
#: The spool keeps strands in parts of about so many; a round figure that saves calls and bounds memory.
_STRANDS_PER_PART = 4096
#: The least redundancy of the catalogue, which can then lose two strands in three; chosen by hand.
_CATALOGUE_REDUNDANCY = 2
#: The catalogue has at least one oligo for so many of the members', so that the first reads of a run show it. This is
#: the share of the header strands in a large pool.
_OLIGOS_PER_CATALOGUE_OLIGO = 200


class _SpooledStrands(StrandCollector):
    """Keeps the strands of one pool after another in temporary storage, until the whole order can be written."""

    def __init__(self) -> None:
        self.parts = Spool[Array]()

    def write(self, pipeline: Pipeline, header: Header, slices: Buckets, headers: Array, progress: Progress) -> None:
        waiting = list[Array]()
        for part in interleave(slices, headers):
            if sum(map(len, waiting)) >= _STRANDS_PER_PART:
                self.parts.add(np.concatenate(waiting))
                waiting = []
            waiting.append(part)
        self.parts.add(np.concatenate(waiting))


@attrs.frozen
class _EncodedPool:
    """A member or the catalogue, whose strands wait in the spool."""

    member: Member
    report: EncodeReport
    #: The numbers of its parts in the spool.
    parts: range
    #: The strands that it would have had without the primer screen.
    unscreened_strands: int


def write_archive(
    sources: Sequence[PathOrStream],
    output: PathOrStream,
    config: ConfigSource,
    runner: Runner,
    *,
    sheet: Sequence[PrimerPair] | None = None,
    sheet_file: PathOrStream | None = None,
    recipe: PathOrStream | None = None,
) -> ArchiveEncodeReport:
    """Do what `api.archives.encode_archive` describes. `sheet` has the lab's pairs, which came from `sheet_file`."""
    names = member_names(sources)
    writer = PoolWriter(output, recipe, sources[0], config)
    primers_file = f"{os.fspath(output)}.primers.csv" if is_file_output(output) else None
    for place in filter(None, (output, writer.recipe, primers_file)):
        check_output(place, [*sources, sheet_file])
    if primers_file:
        check_output(primers_file, [config_file(config)])
        if writer.recipe and same_output(writer.recipe, primers_file):
            raise ConfigError("the recipe and the primer sheet need different files")
    if load_config(config).flanks:
        warn("the config's flanks are not used, since each member of an archive has its own")
    shared = load_pipeline(shared_settings(config))
    writer.check_recipe(shared.settings)
    runner.progress("choosing primers", 0, None)
    assignment = assign_primers(names, sheet, shared)

    strands = _SpooledStrands()
    try:
        with each_warning_once():
            pools = _encode_pools(sources, assignment.pairs, shared, runner, strands)
        *members, catalogue = (pool.member for pool in pools)
        text = archive_recipe(shared.settings, members, catalogue)
        rows = [sheet_row(pair, shared.config.synthesis) for pair in assignment.pairs]
        total = sum(pool.report.strands for pool in pools)
        written = 0
        with writer.open(text, {primers_file: sheet_text(rows)} if primers_file else {}) as write:
            for pool in [pools[-1], *pools[:-1]]:  # the catalogue comes first, so that the order file itself decodes
                for number in pool.parts:
                    oligos = pool.member.flanks.attach(unpack(strands.parts[number], shared.code.length))
                    write(oligos, pool.member.pool.id, written, total)
                    written += len(oligos)
                    runner.progress("writing", written, total)
    finally:
        strands.parts.close()
    if message := folding_warning(shared):
        warn(message)
    report = _report(pools, rows, assignment.pass_rates)
    recipe_file = None if writer.recipe is None else str(writer.recipe)
    return attrs.evolve(report, recipe=text, recipe_file=recipe_file, primers_file=primers_file)


def member_names(sources: Sequence[PathOrStream]) -> list[str]:
    """The last part of each path. A name must be text, and no two may be the same."""
    if not 1 <= len(sources) <= _MAX_MEMBERS:
        raise ConfigError(f"an archive has 1 to {_MAX_MEMBERS:,} members, not {len(sources):,}; a folder counts as one")
    places: dict[str, PathOrStream] = {}
    names = []
    for source in sources:
        name = os.path.basename(os.path.abspath(source))
        if is_stream(source) or name in ("", CATALOGUE) or not is_utf8(name):
            raise ConfigError(f"{os.fspath(source)!a} cannot be a member's name; give a file or a folder another one")
        if not os.path.exists(source):
            raise InputError(f"cannot read {os.fspath(source)}: there is no such file or folder")
        key = unicodedata.normalize("NFC", name)
        if key in places:
            raise ConfigError(
                f"two members have the name {name!r}: {os.fspath(places[key])} and {os.fspath(source)}; rename one, or "
                "archive their folders"
            )
        places[key] = source
        names.append(name)
    if len({key.casefold() for key in places}) < len(places):
        warn("some members' names differ only in case, so on Windows and macOS they cannot share a folder")
    return names


def _encode_pools(
    sources: Sequence[PathOrStream],
    pairs: Sequence[PrimerPair],
    shared: Pipeline,
    runner: Runner,
    strands: _SpooledStrands,
) -> list[_EncodedPool]:
    """Encode each member, and last the catalogue, which has the last pair."""
    settings = tomllib.loads(shared.settings)
    avoided = list(all_primers(pairs))

    def encode(pair: PrimerPair, chunks: Iterable[bytes], content: Content, **changes: Any) -> _EncodedPool:
        own = {**settings, **changes, "flanks": attrs.asdict(pair.flanks)}
        pipeline = load_pipeline({**own, "avoid_primers": avoided})
        digest = hashlib.sha256()
        first = len(strands.parts)
        with open_chunks(_passing_through(chunks, digest.update)) as file:
            report, header = encode_stream(file, pair.name, pipeline, runner, strands, content)
        member = Member(pair.name, pair.flanks, header, digest.digest())
        return _EncodedPool(member, report, range(first, len(strands.parts)), _unscreened(own, header.size))

    pools = []
    for source, pair in zip(sources, pairs[:-1], strict=True):
        if shared.config.pack or os.path.isdir(source):
            pools.append(encode(pair, pack_path(source, runner.progress), Content.PACKED, pack=True))
        else:
            pools.append(encode(pair, _file_chunks(source), Content.PLAIN))
    data = write_catalogue(shared.settings, [pool.member for pool in pools])
    protection = _catalogue_protection(shared, len(data), sum(pool.report.strands for pool in pools))
    return [*pools, encode(pairs[-1], [data], Content.CATALOGUE, **protection)]


def _file_chunks(source: PathOrStream) -> Iterator[bytes]:
    with open_input(source) as file:
        while chunk := file.read(READ_BYTES):
            yield chunk


def _passing_through(chunks: Iterable[bytes], see: Callable[[bytes], None]) -> Iterator[bytes]:
    for chunk in chunks:
        see(chunk)
        yield chunk


def _unscreened(config: ConfigSource, size: int) -> int:
    """The strands of a pool with no primer screen. A screen adds some only where it lengthens the index."""
    pipeline = Pipeline(load_config(config))
    bits = pipeline.code.message_bits
    return pipeline.format.size_pool(
        size, bits, pipeline.config.redundancy, pass_rate(pipeline), pipeline.erasure
    ).strands


def _catalogue_protection(shared: Pipeline, size: int, member_strands: int) -> dict[str, Any]:
    """The settings in which the catalogue differs from the members: a full check, and much more redundancy."""
    check_bits = max(shared.format.check_bits, Format1().check_bits)
    sources = 8 * size / shared.code.message_bits
    share = member_strands / _OLIGOS_PER_CATALOGUE_OLIGO / sources
    redundancy = max(_CATALOGUE_REDUNDANCY, 2 * shared.config.redundancy, share)
    # The figure is not round, so that `looks_like_percentage` does not take it for a user's slip.
    return {"check_bits": check_bits, "pack": False, "redundancy": round(min(redundancy, MAX_REDUNDANCY), 1) - 0.01}


def _report(pools: list[_EncodedPool], sheet: list[dict[str, Any]], pass_rates: list[float]) -> ArchiveEncodeReport:
    """The cost of each pool and of the whole. The catalogue comes last, and adds to the cost but not to the bytes."""
    figures = (
        "pool",
        "bytes",
        "strands",
        "header_strands",
        "length",
        "bases",
        "cycles",
        "bits_per_base",
        "bits_per_cycle",
    )
    rows = [
        primers
        | {key: getattr(pool.report, key) for key in figures}
        | {"sha256": pool.member.digest.hex(), "screen_pass_rate": rate}
        for pool, primers, rate in zip(pools, sheet, pass_rates, strict=True)
    ]
    reports = [pool.report for pool in pools]
    size = sum(report.bytes for report in reports[:-1])
    strands = sum(report.strands for report in reports)
    bases = sum(report.bases for report in reports)
    cycles = max(report.cycles for report in reports)
    whole: dict[str, Any] = {
        "bytes": size,
        "strands": strands,
        "header_strands": sum(report.header_strands for report in reports),
        "length": max(report.length for report in reports),
        "bases": bases,
        "cycles": cycles,
        "bits_per_base": 8 * size / bases,
        "bits_per_cycle": 8 * size / (strands * cycles),
        "packed": any(report.packed for report in reports),
        "loss_tolerated": min(report.loss_tolerated for report in reports),
        "compression_would_save": sum(report.compression_would_save for report in reports[:-1]),
    }
    return ArchiveEncodeReport(
        **attrs.asdict(reports[-1]) | whole,
        members=rows[:-1],
        catalogue=rows[-1],
        primers_file=None,
        screen_pass_rate=strands / sum(each.strands / rate for each, rate in zip(reports, pass_rates, strict=True)),
        screen_extra_strands=strands - sum(pool.unscreened_strands for pool in pools),
    )
