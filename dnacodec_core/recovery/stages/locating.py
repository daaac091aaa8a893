"""The stage that locates strands in long reads that show no flanks: between adapters, in joined mates, or anywhere."""

import contextlib
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...dna.words import Array, Words
from ...pool.header import Header
from ...preprocess.adapters import find_adapters
from ...preprocess.junction import find_junction, split_mates
from ...preprocess.markers import strip_adapters
from ...preprocess.merging import merge_mates
from ...preprocess.trimming import trim
from ...reads.inserts import Inserts
from ...reads.kmers import kmer_hashes
from ...reads.segments import SECONDARY
from ...runtime.spill import Buckets, Spool
from ..checking import Checker, Findings
from ..correcting import AS_READ, correct
from ..scheduling import SLACK, Scheduler
from ..state import DecodeState
from ..statistics import Method
from ..window_search import SHARED_K, likely_segments, try_all_windows
from .as_read import check_again, record_first_try, retry_leftovers, worth_keeping
from .substitution import correct_substitutions

#: Adapters are learnt from so many bases, out of so many batches; round figures that keep it quick.
_SAMPLE_BASES = 400_000
_SAMPLE_BATCHES = 8
#: A k-mer is taken to be from an adapter if it is in this share of the reads, and in at least so many; chosen by hand.
_ADAPTER_SHARE = 0.02
_ADAPTER_READS = 100
#: K-mers are counted by so many bits of their hash, up to the most that 16 bits hold. The table takes 128 MB.
_TABLE_BITS = 26
_MOST_COPIES = 0xFFFF


class _Surroundings(NamedTuple):
    """What a sample has shown of the reads."""

    adapters: list[Words]
    #: Where the first mate ends, if each read is two mates end to end.
    junction: int | None


def locate_strands(state: DecodeState, scheduler: Scheduler) -> None:
    """Turn the unlocated reads into segments, and give those the tries that the others have had."""
    if not len(state.unlocated):
        return
    had_header = state.header is not None
    with _taking_unlocated(state) as reads:
        _trim_at_adapters(state, scheduler, reads)
    with _taking_unlocated(state) as reads:
        if len(reads) and not scheduler.finished():
            _search_windows(state, scheduler, reads)
        if len(reads) and not scheduler.finished():
            _cut_shared_stretches(state, scheduler, reads)
    if state.header and not had_header:
        retry_leftovers(state, scheduler)
    if "list_decoding" not in state.without:
        correct_substitutions(state, scheduler)


@contextlib.contextmanager
def _taking_unlocated(state: DecodeState) -> Iterator[Spool[Inserts]]:
    with contextlib.closing(state.unlocated) as taken:
        state.unlocated = Spool[Inserts]()
        yield taken


def _sample(reads: Spool[Inserts]) -> Inserts:
    """Some reads from all over the input, which may be sorted."""
    parts = [reads[number] for number in range(0, len(reads), len(reads) // _SAMPLE_BATCHES + 1)]
    step = sum(len(part.calls) for part in parts) // _SAMPLE_BASES + 1
    return Inserts.join([part.select(np.arange(len(part)) % step == 0) for part in parts])


def _trim_at_adapters(state: DecodeState, scheduler: Scheduler, reads: Spool[Inserts]) -> None:
    """Learn what surrounds the strands, and trim again. Reads that still show no strand become unlocated again."""
    sample = _sample(reads)
    junction = find_junction(sample, (state.length, state.length + len(state.pipeline.config.flanks)))
    around = _Surroundings([] if junction else find_adapters(sample, state.length), junction)
    with Buckets() as unchecked:
        for done, (_, findings) in enumerate(scheduler.map(_trim_again, reads, around), 1):
            record_first_try(state, findings, unchecked)
            scheduler.progress("trimming", done, len(reads))
        check_again(state, scheduler, unchecked)


def _trim_again(recipe: str, header: Header | None, inserts: Inserts, around: _Surroundings) -> Findings:
    """The task that trims reads at their surroundings, and decodes the segments as they are."""
    checker = Checker(recipe, header)
    length = checker.code.length
    flanks = checker.pipeline.config.flanks
    if around.junction:
        inserts = merge_mates(split_mates(inserts, around.junction), (length, length + len(flanks)))[0]
    segments, rows, unlocated = trim(inserts, length, flanks, around.adapters)
    decoded = correct(checker, segments, AS_READ)
    located = ~unlocated[rows]  # the other segments are guesses, and the search decides whether to keep them
    checker.statistics.segment_lengths.add(segments["length"][located])
    rest = inserts.counted_like(segments, rows).select(unlocated)
    rest = strip_adapters(rest, around.adapters) if around.adapters else rest
    return checker.finish(segments[worth_keeping(checker, segments, decoded, AS_READ) & located], unlocated=rest)


def _search_windows(state: DecodeState, scheduler: Scheduler, reads: Spool[Inserts]) -> None:
    """Slide a window along each read, which finds the strands that have no error."""
    if not scheduler.seek_header(try_all_windows, reads, sum(map(len, reads))):
        return
    for done, (_, findings) in enumerate(scheduler.map(try_all_windows, reads), 1):
        state.record(findings, Method.AS_READ)
        scheduler.progress("searching", done, len(reads))
        if scheduler.finished(SLACK):
            return


def _hashes(inserts: Inserts) -> Array:
    return kmer_hashes(np.asarray(inserts.calls & 3, np.uint8), SHARED_K, _TABLE_BITS)


def _cut_shared_stretches(state: DecodeState, scheduler: Scheduler, reads: Spool[Inserts]) -> None:
    """Make a segment of what each read shares with a few others, since those are reads of the same strand."""
    copies = np.zeros(1 << _TABLE_BITS, np.uint16)
    total = 0
    for inserts in reads:
        hashes, counts = np.unique(_hashes(inserts), return_counts=True)
        copies[hashes] = np.minimum(copies[hashes] + counts, _MOST_COPIES)
        total += len(inserts)
    adapter_copies = min(max(_ADAPTER_SHARE * total, _ADAPTER_READS), _MOST_COPIES)
    with Buckets() as unchecked:
        for done, inserts in enumerate(reads, 1):
            own = copies[_hashes(inserts)]
            segments, placed = likely_segments(inserts, (own > 1) & (own < adapter_copies), state.length)
            # Where nothing stands out, the strand is taken to be at an end.
            ends = trim(inserts.select(~placed), state.length, state.pipeline.config.flanks)[0]
            for part in (segments, ends[ends["flags"] & SECONDARY == 0]):
                state.statistics.segment_lengths.add(part["length"])
                unchecked.add(part)
            scheduler.progress("comparing", done, len(reads))
        check_again(state, scheduler, unchecked)
