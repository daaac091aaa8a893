"""Aligns reads to their strands, and counts what a channel did to them."""

import itertools
from collections import Counter, defaultdict

import numba
import numpy as np

from dnacodec_core.dna.words import to_word

KINDS = ("substitution", "insertion", "deletion")
SUBSTITUTION, INSERTION, DELETION = range(3)


@numba.njit
def _edits(strand, read, free_ends):
    rows = len(strand)
    columns = len(read)
    cost = np.empty((rows + 1, columns + 1), np.int32)
    cost[0] = np.arange(columns + 1)
    for row in range(1, rows + 1):
        cost[row, 0] = 0 if free_ends else row
        for column in range(1, columns + 1):
            diagonal = cost[row - 1, column - 1] + (strand[row - 1] != read[column - 1])
            cost[row, column] = min(diagonal, cost[row - 1, column] + 1, cost[row, column - 1] + 1)
    end = np.argmin(cost[:, columns]) if free_ends else rows
    row = end
    column = columns
    edits = []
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


def align(strand, read, free_ends=False):
    """The fewest edits, as (kind, place in the strand, new base, place in the read), and the stretch covered."""
    return _edits(to_word(strand), to_word(read), free_ends)


def run_lengths(strand):
    return [len(run) for run in (list(run) for _, run in itertools.groupby(strand)) for _ in run]


def error_figures(clusters, free_ends=False):
    """Figures for pairs of a strand and its reads, all of its orientation."""
    counts = Counter()
    by_run = Counter()
    bases_by_run = Counter()
    rates = []
    for strand, reads in clusters:
        runs = [min(run, 4) for run in run_lengths(strand)] + [1]
        holders = defaultdict(int)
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
        "Errors in the worst tenth of the reads, at least % of bases": 100 * np.quantile(rates, 0.9),
    }
