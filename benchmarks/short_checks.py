"""Decodes many small, damaged pools with checks of 0 to 8 bits, among junk and another pool, and counts wrong files."""

import argparse
import logging
import random
import time
import tomllib
from collections import Counter
from typing import Any, NamedTuple

import numpy as np

from dnacodec_core import DecodeError
from dnacodec_core.dna.words import to_text
from dnacodec_core.encoding.encoder import encode_pool
from dnacodec_core.reads.batch import Batch
from dnacodec_core.recipes.pipeline import load_pipeline
from dnacodec_core.recovery.decoder import Decoder
from dnacodec_core.recovery.state import DecodeOptions
from dnacodec_core.runtime.runner import Runner

#: One code with a VT class, one with a suffix, and one with no indel code, whose strands are codewords backwards too.
CODES: dict[str, dict[str, Any]] = {
    "direct": {"scheme": "direct", "length": 64, "cycles": 140},
    "block": {"scheme": "block", "length": 72, "cycles": 150},
    "bare": {"constraint": {"name": "block", "seamless": True}, "rule": {"name": "bare"}, "length": 60, "cycles": 120},
}
CHECKS = range(9)
#: So many decodes share one pair of pools, and with it the decoder's tables.
DECODES_PER_POOL = 125
_COMPLEMENT = str.maketrans("ACGT", "TGCA")


class Outcome(NamedTuple):
    code: str
    check_bits: int
    #: `right`, `WRONG`, or the reason for which the decode was refused.
    result: str


def misread(strand: str, rate: float, rng: random.Random) -> str:
    """A read with substitutions, deletions and insertions, in either orientation."""
    bases = list(strand)
    place = int(rng.expovariate(rate))
    while place < len(bases):
        bases[place] = rng.choice([rng.choice("ACGT"), "", bases[place] + rng.choice("ACGT")])
        place += 1 + int(rng.expovariate(rate))
    read = "".join(bases)
    return read.translate(_COMPLEMENT)[::-1] if rng.random() < 0.5 else read


def tube(own: list[str], other: list[str], rng: random.Random) -> list[str]:
    """The reads of one pool, with some of another's and random DNA, at a depth and an error rate that are drawn."""
    rate = rng.choice([0.002, 0.01, 0.03])
    strands = rng.choices(own, k=round(len(own) * rng.choice([0.7, 1.5, 3])))
    strands += rng.choices(other, k=round(len(strands) * rng.choice([0.05, 0.3, 1])))
    strands += ["".join(rng.choices("ACGT", k=len(own[0]))) for _ in range(len(strands) // 10)]
    return [misread(strand, rate, rng) for strand in rng.sample(strands, len(strands))]


def trials(code: str, check_bits: int, seed: int, count: int) -> list[Outcome]:
    """Decode so many tubes of one pool with its own recipe. The other pool has the same recipe and the same size."""
    rng = random.Random(seed)
    runner = Runner(1, None, None)
    pipeline = load_pipeline({**CODES[code], "check_bits": check_bits, "redundancy": 0.25})
    size = rng.randrange(150)
    data = rng.randbytes(size + 1)
    own = encode_pool(data, pipeline, runner)
    other = encode_pool(bytes(byte ^ 1 for byte in data), pipeline, runner)
    pipeline = load_pipeline(tomllib.loads(own.report.recipe))
    strands = [*map(to_text, own.strands)], [*map(to_text, other.strands)]
    outcomes = []
    for _ in range(count):
        reads = tube(*strands, rng)
        batch = Batch("".join(reads).encode(), np.array([len(read) for read in reads]))
        with Decoder(pipeline, runner, DecodeOptions()) as decoder:
            try:
                result = "right" if b"".join(decoder.decode([batch])) == data else "WRONG"
            except DecodeError as error:
                result = error.report.reason or "digest"
        outcomes.append(Outcome(code, check_bits, result))
    return outcomes


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("codes", nargs="*", default=list(CODES), help="by default, all")
    parser.add_argument(
        "--pools", type=int, default=3, help=f"for each code and check, {DECODES_PER_POOL} decodes each"
    )
    parser.add_argument("--checks", type=int, nargs="+", default=CHECKS, help="by default, 0 to 8")
    given = parser.parse_args()
    logging.getLogger("dnacodec").setLevel(logging.ERROR)
    start = time.process_time()
    total = Counter[str]()
    for code in given.codes:
        for check_bits in given.checks:
            seeds = range(check_bits * given.pools, (check_bits + 1) * given.pools)
            results = Counter(
                each.result for seed in seeds for each in trials(code, check_bits, seed, DECODES_PER_POOL)
            )
            print(code, check_bits, dict(results), flush=True)
            total += results
    seconds = time.process_time() - start
    print(f"{total.total():,} decodes in {seconds:.0f} s: {dict(total)}")
    raise SystemExit(bool(total["WRONG"]))


if __name__ == "__main__":
    main()
