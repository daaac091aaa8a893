"""Shows a run as one web page, which needs no network and no script.

The frame of the page is page.html, and its style is page.css. Text that is not our own is escaped where it enters.
"""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from html import escape
from importlib import resources
from string import Template
from typing import Any, NamedTuple

from ..errors import DecodeError
from ..profiling.figures import Figures
from ..profiling.rates import KINDS
from ..recovery.report import DecodeReport, describe_recipe
from ..runtime.files import PathOrStream, display_name, is_stream
from .charts import Axis, bars, lines, percent, shares

# These figures were chosen by hand.
#: The most file names, or warnings, that are listed.
_NAMES_SHOWN = 20
#: The lengths of fragments are shown unless this share of the reads has one length.
_NEARLY_ALL = 0.99
#: The chart of enough reads goes up to so many times that number.
_ENOUGH_SHOWN = 4
#: If more than this share of the reads was needed, the page says that there were few to spare.
_FEW_TO_SPARE = 0.9


class _Tile(NamedTuple):
    """A headline figure at the top of the page."""

    title: str
    value: str
    note: str


class _Section(NamedTuple):
    title: str
    html: str


def _fill_template(
    *,
    verdict: str,
    failed: bool,
    name: str,
    opening: str,
    tiles: Iterable[_Tile],
    warnings: Sequence[str],
    sections: Iterable[_Section],
) -> str:
    folder = resources.files(__package__)
    return Template((folder / "page.html").read_text("utf-8")).substitute(
        style=(folder / "page.css").read_text("utf-8"),
        verdict=verdict,
        outcome="failed" if failed else "succeeded",
        name=escape(name),
        opening=escape(opening),
        tiles="".join(
            f"<div><dt>{title}</dt><dd><b>{value}</b><small>{note}</small></dd></div>" for title, value, note in tiles
        ),
        warnings="".join(f'<p class="warning">Warning: {escape(text)}</p>' for text in warnings[:_NAMES_SHOWN]),
        sections="\n".join(f"<section><h2>{title}</h2>{html}</section>" for title, html in sections),
    )


def _sentence(error: Exception) -> str:
    return f"{str(error)[:1].upper()}{str(error)[1:].rstrip('.')}."


def render_page(
    report: DecodeReport, reads: Sequence[PathOrStream], output: PathOrStream, error: DecodeError | None
) -> str:
    """The page of a decode, whether it succeeded or ended in that error."""
    figures = report.profile or {}
    name = "standard output" if is_stream(output) else os.fspath(output)
    success = f"{name} has all its {report.bytes or 0:,} bytes, and its SHA-256 digest is right."
    if report.packed:
        success = f"{name} comes from {report.bytes or 0:,} packed bytes, whose SHA-256 digest is right."
    enough = (
        [_Section("How few reads would have been enough", _enough(report, figures))] if figures.get("enough") else []
    )
    return _fill_template(
        verdict="The file was not recovered" if error else "The file was recovered",
        failed=error is not None,
        name=name,
        opening=_sentence(error) if error else success,
        tiles=[*_tiles(report, figures), *_error_tiles(figures)],
        warnings=report.warnings,
        sections=[
            _Section("What became of the reads", _fates(report, figures, error is None)),
            *_channel_sections(figures),
            *enough,
            *_length_sections(figures),
            _Section("The run", _facts(report, figures, reads)),
        ],
    )


def render_archive_page(
    report: DecodeReport,
    members: Sequence[Mapping[str, Any]],
    reads: Sequence[PathOrStream],
    output: PathOrStream,
    error: DecodeError | None,
) -> str:
    """The page of an archive's decode. `members` are the rows of its report."""
    restored = sum(member["ok"] for member in members)
    verdict = f"{len(members) - restored:,} of {len(members):,} members were not restored"
    return _fill_template(
        verdict=verdict if error else "Every member that was asked for was restored",
        failed=error is not None,
        name=os.fspath(output),
        opening=f"The members that came back are in {os.fspath(output)}, and their SHA-256 digests are right.",
        tiles=[
            _Tile("Restored", f"{restored:,}", f"of {len(members):,} members"),
            _Tile("Reads", f"{report.reads_seen:,}", ""),
        ],
        warnings=report.warnings,
        sections=[
            _Section("Members", _members(members)),
            _Section("What became of the reads", _fates(report, {}, error is None)),
            _Section("The run", _facts(report, {}, reads)),
        ],
    )


def _members(members: Sequence[Mapping[str, Any]]) -> str:
    titles = "".join(f"<th>{title}" for title in ("Member", "Bytes", "Reads", "Strands", "Needed", "Outcome"))
    rows = []
    for member in members:
        counts = "".join(f"<td>{member[key]:,}" for key in ("bytes", "reads", "strands_recovered", "strands_needed"))
        outcome = "Restored" if member["ok"] else f"<b>Not restored:</b> {escape(member['error'])}"
        rows.append(f"<tr><td>{escape(member['name'])}{counts}<td>{outcome}")
    return f'<table class="members"><tr>{titles}{"".join(rows)}</table>'


def render_profile_page(result: Mapping[str, Any], reference: str, error: Exception | None) -> str:
    """The page of a run that was measured against a reference. `result` is that of `profile_reads`."""
    figures = result["profile"]
    matched = result["reads_seen"] - result["reads_unmatched"]
    tiles = [_Tile("Reads", f"{result['reads_seen']:,}", f"{matched:,} match an oligo")]
    fates = {"Matched": matched, "Set aside": result["reads_unmatched"]}
    sections = [_Section("What became of the reads", shares(fates))]
    if not error:
        strands = figures["strands"]
        if figures["sample_share"] == 1:
            read = 1 - strands["unread"] / strands["sampled"]
            tiles.append(_Tile("Strands read", f"{read:.1%}", f"of {strands['ordered']:,}"))
        tiles += _error_tiles(figures)
        sections += _channel_sections(figures)
    facts = {
        "Reads": result["files_used"],
        "Skipped": [f"{name}: {reason}" for name, reason in result["files_skipped"].items()],
        "Reference": [reference],
        "Flanks": [f"{side}: {bases}" for side, bases in result["flanks"].items() if bases],
    }
    return _fill_template(
        verdict="The run could not be measured" if error else "The run was measured",
        failed=error is not None,
        name=reference,
        opening=_sentence(error) if error else f"The reads were compared with the oligos of {reference}.",
        tiles=tiles,
        warnings=result["warnings"],
        sections=[*sections, *_length_sections(figures), _Section("The run", _table(facts))],
    )


def _tiles(report: DecodeReport, figures: Figures) -> Iterator[_Tile]:
    if report.margin_strands is None:
        yield _Tile("Margin", "unknown", "no header strand of the pool was decoded")
    else:
        note = f"{report.margin:+.1%} in the weakest block"
        if not report.reason:
            note += ". Decoding stopped there, so it may be more"
        yield _Tile("Margin", f"{report.margin_strands:+,} strands", note)
    strands = figures.get("strands")
    if strands and strands["complete"]:
        read = 1 - strands["unread"] / strands["sampled"]
        if figures["sample_share"] == 1:
            yield _Tile("Strands read", f"{read:.1%}", f"the file needs {strands['needed_share']:.1%}")
    elif report.strands_needed:
        yield _Tile("Strands recovered", f"{report.strands_recovered:,}", f"the file needs {report.strands_needed:,}")
    enough = figures.get("enough")
    yield _Tile("Reads", f"{report.reads_seen:,}", f"about {enough['reads']:,} would have done" if enough else "")


def _error_tiles(figures: Figures) -> Iterator[_Tile]:
    if channel := figures.get("channel"):
        yield _Tile("Errors", percent(sum(channel[kind] for kind in KINDS)), "of the bases")


def _channel_sections(figures: Figures) -> Iterator[_Section]:
    if figures.get("channel"):
        yield _Section("Errors along the strand", _errors(figures))
        yield _Section("Depth", _depths(figures))
        if len(figures["depth_by_gc"]["gc"]) > 1:
            yield _Section("Depth against GC content", _gc(figures["depth_by_gc"]))


def _length_sections(figures: Figures) -> Iterator[_Section]:
    held = figures.get("fragment_lengths")
    if held and max(held["counts"]) < _NEARLY_ALL * sum(held["counts"]):
        yield _Section("Fragment lengths", _bars("Bases of its strand that a read holds", "Sampled reads", held))
    if figures and figures["read_lengths"]["counts"]:
        yield _Section("Read lengths", _bars("Bases", "Reads", figures["read_lengths"]))


def _bars(x_title: str, y_title: str, histogram: Figures) -> str:
    return bars(x_title, y_title, histogram["counts"], histogram["step"], histogram["open"])


def _fates(report: DecodeReport, figures: Figures, decoded: bool) -> str:
    """How many reads decoded, were corrected, or were of no use."""
    corrected = sum(report.reads_corrected.values())
    counts = {"Decoded as they were": report.reads_clean, "Corrected": corrected}
    rest = report.reads_rejected
    if figures.get("reads_matched") is None:
        counts["Not decoded"] = rest
    else:
        foreign = min(report.reads_seen - figures["reads_matched"], rest)
        if figures["strands"]["complete"]:
            names = "Not needed, or beyond repair", "Like no strand of this pool"
        else:
            names = "Of a recovered strand, but not used", "Of no recovered strand"
        counts |= {names[0]: rest - foreign, names[1]: foreign}
    ways = ", ".join(f"{way.replace('_', ' ')} {count:,}" for way, count in report.reads_corrected.items() if count)
    notes = [f"Corrections: {ways}."] if ways else []
    if decoded:
        notes.append("Decoding stops once the file is whole, so harder reads may never be tried.")
    return f"{shares(counts)}<p><small>{' '.join(notes)}</small></p>"


def _errors(figures: Figures) -> str:
    channel = figures["channel"]
    rates = figures["errors_by_position"]
    places = range(rates["first"], rates["first"] + len(rates["deletion"]))
    series = {f"{kind.capitalize()}s {percent(channel[kind])}": rates[kind] for kind in KINDS}
    highest = max(max(values) for values in series.values()) or 0.001
    x = Axis("Base of the strand, 5' to 3'", places[-1], finest=1)
    y = Axis("Share of reads", highest, label=percent)
    if figures["strands"]["complete"]:
        whose = "with their true strands"
    else:
        whose = "with the strands that were recovered. The others may have more errors"
    return f"<p>From {figures['reads_aligned']:,} reads, compared {whose}.</p>{lines(x, y, places, series)}"


def _depths(figures: Figures) -> str:
    strands = figures["strands"]
    channel = figures["channel"]
    if strands["complete"]:
        text = (
            f"Of {strands['sampled']:,} strands, {strands['unread']:,} have no read. About {channel['loss']:.1%} seem "
            f"to be gone; the others have {channel['depth']:,.1f} reads on average."
        )
    else:
        text = f"Of {strands['sampled']:,} strands that were recovered, headers included; the others are not shown."
    if figures["sample_share"] < 1:
        text += f" The counts are from 1 read in {1 / figures['sample_share']:,.0f}."
    return f"<p>{text}</p>{_bars('Reads of a strand', 'Strands', figures['depths'])}"


def _gc(steps: Figures) -> str:
    x = Axis("G and C in the strand", min(steps["gc"][-1] + 0.02, 1), max(steps["gc"][0] - 0.02, 0), percent, 0.01)
    chart = lines(x, Axis("Mean reads of a strand", max(steps["depth"])), steps["gc"], {"": steps["depth"]}, dots=True)
    return f"<p>A slope or a hump points to bias in PCR. The outer points rest on few strands.</p>{chart}"


def _enough(report: DecodeReport, figures: Figures) -> str:
    enough = figures["enough"]
    needed = figures["strands"]["needed_share"]
    shown = sum(reads <= _ENOUGH_SHOWN * enough["reads"] for reads in enough["curve"]["reads"])
    reads, strands = (enough["curve"][key][:shown] for key in ("reads", "strands"))
    series = {"Expected to decode": strands, f"Needed, {needed:.1%}": [needed] * shown}
    chart = lines(Axis("Reads", reads[-1], finest=1), Axis("Share of strands", 1, label=percent), reads, series)
    if enough["share"] > _FEW_TO_SPARE:
        return f"<p>There were few reads to spare, if any.</p>{chart}"
    return (
        f"<p>About {enough['reads']:,} reads, {enough['share']:.1%} of the {report.reads_seen:,}. "
        f"This is an estimate, so leave some room.</p>{chart}"
    )


def _names(names: Sequence[str]) -> str:
    more = [f"and {len(names) - _NAMES_SHOWN:,} more"] if len(names) > _NAMES_SHOWN else []
    return "<br>".join([*map(escape, names[:_NAMES_SHOWN]), *more])


def _facts(report: DecodeReport, figures: Figures, reads: Sequence[PathOrStream]) -> str:
    stages = (f"{stage.replace('_', ' ')} {count:,}" for stage, count in report.strands_by_stage.items() if count)
    ordered = (figures.get("strands") or {}).get("ordered")
    facts = {
        "Reads": report.files_used or [display_name(place) for place in reads],
        "Skipped": [f"{name}: {reason}" for name, reason in report.files_skipped.items()],
        "Pools": [f"{pool}, {size:,} bytes" for pool, size in report.pools.items()],
        "Strands": [f"{ordered:,} ordered"] if ordered else [],
        "Decoded": [f"{report.strands_recovered:,} strands: {', '.join(stages)}"] if report.strands_recovered else [],
        "Recipe": [f"worked out: {describe_recipe(report.inferred_recipe)}"] if report.inferred_recipe else [],
    }
    return _table(facts)


def _table(facts: Mapping[str, Sequence[str]]) -> str:
    """A row for each fact that has any text."""
    rows = "".join(f"<tr><th>{key}<td>{_names(texts)}" for key, texts in facts.items() if texts)
    return f'<table class="facts">{rows}</table>'
