"""The report of a decode as one web page, which needs no network and no script."""

import os
from collections.abc import Iterator, Sequence
from html import escape

from ..errors import DecodeError
from ..profiling.figures import Figures
from ..profiling.rates import KINDS
from ..recovery.report import DecodeReport, describe_recipe
from ..runtime.files import PathOrStream, display_name, is_stream
from .charts import Axis, bars, lines, percent, shares

_NAMES_SHOWN = 20
_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"
_STYLE = """
*{box-sizing:border-box}
body{margin:0 auto;max-width:68rem;padding:1rem;font:15px/1.45 system-ui,sans-serif;color:#1c2530;background:#f4f6f8;
overflow-wrap:anywhere;print-color-adjust:exact}
header,section{background:#fff;border:1px solid #d9dfe5;border-radius:8px;padding:1rem 1.25rem;break-inside:avoid}
header{border-left:8px solid #00795a}header.failed{border-left-color:#b3261e}
h1{margin:0;font-size:1.6rem;line-height:1.25}h2{margin:0;font-size:1.1rem}p{margin:.4rem 0}
main{display:grid;gap:1rem;margin-top:1rem;grid-template-columns:repeat(auto-fit,minmax(min(24rem,100%),1fr))}
.tiles{display:grid;gap:.75rem 1.5rem;margin:.75rem 0 0;grid-template-columns:repeat(auto-fit,minmax(8rem,1fr))}
.tiles b{display:block;font-size:1.4rem}dt,small,.axis,.plot span,.legend{color:#525e6b;font-size:.85rem}dd{margin:0}
.warning{background:#fff4d6;border-radius:4px;padding:.4rem .6rem}
figure{margin:.6rem 0 0}.below{text-align:center}
.plot{position:relative;height:10rem;margin:.8rem 1rem 1.5rem 3.2rem}
.plot span{position:absolute;white-space:nowrap}
.y{right:100%;padding-right:.4rem;transform:translateY(50%)}.x{top:102%;transform:translateX(-50%)}
svg{width:100%;height:100%;overflow:visible;display:block}
path{fill:none;vector-effect:non-scaling-stroke}.grid{stroke:#e1e6eb}rect{fill:currentColor}
.line{stroke:currentColor;stroke-width:1.6;stroke-linejoin:round}.dots{stroke-width:7;stroke-linecap:round}
.c0,.s1{color:#0072b2}.c1,.s2{color:#e69f00}.c2,.s0{color:#009e73}.s3{color:#8793a0}
i{display:inline-block;width:.75em;height:.75em;margin-right:.4em;background:currentColor}
.legend{display:flex;flex-wrap:wrap;justify-content:center;gap:0 1rem;list-style:none;margin:.2rem 0 0;padding:0}
.shares{display:flex;margin:.8rem 0}.shares i{height:1.6rem;margin:0}
table{width:100%;border-collapse:collapse}td,th{padding:.25rem 0;border-top:1px solid #e1e6eb;vertical-align:top}
.facts{margin-top:.6rem}th{text-align:left;font-weight:400;color:#525e6b;width:7rem}
.counts td+td{text-align:right;white-space:nowrap;padding-left:.8rem}
"""


def render_page(
    report: DecodeReport, reads: Sequence[PathOrStream], output: PathOrStream, error: DecodeError | None
) -> str:
    """Every text that is not our own is escaped where it enters."""
    figures = report.profile or {}
    verdict = "The file was not recovered" if error else "The file was recovered"
    name = "standard output" if is_stream(output) else os.fspath(output)
    if error:
        opening = f"{str(error)[:1].upper()}{str(error)[1:].rstrip('.')}."
    else:
        opening = f"{name} has all its {report.bytes:,} bytes, and its SHA-256 digest is right."
    tiles = "".join(
        f"<div><dt>{title}</dt><dd><b>{value}</b><small>{note}</small></dd></div>"
        for title, value, note in _tiles(report, figures)
    )
    warnings = "".join(f'<p class="warning">Warning: {escape(text)}</p>' for text in report.warnings[:_NAMES_SHOWN])
    sections = [*_sections(report, figures, error is None), ("The run", _facts(report, figures, reads))]
    body = "\n".join(f"<section><h2>{title}</h2>{content}</section>" for title, content in sections)
    return (
        f'<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
        f'<meta name="viewport" content="width=device-width,initial-scale=1">'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
        f'<title>{verdict}: {escape(name)}</title><link rel="icon" href="data:,"><style>{_STYLE}</style></head>\n'
        f'<body><header class="{"failed" if error else "recovered"}"><h1>{verdict}</h1><p>{escape(opening)}</p>'
        f'<dl class="tiles">{tiles}</dl>{warnings}</header>\n<main>{body}</main></body></html>\n'
    )


def _tiles(report: DecodeReport, figures: Figures) -> Iterator[tuple[str, str, str]]:
    if report.margin_strands is None:
        yield "Margin", "unknown", "no header strand of the pool was decoded"
    else:
        note = f"{report.margin:+.1%} in the weakest block"
        if not report.reason:
            note += ". Decoding stopped there, so it may be more"
        yield "Margin", f"{report.margin_strands:+,} strands", note
    strands = figures.get("strands")
    channel = figures.get("channel")
    if strands and strands["complete"]:
        read = 1 - strands["unread"] / strands["sampled"]
        if figures["sample_share"] == 1:
            yield "Strands read", f"{read:.1%}", f"the file needs {strands['needed_share']:.1%}"
    elif report.strands_needed:
        yield "Strands recovered", f"{report.strands_recovered:,}", f"the file needs {report.strands_needed:,}"
    enough = figures.get("enough")
    yield "Reads", f"{report.reads_seen:,}", f"about {enough['reads']:,} would have done" if enough else ""
    if channel:
        yield "Errors", percent(sum(channel[kind] for kind in KINDS)), "of the bases"


def _sections(report: DecodeReport, figures: Figures, decoded: bool) -> Iterator[tuple[str, str]]:
    yield "What became of the reads", _fates(report, figures, decoded)
    if figures.get("channel"):
        yield "Errors along the strand", _errors(figures)
        yield "Depth", _depths(figures)
        if len(figures["depth_by_gc"]["gc"]) > 1:
            yield "Depth against GC content", _gc(figures["depth_by_gc"])
        if figures["enough"]:
            yield "How few reads would have been enough", _enough(report, figures)
        if max(sizes := figures["fragment_lengths"]["counts"]) < 0.99 * sum(sizes):
            yield (
                "Fragment lengths",
                _bars("Bases of its strand that a read holds", "Sampled reads", figures["fragment_lengths"]),
            )
    if figures and figures["read_lengths"]["counts"]:
        yield "Read lengths", _bars("Bases", "Reads", figures["read_lengths"])


def _bars(x_title: str, y_title: str, histogram: Figures) -> str:
    return bars(x_title, y_title, histogram["counts"], histogram["step"], histogram["open"])


def _fates(report: DecodeReport, figures: Figures, decoded: bool) -> str:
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
        whose = "with their true strands, whether they decoded or not"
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
    shown = sum(reads <= 4 * enough["reads"] for reads in enough["curve"]["reads"])
    reads, strands = (enough["curve"][key][:shown] for key in ("reads", "strands"))
    series = {"Expected to decode": strands, f"Needed, {needed:.1%}": [needed] * shown}
    chart = lines(Axis("Reads", reads[-1], finest=1), Axis("Share of strands", 1, label=percent), reads, series)
    if enough["share"] > 0.9:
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
    rows = "".join(f"<tr><th>{key}<td>{_names(texts)}" for key, texts in facts.items() if texts)
    return f'<table class="facts">{rows}</table>'
