"""Cuts a pool file into the groups of oligos that a channel gets at once.

The reads of a seed depend on the cuts. They are therefore made here, and do not follow the parsers' buffers.
"""

import itertools
import os
import re
from collections.abc import Iterable, Iterator

from ..reads.batch import Batch
from ..runtime.files import PathOrStream, is_stream, open_input

# The reads of a seed depend on these four round figures, so they must not change.
#: A group ends with the first step that brings it to so many oligos.
_OLIGOS = 30_000
#: A group of long oligos ends sooner, with the step that brings it to so many bases.
_BASES = 1 << 23
#: A group grows in steps, each of which covers about so many bytes of the file.
_STEP_BYTES = 1 << 18
#: Where the bytes cannot be counted, as in a spreadsheet, each oligo is taken to have so many beside its bases.
_ROW_OVERHEAD = 50
#: How an uncompressed list, FASTA or FASTQ file starts.
_PLAIN_START = re.compile(rb"([>@].*\n)?[ACGTUN]{12,}\r?\n", re.IGNORECASE)


def _step_sizes(place: PathOrStream) -> Iterator[int]:
    """Count the records that each step completes in a plain list, FASTA or FASTQ file. Other files give nothing."""
    if is_stream(place) or not os.path.isfile(place):
        return
    with open_input(place) as file:
        chunk = file.read(_STEP_BYTES)
        lines = 0
        records = 0
        if not _PLAIN_START.match(chunk):
            return
        period = {b">": 2, b"@": 4}.get(chunk[:1], 1)
        while chunk:
            lines += chunk.count(b"\n")
            complete = max(lines - 1, 0) // period
            yield complete - records
            chunk = file.read(_STEP_BYTES)
            records = complete


def _steps(place: PathOrStream, oligos: Iterator[bytes]) -> Iterator[list[bytes]]:
    """Cut the oligos into steps: by the bytes of the file where those can be counted, and else by an estimate."""
    for count in _step_sizes(place):
        yield list(itertools.islice(oligos, count))
    step = list[bytes]()
    size = 0
    for oligo in oligos:
        step.append(oligo)
        size += len(oligo) + _ROW_OVERHEAD
        if size > _STEP_BYTES:
            yield step
            step = []
            size = 0
    yield step


def in_groups(place: PathOrStream, oligos: Iterable[bytes]) -> Iterator[Batch]:
    """Gather the oligos that were read from `place` into groups."""
    group = list[bytes]()
    bases = 0
    for step in _steps(place, iter(oligos)):
        group += step
        bases += sum(map(len, step))
        if len(group) >= _OLIGOS or bases >= _BASES:
            yield Batch.of(group)
            group = []
            bases = 0
    if group:
        yield Batch.of(group)
