"""How often a wrong frame passes the check, against the prediction: indexes in range over all indexes.

A candidate counts once however often it is listed. So few pass that chance moves the count a lot, so a check that is
256 times weaker is counted too.
"""

import argparse
import functools

import numpy as np
from common import damaged

from dnacodec_core.dna.hashing import mix
from dnacodec_core.pool.frames import seal, unseal
from dnacodec_core.pool.header import Header
from dnacodec_core.pool.layout import choose_layout
from dnacodec_core.preprocess.trimming import trim
from dnacodec_core.reads.batch import Batch
from dnacodec_core.reads.inserts import Inserts
from dnacodec_core.recipes.pipeline import load_pipeline
from dnacodec_core.reconstruction.error_model import default_model
from dnacodec_core.recovery.checking import Checker
from dnacodec_core.recovery.correcting import AS_READ, SUBSTITUTION, TWO_EDITS, correct
from dnacodec_core.recovery.likelihood_lists import list_decode

WEAKER = 256
parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--seeds", type=int, default=2)
given = parser.parse_args()

pipeline = load_pipeline({})
code = pipeline.code
layout, _ = choose_layout(2_280_000, code.message_bits, 0.25)  # about the size at which the check is weakest
key = Header(layout, bytes(8)).key
bits = code.message_bits
width = layout.symbol_bytes
chance = layout.indexes / 2 ** (bits - 8 * width)


class Recorder(Checker):
    """Keeps every candidate and accepts none, so that each list is seen whole."""

    def __init__(self):
        super().__init__(code, None)
        self.offered = []

    def accept(self, messages, *_):
        self.offered.append(messages)
        return np.zeros(0, np.int64)


def fingerprints(messages):
    """Near words have ranks that share limbs, so all limbs must count."""
    return functools.reduce(lambda state, limb: mix(state ^ limb), messages.T, np.uint64(1))


def listed(recorder, segments):
    edges = np.arange(len(segments) + 1)
    wanted = np.ones(len(segments), np.bool_)
    list_decode(recorder, pipeline, default_model(code.length), segments, edges, wanted, 3, 1 << 20)


#: The reads, their errors, and what makes the candidates.
STAGES = {
    "as read": (400_000, 0.02, lambda recorder, segments: correct(recorder, segments, AS_READ)),
    "substitution": (400_000, 0.02, lambda recorder, segments: correct(recorder, segments, SUBSTITUTION)),
    "two edits": (10_000, 0.02, lambda recorder, segments: correct(recorder, segments, TWO_EDITS)),
    "lists of 3,072": (200, 0.04, listed),
}

print(f"A wrong candidate should pass once in {1 / chance:,.0f} times.")
print("| Stage | Seed | Wrong candidates | Distinct | Passed, predicted | With 8 bits less |")
for name, (count, rate, decode) in STAGES.items():
    for seed in range(given.seeds):
        rng = np.random.default_rng(seed)
        recorder = Recorder()
        truth = seal(rng.integers(0, layout.indexes, count), rng.integers(0, 256, (count, width)), bits, key)
        inserts = Inserts.from_batch(Batch.of(damaged(code.encode_batch(truth), rate, rng)), 0)
        decode(recorder, trim(inserts, code.length, pipeline.config.flanks)[0])
        offered = np.concatenate(recorder.offered)
        wrong = offered[~np.isin(fingerprints(offered), fingerprints(truth))]
        distinct = wrong[np.unique(fingerprints(wrong), return_index=True)[1]]
        indexes = unseal(distinct, bits, key, width, WEAKER * layout.indexes)[1]
        passed = (indexes < layout.indexes).sum()
        expected = len(distinct) * chance
        figures = f"{passed}, {expected:.1f} | {len(indexes):,}; {WEAKER * expected:,.0f}"
        print(f"| {name} | {seed} | {len(wrong):,} | {len(distinct):,} | {figures} |", flush=True)
