"""Cuts a pool file into the groups of oligos that a channel gets at once.

The reads of a seed depend on the cuts. They are therefore made here, and do not follow the parsers' buffers.
"""

import itertools
import os
import re
from collections.abc import Iterable, Iterator

from ..reads.batch import Batch
from ..runtime.files import PathOrStream, is_stream, open_input

#: A group ends with the first step that brings it to so many oligos or bases.
_OLIGOS = 30_000
_BASES = 1 << 23
_STEP_BYTES = 1 << 18
_ROW_OVERHEAD = 50
_PLAIN_START = re.compile(rb"([>@].*\n)?[ACGTUN]{12,}\r?\n", re.IGNORECASE)


def _step_sizes(place: PathOrStream) -> Iterator[int]:
    """For a plain list, FASTA or FASTQ: the records that each further stretch of the file shows to be complete."""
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
