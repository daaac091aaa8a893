"""Decoding where the check is too short to tell right frames from wrong ones."""

import random
import runpy
import tomllib

import numpy as np
import pytest
from support import QUICK, ROOT, decode, edit, encode, flip_half, noise, write_reads

from dnacodec_core import DecodeError, decode_file, simulate
from dnacodec_core.dna.words import to_word
from dnacodec_core.encoding.encoder import encode_pool
from dnacodec_core.pool.header_frames import read_fragments
from dnacodec_core.recipes.config import BARE_CHAIN
from dnacodec_core.recipes.pipeline import load_pipeline
from dnacodec_core.recovery.repair import locating_limits, make_frames, solve_block
from dnacodec_core.runtime.runner import Runner

BARE = {**BARE_CHAIN, "length": 80, "cycles": 150}
DATA = noise(1500)


def pool(config, data=DATA):
    """The data strands, the header strands and the recipe."""
    oligos, report = encode(data, config)
    recipe = tomllib.loads(report.recipe)
    pipeline = load_pipeline(recipe)

    messages = pipeline.code.decode_batch(np.stack([to_word(oligo) for oligo in oligos]))[0]
    rows = read_fragments(messages, pipeline.code.message_bits)[0]
    return np.delete(oligos, rows).tolist(), [oligos[row] for row in rows], recipe


@pytest.mark.parametrize("code", ["direct", "block", "bare"])
def test_no_wrong_byte_among_junk_and_another_pool(code):
    trials = runpy.run_path(str(ROOT / "benchmarks/short_checks.py"))["trials"]
    results = [each.result for check_bits in (0, 8) for each in trials(code, check_bits, check_bits, 10)]
    assert not {"WRONG", "digest"} & set(results)
    assert 0 < results.count("right") < len(results)


@pytest.mark.parametrize("config", [{**QUICK, "check_bits": 0}, {**QUICK, "check_bits": 9}, {**BARE, "check_bits": 4}])
def test_noisy_reads_decode_although_single_ones_give_wrong_frames(config):
    strands, headers, recipe = pool(config)
    channel = {"substitution": 0.02, "insertion": 0.01, "deletion": 0.02, "depth": 8, "loss": 0.05}
    assert decode(simulate(strands + headers, channel, seed=0), recipe)[0] == DATA


def test_a_wrong_frame_does_not_hide_its_strand():
    """Each strand has one read with a substitution, which is another codeword, and five that are too short."""
    strands, headers, recipe = pool({**BARE, "check_bits": 2, "redundancy": 0.1})
    rng = random.Random(0)
    reads = [edit(strand, kind, rng) for strand in strands for kind in "sddddd"]
    assert decode(flip_half(reads + headers, rng), recipe)[0] == DATA


def test_wrong_frames_are_not_counted_as_strands():
    strands, headers, recipe = pool({**BARE, "check_bits": 1})
    rng = random.Random(0)
    kept = strands[len(strands) // 10 :]
    reads = 3 * kept + [edit(strand, "s", rng) for strand in 3 * kept]
    report = decode(reads + headers, recipe)[1]
    assert (report.strands_recovered, report.margin_strands) == (len(kept), len(kept) - report.strands_needed)


def test_too_few_strands_are_called_so_although_wrong_frames_fill_their_places():
    strands, headers, recipe = pool({**QUICK, "check_bits": 0})
    rng = random.Random(0)
    half = strands[::2]
    with pytest.raises(DecodeError, match="too few strands") as caught:
        decode(5 * half + [edit(strand, "ds", rng) for strand in 10 * half] + headers, recipe)
    assert caught.value.report.reason == "strands_gone"
    assert caught.value.report.strands_recovered == len(half)


@pytest.mark.parametrize("limit", [0, 1], ids=["by bytes", "by bits"])
def test_the_erasure_code_throws_out_as_many_wrong_frames_as_plans_rely_on(limit):
    """The wrong ones have the most support, some are rivals of right ones, and many more follow with little."""
    pipeline = load_pipeline({**QUICK, "check_bits": 0, "redundancy": 0.5})
    data = noise(12_000)
    encoded = encode_pool(data, pipeline, Runner(1, None, None))
    layout = encoded.header.layout
    messages = pipeline.code.decode_batch(encoded.strands)[0]
    rows = read_fragments(messages, pipeline.code.message_bits)[0]
    _, indexes, payloads = encoded.header.unseal(np.delete(messages, rows, axis=0), pipeline.code.message_bits)
    wrong, spare = locating_limits(layout.symbol_bytes)[limit]
    rng = np.random.default_rng(0)
    order = rng.permutation(len(indexes))
    right, unused = np.split(order, [layout.sources + spare])
    claimed = np.concatenate([right[: wrong // 2], unused])
    supports = np.where(np.arange(len(claimed)) < wrong, 33, 1)
    forged = make_frames(indexes[claimed], rng.integers(0, 256, payloads[claimed].shape, np.uint8), supports)
    frames = np.concatenate([make_frames(indexes[right], payloads[right], 32), forged])
    assert solve_block(pipeline.recipe, encoded.header, 0, frames)[1][: len(data)] == data


def test_the_recipe_stands_in_for_lost_header_strands():
    strands, _, recipe = pool({**QUICK, "check_bits": 0})
    assert decode(strands, recipe)[0] == DATA
    with pytest.raises(DecodeError) as caught:
        decode(strands[:20], recipe)
    assert caught.value.report.reason == "too_few_reads"


@pytest.mark.parametrize("other_check", [0, None])
@pytest.mark.parametrize("own_check", [0, 6, None])
def test_no_other_file_is_written_while_the_recipes_own_pool_may_be_there(own_check, other_check):
    strands, _, recipe = pool({**QUICK, "check_bits": own_check})
    other, headers, _ = pool({**QUICK, "check_bits": other_check}, noise(1500, 1))
    if None in (own_check, other_check):  # two short checks can leave a doubt even so
        assert decode(other + headers, recipe)[0] == noise(1500, 1)
    with pytest.raises(DecodeError, match="--pool ID"):
        decode(other + headers + strands[:3], recipe)


@pytest.mark.parametrize("config", [{**QUICK, "check_bits": 0, "cycles": 150}, {**BARE, "check_bits": 4}])
def test_the_recipe_is_worked_out_with_its_check(config):
    oligos, _ = encode(DATA, config)
    reads = flip_half(3 * oligos, random.Random(0))
    report = decode_file(write_reads(reads), "result")
    assert report.inferred_recipe["check_bits"] == config["check_bits"]
    assert encode(DATA, report.inferred_recipe)[0] == oligos
