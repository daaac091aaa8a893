"""Each step of the search for a lost recipe, on its own."""

import random

import numpy as np
from support import edit, flip_half, noise, reverse_complement

from dnacodec_core import build_code, encode_bytes
from dnacodec_core.dna.words import to_text, to_word
from dnacodec_core.inference.candidates import plausible_budgets
from dnacodec_core.inference.chains import installed_chains
from dnacodec_core.inference.columns import one_orientation, windows
from dnacodec_core.inference.flanks import flanks_around
from dnacodec_core.inference.signatures import find_signatures, vt_classes
from dnacodec_core.inference.size_groups import cut_at_markers, find_markers, size_groups
from dnacodec_core.recipes.design import make_component

LEFT = "TTGACCATGCAAGGTC"
RIGHT = "GGATTCAGCTTAACCGTTA"


def bases(rng, size):
    return "".join(rng.choices("ACGT", k=size))


def random_strands(count):
    rng = random.Random(1)
    return [bases(rng, 60) for _ in range(count)]


def rows(texts):
    return np.stack([to_word(text) for text in texts])


def plain_reads(texts):
    return [to_word(text).tobytes() for text in texts]


def test_the_likeliest_window_lies_between_the_flanks():
    oligos = flip_half([LEFT + strand + RIGHT for strand in random_strands(80)], random.Random(0))
    assert windows(one_orientation(rows(oligos)))[0] in [(16, 76), (19, 79)]


def test_ragged_reads_are_cut_at_their_flanks():
    rng = random.Random(0)
    strands = random_strands(50)
    reads = plain_reads(bases(rng, rng.randrange(20)) + LEFT + strand + RIGHT for strand in strands)
    assert cut_at_markers(reads, find_markers(reads)) == plain_reads(LEFT[-12:] + each + RIGHT[:12] for each in strands)


def test_clusters_give_the_strands_where_no_read_is_clean():
    rng = random.Random(0)
    strands = random_strands(15)
    reads = plain_reads(edit(strand, "ss", rng) for strand in strands * 6)
    group = next(size_groups(reads, make_component("consensus", {}), 0))
    assert sorted(map(to_text, next(group.samples()))) == sorted(strands)


def test_flanks_end_where_the_reads_disagree():
    rng = random.Random(0)
    strands = random_strands(40)
    reads = flip_half([bases(rng, 10) + LEFT + strand + RIGHT + bases(rng, 10) for strand in strands], rng)
    assert flanks_around(rows(strands), plain_reads(reads)) == (LEFT, RIGHT)


def test_an_illumina_adapter_that_only_some_reads_reach_is_no_flank():
    strands = random_strands(40)
    reads = [LEFT + strand + RIGHT + "AGATCGGAAGAGC" * (number % 2) for number, strand in enumerate(strands)]
    assert flanks_around(rows(strands), plain_reads(reads)) == (LEFT, RIGHT)


def test_the_vt_class_of_a_word_is_that_of_its_code():
    code = build_code({"length": 21, "constraint": {"a": 5, "b": 3}})
    assert vt_classes(rows(code.encode(message) for message in range(20))).tolist() == [4 * 5 + 3] * 20


def test_a_signature_shows_the_window_and_the_order():
    recipe = {"scheme": "special", "length": 60, "synthesis": {"order": "CATG"}}
    oligos = [reverse_complement(LEFT + strand + RIGHT) for strand in encode_bytes(noise(300), recipe)]
    best = find_signatures(rows(oligos), installed_chains())[0]
    assert (best.start, best.end, best.share) == (19, 79, 1)
    assert best.machine.order in "CATGCAT"
    assert find_signatures(rows(random_strands(90)), installed_chains()) == []


def test_budgets_start_where_a_frame_fits_and_end_a_few_bits_later():
    assert plausible_budgets(200, 400, lambda cycles: cycles // 4) == list(range(248, 268))
    assert plausible_budgets(100, 400, lambda cycles: cycles) == list(range(100, 109))
    assert plausible_budgets(100, 400, lambda cycles: 10) == []
