"""Lost recipes from untrimmed, noisy reads, among those of other molecules with the same primers."""

import random
from collections import Counter

import numpy as np
import pytest
from support import edit, flip_half, noise, reverse_complement

from dnacodec_core import build_code, encode_bytes
from dnacodec_core.dna.words import to_word
from dnacodec_core.inference import size_groups
from dnacodec_core.inference.search import RecipeSearch
from dnacodec_core.inference.size_groups import size_peaks
from dnacodec_core.pool.header_frames import read_fragments
from dnacodec_core.recipes.pipeline import load_pipeline

# As in Nextera libraries, the primers end in an inverted repeat, whose k-mers are then twice as common as any others.
# Reads that are cut at those k-mers leave more pieces of primer than strands.
REPEAT = "GATTCGTCATAGGCATCAG"
LEFT = "CGAGTAACTTGACCATGCAAGGTC" + REPEAT
RIGHT = reverse_complement(REPEAT) + "GGATTCAGCTTAACCGTTAGCCTA"
ADAPTER = "CATTGGCTTCAGTCGATACGGATT"
RECIPE = {"scheme": "block", "length": 100, "cycles": 220, "flanks": {"left": LEFT, "right": RIGHT}}
OLIGOS = encode_bytes(noise(500), RECIPE)


@pytest.fixture(autouse=True)
def one_size_per_peak(monkeypatch):
    """This only saves time."""
    monkeypatch.setattr(size_groups, "_SIZES_TRIED", 1)


def bases(rng, size):
    return "".join(rng.choices("ACGT", k=size))


def others(rng, count, length=100):
    return [LEFT + bases(rng, length) + RIGHT for _ in range(count)]


def raw_reads(oligos, rng):
    """Each read has errors in its strand, and an adapter at both ends, which are ragged."""
    strands = (oligo[len(LEFT) : -len(RIGHT)] for oligo in oligos)
    inserts = [LEFT + edit(strand, rng.choice(["ss", "sdi"]), rng) + RIGHT for strand in strands]
    whole = [ADAPTER + insert + reverse_complement(ADAPTER) for insert in flip_half(inserts, rng)]
    reads = [to_word(read[rng.randrange(3) : -1 - rng.randrange(20)]).tobytes() for read in whole]
    return rng.sample(reads, len(reads))


def search(first, later=()):
    search = RecipeSearch(first, [load_pipeline({"scheme": "special"})], False, lambda *_: None)
    search.begin()
    search.read_on(later)
    found = search.result()
    assert found.header.size == 500
    assert (found.table["scheme"], found.table["length"]) == ("block", 100)
    assert found.table["flanks"]["left"].endswith(REPEAT)


@pytest.mark.parametrize(
    ("count", "depth", "length"),
    [(10, 5, 100), (70, 8, 100), (200, 1, 140)],
    ids=["a few others", "mostly others, read more deeply", "longer others"],
)
def test_a_pool_among_other_molecules(count, depth, length):
    rng = random.Random(0)
    search(raw_reads(OLIGOS * 5 + others(rng, count, length) * depth, rng))


def test_a_header_that_needs_the_consensus_of_later_reads():
    rng = random.Random(0)
    code = build_code(RECIPE)
    messages = code.decode_batch(np.stack([to_word(oligo[len(LEFT) : -len(RIGHT)]) for oligo in OLIGOS]))[0]
    headers = [OLIGOS[row] for row in read_fragments(messages, code.message_bits)[0]]
    strands = [oligo for oligo in OLIGOS if oligo not in headers]
    search(raw_reads(strands * 5 + headers, rng), raw_reads(headers * 6, rng))


def test_peaks_of_size_go_by_their_bases():
    sizes = Counter({38: 500, 39: 90, 163: 200, 164: 300, 165: 100, 400: 5})
    assert size_peaks(sizes) == [{163: 200, 164: 300, 165: 100}, {38: 500, 39: 90}]
