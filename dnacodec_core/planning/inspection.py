"""Measures a pool from any tool: its cycles, GC, folding and duplicates, and whether it keeps to a config."""

import hashlib
from collections import Counter
from collections.abc import Sequence

import attrs
import numpy as np

from ..dna.synthesis import Synthesis
from ..dna.words import UNKNOWN, Array, Mask, Words, run_lengths, to_word
from ..encoding.screening import screen_label
from ..folding import Folding, FoldingSample
from ..parsing.batches import ReadFiles
from ..recipes.config import Config
from ..recipes.design import choose_design
from ..recipes.pipeline import make_screens
from ..runtime.files import PathOrStream
from ..runtime.runner import Progress
from ..runtime.spill import Buckets

#: The most strands that are listed for a broken rule; a round figure that bounds the report.
_LISTED = 1000


@attrs.define
class Breach:
    """The strands that break one rule: how many, and the first thousand by their place in the file, from 1."""

    count: int = 0
    strands: list[int] = attrs.Factory(list)


@attrs.frozen(kw_only=True)
class Inspection:
    """The figures of a pool. The fields are also the keys of `inspect --json`."""

    strands: int
    bases: int
    lengths: dict[int, int]
    order: str
    direction: str
    cycles_slowest: int
    cycles_mean: float
    cycles_histogram: dict[int, int]
    gc_min: float
    gc_mean: float
    gc_max: float
    gc_percent_histogram: dict[float, int]
    longest_run: int
    #: None if no strand could be folded.
    folding: Folding | None
    #: Strands that repeat an earlier one.
    duplicates: int
    #: Strands with a letter other than A, C, G, T; they count in the lengths and the duplicates alone.
    ambiguous: int
    breaches: dict[str, Breach] | None
    #: The files whose sequences were counted, and the others with the reason.
    used: list[str]
    skipped: dict[str, str]
    warnings: list[str]


class _Rules:
    """Checks oligos against a config's flanks, cycle budget and screens, and keeps the breaches."""

    def __init__(self, config: Config, breaches: dict[str, Breach]) -> None:
        self._config = config
        self._design = choose_design(config)
        self._cycles = config.cycles or self._design.best_cycles(config.length)
        self._screens = [*make_screens(config), *self._design.constraint.screens()]
        self._breaches = breaches

    def flanked(self, oligos: Words) -> Mask:
        """Mark the oligos that have the config's flanks, and something between them."""
        flanks = self._config.flanks
        end = oligos.shape[1] - len(flanks.right)
        if end <= len(flanks.left):
            return np.zeros(len(oligos), np.bool_)
        ends = np.hstack([oligos[:, : len(flanks.left)], oligos[:, end:]])
        return np.asarray((ends == to_word(flanks.left + flanks.right)).all(axis=1))

    def _failing(self, oligos: Words) -> dict[str, Mask]:
        """For each rule, mark the oligos that break it. The budget is judged only for those that have the flanks."""
        flanks = self._config.flanks
        failing = {}
        flanked = self.flanked(oligos)
        slow = flanked
        if flanked.any():
            strands = oligos[:, len(flanks.left) : oligos.shape[1] - len(flanks.right)]
            slow = flanked & (self._design.machine.cycles(strands) > self._cycles)
        if flanks:
            failing["flanks"] = ~flanked
        where = " between the flanks" if flanks else ""
        failing[f"budget of {self._cycles} cycles{where}"] = slow
        return failing | {f"screen {screen_label(screen)}": ~screen.passes_batch(oligos) for screen in self._screens}

    def check(self, numbers: Array, oligos: Words) -> None:
        for rule, failing in self._failing(oligos).items():
            breach = self._breaches.setdefault(rule, Breach())
            breach.count += int(failing.sum())
            breach.strands = sorted(breach.strands + numbers[failing][:_LISTED].tolist())[:_LISTED]


def _check(rules: Sequence[_Rules], numbers: Array, oligos: Words) -> None:
    """Judge each oligo by the first rules whose flanks it has, or else by the last."""
    for each in rules[:-1]:
        if (own := each.flanked(oligos)).any():
            each.check(numbers[own], oligos[own])
            numbers = numbers[~own]
            oligos = oligos[~own]
    if len(oligos):
        rules[-1].check(numbers, oligos)


def inspect_pool(
    pool: PathOrStream, machine: Synthesis, configs: Sequence[Config], progress: Progress | None = None
) -> Inspection:
    """Measure a pool in flat memory, and list the strands that break their config's rules, if there are configs.

    An archive has one config for each pair of primers.
    """
    files = ReadFiles([pool])
    breaches: dict[str, Breach] = {}
    rules = [_Rules(config, breaches) for config in configs]
    lengths = Counter[int]()
    cycles = Counter[int]()
    percents = Counter[float]()
    gc_range = list[float]()
    sample = FoldingSample()
    gc_sum = 0.0
    longest = 0
    ambiguous = 0
    seen = 0
    with Buckets(256) as digests:  # by their first byte, so that duplicates can be counted a bucket at a time
        for batch in files.singles():
            for rows, strands in batch.by_length():
                lengths[strands.shape[1]] += len(rows)
                hashes = np.frombuffer(
                    b"".join(hashlib.blake2b(row.data, digest_size=16).digest() for row in strands), "V16"
                )
                digests.add(hashes, hashes.view(np.uint8)[::16])
                known = (strands != UNKNOWN).all(axis=1)
                ambiguous += int((~known).sum())
                rows = rows[known]
                strands = strands[known]
                if len(rows):
                    cycles.update(machine.cycles(strands).tolist())
                    gc = ((strands == 1) | (strands == 2)).mean(axis=1)
                    percents.update(np.round(100 * gc, 1).tolist())
                    gc_range = [min([gc.min(), *gc_range]), max([gc.max(), *gc_range])]
                    gc_sum += gc.sum()
                    longest = max(longest, int(run_lengths(strands).max(initial=0)))
                    sample.add(strands)
                    if rules:
                        _check(rules, seen + rows + 1, strands)
            seen += len(batch)
            if progress:
                progress("inspecting", files.position, files.size)
        parts = (list(digests.read(bucket)) for bucket in range(digests.buckets))
        distinct = sum(len(np.unique(np.concatenate(part))) for part in parts if part)
    measured = max(cycles.total(), 1)
    return Inspection(
        strands=lengths.total(),
        bases=sum(length * count for length, count in lengths.items()),
        lengths=dict(sorted(lengths.items())),
        order=machine.order,
        direction=machine.direction,
        cycles_slowest=max(cycles, default=0),
        cycles_mean=sum(each * count for each, count in cycles.items()) / measured,
        cycles_histogram=dict(sorted(cycles.items())),
        gc_min=float(min(gc_range, default=0)),
        gc_mean=float(gc_sum / measured),
        gc_max=float(max(gc_range, default=0)),
        gc_percent_histogram=dict(sorted(percents.items())),
        longest_run=longest,
        folding=sample.measure(),
        duplicates=lengths.total() - distinct,
        ambiguous=ambiguous,
        breaches=breaches if rules else None,
        used=files.used,
        skipped=files.skipped,
        warnings=files.warnings,
    )
