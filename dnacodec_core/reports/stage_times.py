"""Says on one line where the time of a decode went."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ..recovery.report import DecodeReport


def stage_times(report: "DecodeReport") -> str:
    stages = ", ".join(
        f"{name.replace('_', ' ')} {work['seconds']:.1f} s for {work['strands']:,} strands"
        for name, work in report.stages.items()
        if work["strands"] or round(work["seconds"], 1)
    )
    return f"{stages or 'none'}; {report.decoder_calls:,} calls of the code's decoder"
