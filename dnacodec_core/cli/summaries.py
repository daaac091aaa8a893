"""The reports of encode and decode as text."""

from typing import TYPE_CHECKING

from ..reports.stage_times import stage_times
from .output import facts

if TYPE_CHECKING:
    from .. import DecodeReport, EncodeReport

#: The most files that are named on one line; chosen by hand.
_NAMES_SHOWN = 6


def _pool(report: "EncodeReport | DecodeReport") -> str:
    return f"{report.pool}, {report.bytes:,} {'packed bytes' if report.packed else 'bytes'}"


def encode_summary(report: "EncodeReport") -> str:
    text = facts(
        ("pool", _pool(report)),
        ("code", f"{report.scheme}, length {report.coded_length}, budget {report.budget}"),
        ("synthesis", f"order {report.order}, direction {report.direction}; the savings hold on such a machine only"),
        ("strands", f"{report.strands:,} of {report.length} bases, {report.header_strands} of them headers"),
        ("bases", f"{report.bases:,}"),
        ("cycles", report.cycles),
        ("bits per base", f"{report.bits_per_base:.3f}"),
        ("bits per cycle", f"{report.bits_per_cycle:.3f}"),
        ("loss tolerated", f"up to {report.loss_tolerated:.1%} of strands"),
    )
    if report.compression_would_save:
        saved = report.compression_would_save
        return f"Note: compressing the file first, as --pack does, would save about {saved:,} strands.\n{text}"
    return text


def _breakdown(counts: dict[str, int]) -> str:
    parts = ", ".join(f"{name.replace('_', ' ')} {count:,}" for name, count in counts.items())
    return f"{sum(counts.values()):,} ({parts})"


def decode_summary(report: "DecodeReport") -> str:
    pairs: list[tuple[str, object]] = [
        ("pool", _pool(report)),
        ("reads seen", f"{report.reads_seen:,}"),
        ("clean", f"{report.reads_clean:,}"),
        ("corrected", _breakdown(report.reads_corrected)),
        ("rejected", f"{report.reads_rejected:,} (beyond repair, or not needed)"),
        ("strands recovered", _breakdown(report.strands_by_stage)),
        ("strands needed", f"{report.strands_needed:,}"),
        ("margin", f"{report.margin_strands:+,} strands ({report.margin:+.1%}) in the weakest block"),
        ("time", stage_times(report)),
    ]
    if report.packed and report.output:
        pairs.append(("written to", repr(report.output)))
    if report.recipe_source == "inferred":
        saved = f"; saved as {report.recipe_file}" if report.recipe_file else ""
        pairs.append(("recipe", f"worked out from the reads, and confirmed by the header{saved}"))
    elif report.recipe_file:
        pairs.append(("recipe", f"{report.recipe_file}, from the run's folder"))
    if len(report.files_used) > 1 or report.files_skipped:
        pairs.append(("files used", _some(report.files_used)))
    for reason in dict.fromkeys(report.files_skipped.values()):
        names = [name for name, why in report.files_skipped.items() if why == reason]
        pairs.append(("skipped", f"{_some(names)}: {reason}"))
    return facts(*pairs)


def _some(names: list[str]) -> str:
    more = f" and {len(names) - _NAMES_SHOWN:,} more" if len(names) > _NAMES_SHOWN else ""
    return ", ".join(names[:_NAMES_SHOWN]) + more
