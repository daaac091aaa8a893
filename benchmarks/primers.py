"""The cycles of designed primer libraries, and the worst figures that primer3 gives them."""

import argparse
import itertools
import time

import primer3
from common import show_row

from dnacodec_core import design_primers

MACHINES = (("ACGT", "5to3"), ("ACGT", "3to5"), ("ACTG", "5to3"))


def judge(order: str, direction: str, seeds: int) -> None:
    """Print the worst of each figure over the libraries of 100 pairs of one machine."""
    config = {"synthesis": {"order": order, "direction": direction}}
    start = time.process_time()
    libraries = [design_primers(100, config=config, seed=seed) for seed in range(seeds)]
    seconds = (time.process_time() - start) / seeds
    means = [
        max(sum(row["forward_cycles"] + row["reverse_cycles"] for row in rows[:count]) for rows in libraries)
        / count
        / 2
        for count in (24, 100)
    ]
    pairs = [(row["forward"], row["reverse"]) for rows in libraries for row in rows]
    primers = [primer for pair in pairs for primer in pair]
    melting = [primer3.calc_tm(primer) for primer in primers]
    gap = max(abs(primer3.calc_tm(forward) - primer3.calc_tm(reverse)) for forward, reverse in pairs)
    hairpin = max(primer3.calc_hairpin(primer).tm for primer in primers)
    own = min(primer3.calc_homodimer(primer).dg for primer in primers)
    any_two = [*pairs, *itertools.combinations(primers[:200], 2)]
    other = min(primer3.calc_heterodimer(*pair).dg for pair in any_two)
    figures = (f"{each:.1f}" for each in (gap, hairpin, own / 1000, other / 1000))
    cycles = (f"{mean:.1f}" for mean in means)
    show_row(
        f"{order}, {direction}", *cycles, f"{seconds:.1f} s", f"{min(melting):.1f} to {max(melting):.1f}", *figures
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=5)
    seeds = parser.parse_args().seeds
    for order, direction in MACHINES:
        judge(order, direction, seeds)


if __name__ == "__main__":
    main()
