"""How often a wrong frame passes the check, against the prediction: indexes in range over all indexes."""

import argparse

import numpy as np
from common import independent_errors

from dnacodec_core import build_code
from dnacodec_core.pool.frames import seal, unseal
from dnacodec_core.pool.header import Header
from dnacodec_core.pool.layout import choose_layout
from dnacodec_core.reads.batches import Batch

BATCH = 20_000
parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--reads", type=int, default=5_000_000, help="of each of the two kinds")
given = parser.parse_args()

code, rng = build_code({}), np.random.default_rng(0)
layout, _ = choose_layout(2_280_000, code.message_bits, 0.25)  # about the size at which the check is weakest
key, bits, width = Header(layout, bytes(8)).key, code.message_bits, layout.symbol_bytes
chance = layout.indexes / 2 ** (bits - 8 * width)
print(f"A wrong candidate should pass once in {1 / chance:,.0f} times.")
print("| Reads | Stage | Reads tried | Wrong candidates | Passed | Predicted |\n" + "|---" * 6 + "|")
for kind in ("damaged", "random"):
    totals = np.zeros((3, 3), np.int64)
    for _ in range(given.reads // BATCH):
        truth = seal(rng.integers(0, layout.indexes, BATCH), rng.integers(0, 256, (BATCH, width)), bits, key)
        # Random reads are cheap strands of no pool, since uniform ones would nearly all fail on their cycles alone.
        source = (
            truth
            if kind == "damaged"
            else seal(np.arange(BATCH), rng.integers(0, 256, (BATCH, width)), bits, rng.bytes(32))
        )
        reads = independent_errors(0.02, 1).damage(code.encode_batch(source), rng)
        for rows, words in Batch(b"".join(reads), np.array([len(read) for read in reads])).by_length():
            for edits in range(3):
                tried = words[: len(words) // 50] if edits == 2 else words
                if edits:
                    messages, owners = code.list_batch(tried, edits)
                else:
                    messages, ok = code.decode_batch(tried)
                    messages, owners = messages[ok], np.flatnonzero(ok)
                # A list may name one word by several routes; it is one candidate.
                first = np.unique(messages[:, 0], return_index=True)[1]
                wrong = messages[first][(messages[first] != truth[rows[owners[first]]]).any(axis=1)]
                totals[edits] += len(tried), len(wrong), len(unseal(wrong, bits, key, width, layout.indexes)[0])
    for stage, (tried, candidates, passed) in zip(("as read", "substitution", "two edits"), totals, strict=True):
        print(f"| {kind} | {stage} | {tried:,} | {candidates:,} | {passed} | {candidates * chance:.1f} |", flush=True)
