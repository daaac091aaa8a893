"""Finds the strands in long reads that show no flanks: between adapters, in joined mates, or anywhere at all."""

from typing import NamedTuple

import numpy as np

from ...dna.words import Array, Words
from ...pool.header import Header
from ...preprocess.adapters import find_adapters, find_joint, split_mates
from ...preprocess.merging import merge_mates
from ...preprocess.trimming import strip_adapters, trim
from ...reads.segments import SPARE, Inserts
from ...recipes.pipeline import pipeline_for
from ...runtime.spill import Buckets, Spool
from ..checking import Checker, Findings
from ..correcting import AS_READ, correct
from ..run import SLACK, Run
from ..searching import TABLE_BITS, kmer_slots, likely_segments, slide
from .as_read import catch_up, retry, take_new, worth_keeping
from .substitution import correct_substitutions

_SAMPLE_BASES = 400_000
#: A k-mer that more than this share of the reads have is from an adapter.
_ADAPTER_SHARE = 0.02


class _Surroundings(NamedTuple):
    adapters: list[Words]
    joint: int | None


def locate(run: Run) -> None:
    if not len(run.unlocated):
        return
    unlocated = run.unlocated
    run.unlocated = Spool[Inserts]()
    anywhere = Spool[Inserts]()
    blind = run.header is None
    try:
        sample = _sample(unlocated)
        flanks = run.pipeline.config.flanks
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
    pipeline = pipeline_for(recipe)
    checker = Checker(pipeline.code, header)
    length = pipeline.code.length
    flanks = pipeline.config.flanks
    if around.joint:
        inserts = merge_mates(split_mates(inserts, around.joint), (length, length + len(flanks)))[0]
    segments, rows, unlocated = trim(inserts, length, flanks, around.adapters)
    decoded = correct(checker, segments, AS_READ)
    # The ends of such a read are a guess. The search decides whether to keep them.
    findings = checker.finish(segments[worth_keeping(segments, decoded, checker, AS_READ) & ~unlocated[rows]])
    rest = inserts.counted_like(segments, rows).select(unlocated)
    rest = strip_adapters(rest, around.adapters) if around.adapters else rest
    return findings, rest, segments["length"][~unlocated[rows]]


def _search(run: Run, anywhere: Spool[Inserts]) -> None:
    """Slide a window along each read for clean strands; then cut out what each read shares with others."""
    if run.seek_header(slide, iter(anywhere), sum(map(len, anywhere))):
        for done, (_, findings) in enumerate(run.results(slide, iter(anywhere)), 1):
            run.take(findings, "as_read")
            run.runner.progress("searching", done, len(anywhere))
            if run.finished(SLACK):
                return
    if run.finished():
        return
    seen = np.zeros(1 << TABLE_BITS, np.uint16)
    reads = 0
    for inserts in anywhere:
        slots, counts = np.unique(kmer_slots(inserts), return_counts=True)
        seen[slots] = np.minimum(seen[slots] + counts, 0xFFFF)
        reads = reads + len(inserts)
    with Buckets() as early:
        for done, inserts in enumerate(anywhere, 1):
            copies = seen[kmer_slots(inserts)]
            shared = (copies > 1) & (copies < min(max(_ADAPTER_SHARE * reads, 100), 0xFFFF))
            segments, placed = likely_segments(inserts, shared, run.length)
            # Where nothing stands out, the strand is taken to be at an end.
            ends = trim(inserts.select(~placed), run.length, run.pipeline.config.flanks)[0]
            for part in (segments, ends[ends["flags"] & SPARE == 0]):
                run.note_lengths(part["length"])
                early.add(part)
            run.runner.progress("comparing", done, len(anywhere))
        catch_up(run, early)
