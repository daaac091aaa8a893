"""Aligns reads to their strands, and counts what a channel did to them."""

import itertools
from collections import Counter
from collections.abc import Iterable
from typing import Any

import numba
import numpy as np

from dnacodec_core.dna.words import to_word
from dnacodec_core.plugin import Array

#: The kind of an edit, its place in the strand, the new base, and its place in the read.
Edit = tuple[int, int, int, int]
#: A strand and its reads.
Cluster = tuple[str, list[str]]

KINDS = ("substitution", "insertion", "deletion")
SUBSTITUTION, INSERTION, DELETION = range(3)


@numba.njit  # type: ignore[untyped-decorator]
def _edits(strand: Array, read: Array, free_ends: bool) -> tuple[list[Any], int, int]:
    rows = len(strand)
    columns = len(read)
    cost = np.empty((rows + 1, columns + 1), np.int32)
    cost[0] = np.arange(columns + 1)
    for row in range(1, rows + 1):
        cost[row, 0] = 0 if free_ends else row
        for column in range(1, columns + 1):
            diagonal = cost[row - 1, column - 1] + (strand[row - 1] != read[column - 1])
            cost[row, column] = min(diagonal, cost[row - 1, column] + 1, cost[row, column - 1] + 1)
    end = int(np.argmin(cost[:, columns])) if free_ends else rows
    row = end
    column = columns
    edits: list[Any] = []
    while column or (row and not free_ends):
        differs = row > 0 and column > 0 and strand[row - 1] != read[column - 1]
        if row and column and cost[row, column] == cost[row - 1, column - 1] + differs:
            row = row - 1
            column = column - 1
            if differs:
                edits.append((SUBSTITUTION, row, np.int64(read[column]), column))
        elif row and cost[row, column] == cost[row - 1, column] + 1:
            row -= 1
            edits.append((DELETION, row, 0, column))
        else:
            column -= 1
            edits.append((INSERTION, row, np.int64(read[column]), column))
    return edits[::-1], row, end


def align(strand: str, read: str, free_ends: bool = False) -> tuple[list[Edit], int, int]:
    """The fewest edits that turn a strand into a read, and the start and the end of the stretch that it covers."""
    edits, start, end = _edits(to_word(strand), to_word(read), free_ends)
    return edits, start, end


def run_lengths(strand: str) -> list[int]:
    return [len(run) for run in (list(run) for _, run in itertools.groupby(strand)) for _ in run]


def error_figures(clusters: Iterable[Cluster], free_ends: bool = False) -> dict[str, float]:
    """Figures for pairs of a strand and its reads, all of its orientation."""
    counts = Counter[str | int]()
    by_run = Counter[tuple[int, int]]()
    bases_by_run = Counter[int]()
    rates = []
    for strand, reads in clusters:
        runs = [min(run, 4) for run in run_lengths(strand)] + [1]
        holders = Counter[tuple[int, int, int]]()
        for read in reads:
            edits, start, end = align(strand, read, free_ends)
            counts["bases"] += end - start
            bases_by_run.update(runs[start:end])
            rates.append(len(edits) / max(end - start, 1))
            for kind, place, _, _ in edits:
                counts[kind] += 1
                by_run[kind, runs[place]] += 1
            for edit in {edit[:3] for edit in edits}:
                holders[edit] += 1
            counts["near"] += sum(second[1] - first[1] <= 3 for first, second in itertools.pairwise(edits))
        counts["pairs"] += sum(holders.values()) * (len(reads) - 1)
        counts["shared"] += sum(count * (count - 1) for count in holders.values())
    errors = sum(counts[kind] for kind in range(3))
    return {
        **{
            f"{name.capitalize()}s, % of bases": 100 * counts[kind] / counts["bases"] for kind, name in enumerate(KINDS)
        },
        "Deletions in runs of 4 or more, % of their bases": 100 * by_run[DELETION, 4] / bases_by_run[4],
        "Errors within 3 bases of the one before, %": 100 * counts["near"] / errors,
        "Errors that a second read of the strand has too, %": 100 * counts["shared"] / counts["pairs"],
        "Errors in the worst tenth of the reads, at least % of bases": 100 * float(np.quantile(rates, 0.9)),
    }
