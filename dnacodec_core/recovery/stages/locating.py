"""Finds the strands in long reads that show no flanks: between adapters, in joined mates, or anywhere at all."""

from typing import NamedTuple

import numpy as np

from ...dna.words import Array, Mask, Words, reverse_complement
from ...pool.frames import mix
from ...pool.header import Header
from ...recipes.pipeline import pipeline_for
from ...runtime.spill import Buckets, Spool
from ..adapters import find_adapters, find_joint, kmers_of, split_mates
from ..checking import Checker, Findings
from ..correcting import AS_READ, candidates, correct
from ..merging import merge_mates
from ..run import Run
from ..segments import COUNTED, LOOSE_END, LOOSE_START, NO_CALL, PART_BITS, SPARE, Inserts, drift, make_segments
from ..trimming import trim
from .as_read import catch_up, retry, take_new, worth_keeping
from .substitution import correct_substitutions

_SAMPLE_BASES = 400_000
_WINDOWS_AT_ONCE = 1 << 15
#: A k-mer of this length that two reads share is from a strand, or from an adapter if very many do.
_K, _TABLE_BITS, _ADAPTER_SHARE = 15, 27, 0.02
#: Sliding a window costs about ten times what the rest of a read does, so it stops where it finds next to nothing.
_TRIAL_READS, _WORTH_SLIDING = 200, 0.02
_SUPPORT = 8
#: The parts of a read that are found by sliding come after those that trimming finds.
_FIRST_PART = 1 << PART_BITS - 2


class _Surroundings(NamedTuple):
    adapters: list[Words]
    joint: int | None


def locate(run: Run) -> None:
    """In these inserts, `spare` marks the reads that the report has counted."""
    if not len(run.unlocated):
        return
    unlocated, run.unlocated, anywhere, blind = run.unlocated, Spool[Inserts](), Spool[Inserts](), run.header is None
    try:
        sample, flanks = _sample(unlocated), run.pipeline.config.flanks
        joint = find_joint(sample, (run.length, run.length + len(flanks)))
        around = _Surroundings([] if joint else find_adapters(sample, run.length), joint)
        with Buckets() as early:
            for done, (_, (findings, rest, lengths)) in enumerate(run.results(_trim_again, iter(unlocated), around), 1):
                take_new(run, findings, early)
                run.note_lengths(lengths)
                if len(rest):
                    anywhere.add(rest)
                run.runner.progress("trimming", done, len(unlocated))
            catch_up(run, early)
        if len(anywhere) and not run.finished():
            _search(run, anywhere)
    finally:
        unlocated.close()
        anywhere.close()
    if blind and run.header:
        retry(run)
    if "list_decoding" not in run.options.without:
        correct_substitutions(run)


def _sample(spool: Spool[Inserts]) -> Inserts:
    """From all over the reads, which may be sorted."""
    parts = [spool[number] for number in range(0, len(spool), len(spool) // 8 + 1)]
    step = sum(len(part.calls) for part in parts) // _SAMPLE_BASES + 1
    return Inserts.join([part.select(np.arange(len(part)) % step == 0) for part in parts])


def _trim_again(
    recipe: str, header: Header | None, inserts: Inserts, around: _Surroundings
) -> tuple[Findings, Inserts, Array]:
    """A task. It also gives the reads in which still no strand shows, and the lengths of the segments."""
    pipeline, counted = pipeline_for(recipe), inserts.ids[inserts.spare] >> PART_BITS
    checker, length, flanks = Checker(pipeline.code, header), pipeline.code.length, pipeline.config.flanks
    inserts = Inserts(inserts.calls, inserts.bounds, inserts.ids, np.zeros(len(inserts), np.bool_))
    if around.joint:
        inserts = merge_mates(split_mates(inserts, around.joint), (length, length + len(flanks)))[0]
    segments, rows, unlocated = trim(inserts, length, flanks, around.adapters)
    segments["flags"][np.isin(segments["id"] >> PART_BITS, counted)] |= COUNTED
    decoded = correct(checker, segments, AS_READ)
    # The ends of such a read are a guess. The search decides whether to keep them.
    findings = checker.finish(segments[worth_keeping(segments, decoded, checker, AS_READ) & ~unlocated[rows]])
    done = np.zeros(len(inserts), np.bool_)
    done[rows[segments["flags"] & COUNTED != 0]] = True
    rest = Inserts(inserts.calls, inserts.bounds, inserts.ids, done).select(unlocated)
    return findings, rest, segments["length"][~unlocated[rows]]


def _search(run: Run, anywhere: Spool[Inserts]) -> None:
    """Slide a window along each read for clean strands; then cut out what each read shares with others."""
    if run.header is None:
        run.seek_header(_slide, iter(anywhere), sum(map(len, anywhere)))
    for done, (_, findings) in enumerate(run.results(_slide, iter(anywhere)) if run.header else (), 1):
        run.take(findings, "as_read")
        run.runner.progress("searching", done, len(anywhere))
    if run.finished():
        return
    seen, reads = np.zeros(1 << _TABLE_BITS, np.uint16), 0
    for inserts in anywhere:
        slots, counts = np.unique(_slots(inserts), return_counts=True)
        seen[slots], reads = np.minimum(seen[slots] + counts, 0xFFFF), reads + len(inserts)
    with Buckets() as early:
        for done, inserts in enumerate(anywhere, 1):
            copies = seen[_slots(inserts)]
            shared = (copies > 1) & (copies < min(max(_ADAPTER_SHARE * reads, 100), 0xFFFF))
            segments = _shared_windows(inserts, shared, run)
            run.note_lengths(segments["length"])
            early.add(segments)
            run.runner.progress("comparing", done, len(anywhere))
        catch_up(run, early)


def _slots(inserts: Inserts) -> Array:
    """For each place, a hash of the k-mer that starts there, the same in either orientation."""
    bases = np.pad(inserts.calls & 3, (0, _K - 1))
    canonical = np.minimum(kmers_of(bases, _K), kmers_of(reverse_complement(bases), _K)[::-1])
    return (mix(canonical.view(np.uint64)) >> np.uint64(64 - _TABLE_BITS)).astype(np.int32)


def _shared_windows(inserts: Inserts, shared: Mask, run: Run) -> Array:
    """For each read, the window with most shared k-mers. Where that is at an end, or unclear, trimming decides."""
    length, sums = run.length, np.concatenate([[0], np.cumsum(shared)])
    size = length + drift(length) // 3
    starts, inside = np.zeros(len(inserts), np.int64), np.zeros(len(inserts), np.bool_)
    for row, (first, end) in enumerate(zip(inserts.bounds[:-1].tolist(), inserts.bounds[1:].tolist(), strict=True)):
        covered = sums[first + size - _K + 1 : end - _K + 2] - sums[first : end - size + 1]
        best = np.flatnonzero(covered == covered.max())
        starts[row] = first + best[len(best) // 2]
        inside[row] = covered.max() > length // 5 and best[0] > 0 and best[-1] < len(covered) - 1
    segments = make_segments(int(inside.sum()), length)
    segments["id"], segments["length"] = inserts.ids[inside] + _FIRST_PART, size
    segments["calls"][:, :size] = inserts.calls[starts[inside, None] + np.arange(size)]
    segments["flags"] = LOOSE_START | LOOSE_END | COUNTED * inserts.spare[inside]
    rest = Inserts(inserts.calls, inserts.bounds, inserts.ids, np.zeros(len(inserts), np.bool_)).select(~inside)
    ends, rows, _ = trim(rest, length, run.pipeline.config.flanks)
    ends["flags"][inserts.spare[~inside][rows]] |= COUNTED
    return np.concatenate([segments, ends[ends["flags"] & SPARE == 0]])


def _slide(recipe: str, header: Header | None, inserts: Inserts) -> Findings:
    """A task: every window of the strand's length, both ways."""
    code = pipeline_for(recipe).code
    checker, bases = Checker(code, header), inserts.calls & 3
    owners = np.repeat(np.arange(len(inserts)), inserts.lengths)
    unknown = np.concatenate([[0], np.cumsum(inserts.calls == NO_CALL)])
    whole = (owners[: 1 - code.length] == owners[code.length - 1 :]) & (
        unknown[code.length :] == unknown[: -code.length]
    )
    starts, found, codewords = np.flatnonzero(whole), np.zeros(len(inserts), np.bool_), 0
    for first in range(0, len(starts), _WINDOWS_AT_ONCE):
        part = starts[first : first + _WINDOWS_AT_ONCE]
        windows = np.lib.stride_tricks.sliding_window_view(bases, code.length)[part]
        for each in (windows, reverse_complement(windows)):
            for messages, rows in candidates(code, each, AS_READ):
                found[owners[part[rows[checker.accept(messages, part[rows], _SUPPORT)]]]] = True
                codewords += len(rows)
        reads = owners[part[-1]]
        if header and reads > _TRIAL_READS and found.sum() < _WORTH_SLIDING * reads:
            break
    checker.findings.reads["clean"] = int((found & ~inserts.spare).sum())
    return checker.finish(make_segments(0, code.length))
