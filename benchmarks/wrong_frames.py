"""How often a wrong frame passes the check, against the prediction: indexes in range over all indexes.

A candidate counts once however often it is listed. So few pass that chance moves the count a lot, so a check that is
256 times weaker is counted too.
"""

import argparse
import functools
from collections.abc import Callable

import numpy as np
from common import damaged

from dnacodec_core.dna.hashing import mix
from dnacodec_core.plugin import Array, Messages
from dnacodec_core.pool.frames import unseal
from dnacodec_core.pool.header import Header
from dnacodec_core.preprocess.trimming import trim
from dnacodec_core.reads.batch import Batch
from dnacodec_core.reads.inserts import Inserts
from dnacodec_core.recipes.pipeline import Pipeline, load_pipeline
from dnacodec_core.reconstruction.error_model import default_model
from dnacodec_core.recovery.checking import Checker
from dnacodec_core.recovery.correcting import AS_READ, SUBSTITUTION, TWO_EDITS, correct
from dnacodec_core.recovery.likelihood_lists import list_decode

#: The second count is for a check that is so many times weaker.
WEAKER = 256
#: About the size of file at which the check is weakest.
SIZE = 2_280_000


class Recorder(Checker):
    """Keeps every candidate and accepts none, so that each list is seen whole."""

    def __init__(self, recipe: str) -> None:
        super().__init__(recipe, None)
        self.offered: list[Messages] = []

    def accept(self, messages: Messages, owners: Array, support: int, weights: Array | None = None) -> Array:
        self.offered.append(messages)
        return np.zeros(0, np.int64)


def fingerprints(messages: Messages) -> Array:
    """A hash of each message. The ranks of similar words share some of their 64-bit limbs, so all limbs count."""
    return functools.reduce(lambda state, limb: mix(state ^ limb), messages.T, np.ones(len(messages), np.uint64))


def listed(checker: Checker, segments: Array) -> None:
    bounds = np.arange(len(segments) + 1)
    wanted = np.ones(len(segments), np.bool_)
    list_decode(checker, default_model(checker.code.length), segments, bounds, wanted, 3, 1 << 20)


#: The reads, their errors, and what makes the candidates.
STAGES: dict[str, tuple[int, float, Callable[[Checker, Array], object]]] = {
    "as read": (400_000, 0.02, functools.partial(correct, effort=AS_READ)),
    "substitution": (400_000, 0.02, functools.partial(correct, effort=SUBSTITUTION)),
    "two edits": (10_000, 0.02, functools.partial(correct, effort=TWO_EDITS)),
    "lists of 3,072": (200, 0.04, listed),
}


def count_passes(pipeline: Pipeline, header: Header, stage: str, seed: int) -> None:
    """Print the row of one stage."""
    count, rate, decode = STAGES[stage]
    code = pipeline.code
    layout = header.layout
    rng = np.random.default_rng(seed)
    indexes = rng.integers(0, layout.indexes, count)
    truth = header.seal(indexes, rng.integers(0, 256, (count, layout.symbol_bytes)), code.message_bits)
    inserts = Inserts.from_batch(Batch.of(damaged(code.encode_batch(truth), rate, rng)), 0)
    recorder = Recorder(pipeline.recipe)
    decode(recorder, trim(inserts, code.length, pipeline.config.flanks)[0])
    offered = np.concatenate(recorder.offered)
    wrong = offered[~np.isin(fingerprints(offered), fingerprints(truth))]
    distinct = wrong[np.unique(fingerprints(wrong), return_index=True)[1]]
    indexes = unseal(distinct, code.message_bits, header.key, layout.symbol_bytes, WEAKER * layout.indexes)[1]
    passed = (indexes < layout.indexes).sum()
    expected = len(distinct) / header.check_odds(code.message_bits)
    figures = f"{passed}, {expected:.1f} | {len(indexes):,}; {WEAKER * expected:,.0f}"
    print(f"| {stage} | {seed} | {len(wrong):,} | {len(distinct):,} | {figures} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=2)
    given = parser.parse_args()
    pipeline = load_pipeline({})
    bits = pipeline.code.message_bits
    header = Header.for_file(pipeline.format, pipeline.format.size_pool(SIZE, bits, 0.25).layout, bytes(8))
    print(f"A wrong candidate should pass once in {header.check_odds(bits):,.0f} times.")
    print("| Stage | Seed | Wrong candidates | Distinct | Passed, predicted | With 8 bits less |")
    for stage in STAGES:
        for seed in range(given.seeds):
            count_passes(pipeline, header, stage, seed)


if __name__ == "__main__":
    main()
