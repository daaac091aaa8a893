"""How often a wrong frame passes the check, against the prediction: indexes in range over all indexes.

So few pass that chance moves the count a lot, so a check that is 256 times weaker is counted too.
"""

import argparse

import numpy as np
from common import damaged

from dnacodec_core import build_code
from dnacodec_core.dna.batch import Batch
from dnacodec_core.pool.frames import seal, unseal
from dnacodec_core.pool.header import Header
from dnacodec_core.pool.layout import choose_layout

BATCH, READS, WEAKER = 20_000, 5_000_000, 256
parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--seeds", type=int, default=2, help="each has 5 million reads of either kind")
given = parser.parse_args()

code = build_code({})
layout, _ = choose_layout(2_280_000, code.message_bits, 0.25)  # about the size at which the check is weakest
key, bits, width = Header(layout, bytes(8)).key, code.message_bits, layout.symbol_bytes
chance = layout.indexes / 2 ** (bits - 8 * width)


def candidates(words, edits):
    """Distinct messages, and the row of each; a list may name one word by several routes."""
    if edits:
        messages, rows = code.list_batch(words, edits)
    else:
        messages, ok = code.decode_batch(words)
        messages, rows = messages[ok], np.flatnonzero(ok)
    first = np.unique(messages[:, 0], return_index=True)[1]
    return messages[first], rows[first]


def one_batch(kind, rng):
    """For each stage: the reads tried, their wrong candidates, and those that pass the check and the weaker one."""
    counts = np.zeros((3, 4), np.int64)
    source = truth = seal(rng.integers(0, layout.indexes, BATCH), rng.integers(0, 256, (BATCH, width)), bits, key)
    if kind == "random":  # cheap strands of no pool, since uniform ones would nearly all fail on their cycles alone
        source = seal(np.arange(BATCH), rng.integers(0, 256, (BATCH, width)), bits, rng.bytes(32))
    reads = damaged(code.encode_batch(source), 0.02, rng)
    for rows, words in Batch(b"".join(reads), np.array([len(read) for read in reads])).by_length():
        for edits, tried in enumerate((words, words, words[: len(words) // 50])):
            messages, owners = candidates(tried, edits)
            wrong = messages[(messages != truth[rows[owners]]).any(axis=1)]
            indexes = unseal(wrong, bits, key, width, WEAKER * layout.indexes)[1]
            counts[edits] += len(tried), len(wrong), (indexes < layout.indexes).sum(), len(indexes)
    return counts


totals = {"damaged": 0, "random": 0}
for seed in range(given.seeds):
    rng = np.random.default_rng(seed)
    for kind in totals:
        totals[kind] += sum(one_batch(kind, rng) for _ in range(READS // BATCH))
    every = sum(totals.values()).sum(axis=0)
    print(f"after seed {seed}: {every[2]} passed, {every[1] * chance:.1f} predicted", flush=True)
print(f"A wrong candidate should pass once in {1 / chance:,.0f} times.")
print("| Reads | Stage | Tried | Wrong candidates | Passed, predicted | With 8 bits less |\n" + "|---" * 6 + "|")
for kind, counts in totals.items():
    for stage, (tried, wrong, passed, weakly) in zip(("as read", "substitution", "two edits"), counts, strict=True):
        pairs = f"{passed}, {wrong * chance:.1f} | {weakly:,}; {WEAKER * wrong * chance:,.0f}"
        print(f"| {kind} | {stage} | {tried:,} | {wrong:,} | {pairs} |")
