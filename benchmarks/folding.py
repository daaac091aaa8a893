"""How strongly our oligos fold, by ViennaRNA and by our own estimate, and what the screen `fold` costs."""

import argparse
import logging
import random
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import RNA
from common import Table, measure, random_file, show_row, workshop

from dnacodec_core import encode_bytes
from dnacodec_core.dna.words import to_word
from dnacodec_core.encoding.screening import pass_rate
from dnacodec_core.folding import folding_warning
from dnacodec_core.plugin import folding_energy
from dnacodec_core.recipes.pipeline import load_pipeline

FOLD: Table = {"screen": [{"name": "fold"}]}
BACKWARDS: Table = {"synthesis": {"direction": "3to5"}}
#: The primer sites of Illumina's TruSeq adapters.
FLANKS: Table = {"flanks": {"left": "ACACGACGCTCTTCCGATCT", "right": "AGATCGGAAGAGCACACGTCT"}}
#: Two sites of the same lengths, which do not pair with each other.
OTHER_FLANKS: Table = {"flanks": {"left": "GTTCAGAGTTCTACAGTCCG", "right": "TGGAATTCTCGGGTGCCAAGG"}}
LONG: Table = {"scheme": "direct-long", "length": 300}
RECIPES: dict[str, Table] = {
    "default (241 cycles)": {},
    "default, screen `fold`": FOLD,
    "default, screen `hairpin`": {"screen": [{"name": "hairpin"}]},
    "default, order ACTG": {"synthesis": {"order": "ACTG"}},
    "default, built 3' to 5'": BACKWARDS,
    "the same, screen `fold`": BACKWARDS | FOLD,
    "280 cycles": {"cycles": 280},
    "235 cycles": {"cycles": 235},
    "228 cycles, built 3' to 5'": {"cycles": 228} | BACKWARDS,
    "215 cycles": {"cycles": 215},
    "200 cycles": {"cycles": 200},
    "200 cycles, order ACTG": {"cycles": 200, "synthesis": {"order": "ACTG"}},
}
SHAPES: dict[str, Table] = {
    "Illumina flanks": FLANKS,
    "Illumina flanks, screen `fold`": FLANKS | FOLD,
    "other flanks": OTHER_FLANKS,
    "other flanks, screen `fold`": OTHER_FLANKS | FOLD,
    "length 60": {"length": 60},
    "length 60, screen `fold`": {"length": 60} | FOLD,
    "length 200": {"length": 200},
    "length 200, screen `fold`": {"length": 200} | FOLD,
    "`direct-long`, length 300": LONG,
    "`direct-long`, length 300, screen `fold`": LONG | FOLD,
}
SIZES = (1, 2, 5, 10, 20, 50, 100, 200, 300, 500, 1000, 3000)


def energies(oligos: Sequence[str]) -> list[str]:
    """The mean by ViennaRNA with its standard error, our own mean, and the correlation of the two."""
    vienna = np.array([RNA.fold(oligo)[1] for oligo in oligos])
    ours = folding_energy(np.array([to_word(oligo) for oligo in oligos]))
    error = vienna.std() / len(oligos) ** 0.5
    return [f"{vienna.mean():.1f} ± {error:.1f}", f"{ours.mean():.1f}", f"{np.corrcoef(vienna, ours)[0, 1]:.2f}"]


def compare_recipes(recipes: dict[str, Table], bases: int) -> None:
    """Fold a sample of each recipe's pool, and random DNA of each length. Longer oligos get a smaller sample."""
    RNA.params_load_DNA_Mathews2004()
    rng = random.Random(0)
    lengths = set()
    for label, config in recipes.items():
        pool = encode_bytes(rng.randbytes(bases // 4), config)
        length = len(pool[0])
        count = bases // length * 127 // max(length, 127)
        if length not in lengths:
            lengths.add(length)
            randoms = ["".join(rng.choices("ACGT", k=length)) for _ in range(count)]
            show_row("random DNA", length, count, *energies(randoms), "", "")
        pipeline = load_pipeline(config)
        passing = f"{float(pass_rate(pipeline)):.0%}" if pipeline.screens else ""
        warned = "yes" if folding_warning(pipeline) else "no"
        show_row(label, length, count, *energies(rng.sample(pool, count)), passing, warned)


def compare_costs() -> None:
    """Count the strands that the screen adds at each file size, also with three more cycles."""

    def strands(size: int, config: Table) -> int:
        pipeline = load_pipeline(config)
        bits = pipeline.code.message_bits
        redundancy = pipeline.config.redundancy
        return pipeline.format.size_pool(size, bits, redundancy, pass_rate(pipeline), pipeline.erasure).strands

    for size in SIZES:
        plain = strands(1000 * size, {})
        extra = (strands(1000 * size, config) / plain - 1 for config in (FOLD, FOLD | {"cycles": 244}))
        show_row(f"{size:,} kB", f"{plain:,}", *(f"{share:.1%}" for share in extra))


def time_encoding() -> None:
    with workshop():
        Path("fold.toml").write_text('[[screen]]\nname = "fold"\n')
        took = measure("encode", random_file("file", 1_000_000), "-o", "pool.txt", "--config", "fold.toml")
        print(f"1 MB with the screen: {took.seconds:.0f} s, {took.peak_mb:.0f} MB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parts = ["recipes", "shapes", "costs", "time"]
    parser.add_argument("parts", nargs="*", default=parts, help=f"any of {', '.join(parts)}")
    options = parser.parse_args()
    logging.disable(logging.WARNING)
    if "recipes" in options.parts:
        compare_recipes(RECIPES, 400 * 127)
    if "shapes" in options.parts:
        compare_recipes(SHAPES, 100 * 127)
    if "costs" in options.parts:
        compare_costs()
    if "time" in options.parts:
        time_encoding()


if __name__ == "__main__":
    main()
