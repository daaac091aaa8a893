"""The public function that measures a lab's channel from the reads of any oligo pool."""

import contextlib
import os
from collections.abc import Sequence
from typing import Any

from ..dna.synthesis import Flanks
from ..errors import ConfigError, InputError
from ..parsing.batches import ReadFiles
from ..profiling.figures import Figures, measure
from ..profiling.reference import reference_strands
from ..profiling.sample import ReadSample
from ..reports.outputs import check_outputs, write_channel
from ..reports.page import render_profile_page
from ..runtime.files import PathOrStream, display_name, is_stream, open_output
from ..runtime.runner import Progress

# These figures were chosen by hand.
#: Nearly no read matches if less than this share does, unless they are still enough for a good measurement.
_LEAST_SHARE = 0.02
#: So many matched reads are enough for a good measurement.
_ENOUGH_READS = 1000
#: Below so many reads per strand, strands that are lost cannot be told from strands that are rare.
_SHALLOW = 2


def profile_reads(
    reads: PathOrStream | Sequence[PathOrStream],
    reference: PathOrStream,
    output: PathOrStream | None = None,
    *,
    left: str = "",
    right: str = "",
    paired: bool = False,
    report: PathOrStream | None = None,
    progress: Progress | None = None,
) -> dict[str, Any]:
    r"""Measure the errors and the depth of a sequencing run of any oligo pool, as a channel to plan and simulate with.

    Parameters
    ----------
    reads : path or sequence of paths
        Files of reads, a run's folder or an archive; or "-" for standard input. They need no trimming or merging.
    reference : path
        The oligos that were ordered, as a sheet, a FASTA file or a list, with or without their flanks.
    output : path, optional
        The channel file to write, or "-" for standard output.
    left, right : str, optional
        The flanks, as they stand in the oligo from 5' to 3'. Errors are counted between them. By default, they are the
        bases that nearly all oligos of the reference start and end with.
    paired : bool, default False
        Whether loose files hold pairs of mates. In a folder, pairs are recognised without it.
    report : path, optional
        A web page to write about the run. It is written even if nearly no read matches.
    progress : callable, optional
        Called as `progress(stage, done, total)`, where `total` may be None.

    Returns
    -------
    dict
        `profile` has the same figures as that of a `DecodeReport`, and its `channel` can be given to `plan` or
        `simulate`. The other keys are `reads_seen`, `reads_unmatched`, `flanks`, `warnings`, `files_used` and
        `files_skipped`.

    Raises
    ------
    InputError
        If the reads or the reference cannot be read, or if nearly no read matches. No channel file is written then.
    ConfigError
        If a flank is not DNA, or an output would overwrite an input.

    Examples
    --------
    >>> from pathlib import Path
    >>> from dnacodec_core import encode_bytes, simulate
    >>> oligos = encode_bytes(bytes(2000), {"scheme": "special", "length": 80})
    >>> _ = Path("order.txt").write_text("\n".join(oligos))
    >>> _ = Path("reads.txt").write_text("\n".join(simulate(oligos, {"deletion": 0.02}, seed=1)))
    >>> result = profile_reads("reads.txt", "order.txt", "channel.toml")
    >>> round(result["profile"]["channel"]["deletion"], 2)
    0.02
    """
    given = Flanks(left, right)
    files = ReadFiles([reads] if isinstance(reads, str | os.PathLike) else list(reads))
    sheet = ReadFiles([reference])
    outputs = [place for place in (output, report) if place is not None]
    check_outputs(outputs, [*files.places, reference])
    if is_stream(reference) and any(map(is_stream, files.places)):
        raise ConfigError("standard input can be named only once")
    for place in outputs:
        files.set_aside_output(place)
        sheet.set_aside_output(place)
    files.set_aside(reference, "the reference")

    with contextlib.closing(sheet.singles()) as oligos:
        strands = reference_strands(oligos, given, sheet.warn)
    with contextlib.closing(ReadSample()) as sample, contextlib.closing(files.batches(paired)) as batches:
        for _ in sample.watch(batches):
            if progress:
                progress("reading", files.position, files.size)
        if progress:
            progress("measuring", 0, None)
        figures = measure(sample, strands, files.warn)

    matched = figures["reads_matched"] or 0
    error = None
    if not matched or matched < min(_LEAST_SHARE * sample.reads_seen, _ENOUGH_READS):
        error = InputError(
            f"{f'only {matched:,}' if matched else 'none'} of the {sample.reads_seen:,} reads "
            f"{'matches' if matched < 2 else 'match'} an oligo of {display_name(reference)}, so no channel was "
            "written; check that the reads and the reference are of the same pool"
        )
    else:
        _warn_of_doubts(figures, sample.reads_seen, files)
    result = {
        "reads_seen": sample.reads_seen,
        "reads_unmatched": sample.reads_seen - matched,
        "flanks": {"left": strands.flanks.left, "right": strands.flanks.right},
        "warnings": [*sheet.warnings, *files.warnings],
        "files_used": list(files.used),
        "files_skipped": dict(files.skipped),
        "profile": figures,
    }
    if output is not None and not error:
        comment = f"Measured on {strands.total:,} oligos, from {matched:,} of {sample.reads_seen:,} reads."
        write_channel(output, figures["channel"], [comment])
    if report is not None:
        with open_output(report) as file:
            file.write(render_profile_page(result, display_name(reference), error).encode(errors="replace"))
    if error:
        raise error
    return result


def _warn_of_doubts(figures: Figures, reads_seen: int, files: ReadFiles) -> None:
    """Say which parts of the channel the run is too small for, and if most of its reads were of no use."""
    matched = figures["reads_matched"]
    if 2 * matched < reads_seen:
        files.warn(
            f"{reads_seen - matched:,} of the {reads_seen:,} reads match no oligo of the reference, and were set "
            "aside; the depth counts only the others"
        )
    if matched < _ENOUGH_READS:
        files.warn(f"the rates are rough, since they rest on only {matched:,} reads")
    if figures["channel"]["depth"] * (1 - figures["channel"]["loss"]) * figures["sample_share"] < _SHALLOW:
        files.warn(f"the loss and the spread are rough, since they rest on fewer than {_SHALLOW} reads per strand")
