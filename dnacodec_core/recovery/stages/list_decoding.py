"""Ever longer lists for the clusters that are left, single reads included, the most promising first."""

import itertools
from collections import deque
from collections.abc import Iterator

import numpy as np

from ...dna.words import Array
from ...reads.segments import DRAFT, KNOWN, SPARE, chunks_of, cluster_bounds, drift
from ...reconstruction.error_model import ErrorModel
from ..clusters import SET_ASIDE, SHALLOW, SINGLE, TIERS, as_singles, decode_clusters
from ..listing import EFFORTS
from ..run import SLACK, Run

#: By level: the clusters of a task, which takes about a second.
_CLUSTERS_PER_TASK = (256, 64, 16, 4, 1)
#: By level: the clusters that are tried in search of a header, which is at least 1 strand in 200 of a small pool.
_HEADER_TRIES = (4096, 384, 48, 0, 0)
#: By level: the clusters over which a tier's yield is judged, and the least yield that is worth the time.
_WINDOW = (512, 192, 128, 96, 64)
_LEAST_YIELD = (0.002, 0.006, 0.01, 0.015, 0.02)


def short_lists(run: Run) -> None:
    if run.leftover.buckets != TIERS:  # nothing has been clustered
        with run.taking_leftover(TIERS) as old:
            for part in old.read_all():
                run.leftover.add(*as_singles(part[part["flags"] & (SPARE | KNOWN | DRAFT) == 0], run.length))
    decode_level(run, 0, range(SINGLE, SET_ASIDE))
    if not run.finished():
        run.counts["listed"] = decode_level(run, 1, range(SET_ASIDE))


def long_lists(run: Run) -> None:
    """A level costs about six times the one before, and gains less than that one did."""
    gain = run.counts["listed"]
    for level in range(2, len(EFFORTS)):
        if run.finished() or (level > 2 and (run.whole() or run.header is None)):
            return
        hope = (gain + 3) * (1.5 if level > 2 else 1) * (len(EFFORTS) - level) ** 0.7
        if level > 2 and run.inventory and hope < run.inventory.missing():
            return
        if level == 2 and 2 * hope < run.missing:
            return
        gain = decode_level(run, level, range(SET_ASIDE))


def _first_chunks(run: Run, tiers: range, size: int, clusters: int) -> Iterator[Array]:
    for chunk in chunks_of(itertools.chain.from_iterable(map(run.leftover.read, tiers)), size, clustered=True):
        yield chunk
        clusters -= len(cluster_bounds(chunk)) - 1
        if clusters <= 0:
            return


def decode_level(run: Run, level: int, tiers: range) -> int:
    """One level of effort on some tiers. Returns the strands gained."""
    if run.options.last_level is not None and level > run.options.last_level:
        return 0
    longest = 1 if "list_decoding" in run.options.without else run.longest_list
    drafting = level == 0 and tiers.stop <= SINGLE
    if drafting and _model(run) is not run.calibration.learnt:  # a trial on the largest clusters shows the errors
        for chunk in _first_chunks(run, tiers, 128, 256):
            run.take(decode_clusters(run.pipeline.recipe, None, chunk, _model(run), level, longest), "")
    if run.header is None and drafting:  # in one pass, since the drafts are wanted anyway
        _decode_tiers(run, level, tiers, longest)
    elif run.header is None:
        chunks = _first_chunks(run, tiers, min(_CLUSTERS_PER_TASK[level], 128), _HEADER_TRIES[level])
        run.seek_header(decode_clusters, chunks, run.leftover.count, _model(run), level, longest)
    gain = _decode_tiers(run, level, tiers, longest) if run.header else 0
    run.counts["gained by lists"] += gain if level else 0
    return gain


def _model(run: Run) -> ErrorModel:
    sizes = np.arange(max(run.length - 2 * drift(run.length), 0), run.length + drift(run.length))
    counts = run.segment_lengths[sizes]
    return run.calibration.model(float(sizes @ counts / counts.sum()) if counts.any() else run.length)


def _decode_tiers(run: Run, level: int, tiers: range, longest: int) -> int:
    """With no header, it stops at the first."""
    model = _model(run)
    blind = run.header is None
    gain = 0
    done = 0
    with run.taking_leftover(TIERS) as old:
        for tier in range(TIERS):
            chunks = chunks_of(old.read(tier), _CLUSTERS_PER_TASK[level], clustered=True)
            unread = deque[Array]()
            wanted = tier in tiers and run.candidates_left > 0 and not (blind and run.header)
            # The drafts of larger clusters are worth making although none decodes.
            judged = level > 0 or tier >= SHALLOW
            tried = 0
            won = 0
            barren = False
            work = chunks if wanted else iter(())
            for chunk, findings in run.results(decode_clusters, work, model, level, longest, unread=unread):
                new = run.take(findings, "consensus" if tier < SINGLE else "two_edits")
                run.leftover.add(findings.leftover, findings.promise)
                run.counts["listed candidates"] += findings.candidates
                gain = gain + new
                won = won + new + len(findings.fragments)
                done = done + len(chunk)
                tried += len(cluster_bounds(chunk)) - 1
                run.runner.progress(f"list decoding {level + 1}/{len(EFFORTS)}", done, old.count)
                if run.finished(SLACK):
                    return gain
                if judged and tried >= _WINDOW[level]:
                    barren = won < _LEAST_YIELD[level] * tried
                    tried = tried // 2
                    won = won // 2
                if barren or run.candidates_left <= 0 or (blind and run.header):
                    break
            # Reads that yield nothing to a list will not repay a longer one; clusters may grow in another round.
            for chunk in itertools.chain(unread, chunks):
                run.leftover.add(chunk, np.full(len(chunk), SET_ASIDE if barren and level and tier >= SINGLE else tier))
                done += len(chunk)
    if level:
        left = [sum(len(cluster_bounds(part)) - 1 for part in run.leftover.read(tier)) for tier in range(TIERS)]
        run.counts["clusters left"] = sum(left)
        run.counts["deep clusters left"] = sum(left[:SHALLOW])
    return gain
