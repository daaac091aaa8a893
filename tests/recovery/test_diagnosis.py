"""Runs that went wrong in the lab or on the way: the file if it can be had, and else the true reason."""

import gzip
import random
import re
from pathlib import Path

import numpy as np
import pytest
from support import decode, edit, fastq, flip_half, noise, random_bases, reverse_complement, segments_of, spoilt

from dnacodec_core import DecodeError, decode_file, encode_bytes
from dnacodec_core.pool.layout import Layout
from dnacodec_core.recipes.pipeline import load_pipeline
from dnacodec_core.recovery import reads_needed
from dnacodec_core.recovery.stages.foreign_reads import excess_cycles

DATA = noise(1500)
FLANKS = {"left": "TGGCTCATTTCACAATCGGT", "right": "ATAAATGACCTGCCGTGCAA"}
CONFIG = {"length": 80, "flanks": FLANKS}


@pytest.fixture
def rng():
    return random.Random(5)


def molecules(rng, depth, config=CONFIG):
    """One in four has a substitution."""
    oligos = encode_bytes(DATA, config)
    return [edit(oligo, "s" * (rng.random() < 0.25), rng) for oligo in rng.choices(oligos, k=depth * len(oligos))]


def decode_run(files, config=CONFIG):
    Path("run").mkdir()
    for name, contents in files.items():
        Path("run", name).write_bytes(contents if isinstance(contents, bytes) else fastq(contents).encode())
    return decode_file("run", "result", config)


def failure(files, config=CONFIG):
    with pytest.raises(DecodeError) as caught:
        decode_run(files, config)
    return caught.value.report.reason, str(caught.value)


@pytest.mark.parametrize(("scheme", "call"), [("direct", "N"), ("direct", "G"), ("block", "G"), ("special", "N")])
def test_eight_failed_cycles_in_a_row_are_filled_in(scheme, call, rng):
    config = {**CONFIG, "scheme": scheme}
    data, report = decode(spoilt(molecules(rng, 6, config), 50, call * 8), config)
    assert (data, report.warnings[0].startswith("cycles 51 to 58 gave G or N")) == (DATA, True)


def test_each_mate_has_failed_cycles_of_its_own(rng):
    tube = molecules(rng, 6)
    first = spoilt([each[:75] for each in tube], 30, "GGGG")
    second = spoilt([reverse_complement(each)[:75] for each in tube], 25, "GGG")
    [warning] = decode_run({"s_R1.fastq": first, "s_R2.fastq": second}).warnings
    assert (Path("result").read_bytes(), "31 to 34 of read 1 and cycles 26 to 28 of read 2" in warning) == (DATA, True)


def test_too_many_failed_cycles_are_named(rng):
    reason, message = failure({"s.fastq": spoilt(molecules(rng, 3), 45, "N" * 25)})
    assert (reason, "cycles 46 to 70 failed" in message, "POOL.toml" in message) == ("failed_cycles", True, False)


@pytest.mark.parametrize(("mate", "call"), [(2, "G"), (1, "N")])
def test_a_dark_mate_is_named(mate, call, rng):
    tube = molecules(rng, 6)
    mates = {1: [each[:75] for each in tube], 2: [reverse_complement(each)[:75] for each in tube]}
    mates[mate] = [read if rng.random() < 0.05 else call * 75 for read in mates[mate]]
    reason, message = failure({f"s_R{number}.fastq": reads for number, reads in mates.items()})
    assert (reason, f"read {mate} is dark" in message) == ("dark_read", True)


def test_a_dark_mate_is_not_blamed_where_the_other_covers_the_strand(rng):
    tube = molecules(rng, 1)
    assert failure({"s_R1.fastq": tube, "s_R2.fastq": ["G" * 120] * len(tube)})[0] == "too_few_reads"


def test_a_download_that_was_cut_short_asks_for_no_sequencing(rng):
    packed = gzip.compress(fastq(molecules(rng, 6)).encode())
    reason, message = failure({"s.fastq.gz": packed[: len(packed) // 8]})
    assert (reason, "s.fastq.gz was cut short" in message, "equence" in message) == ("damaged_file", True, False)


@pytest.mark.parametrize("cycles", [75, 150])
def test_fragments_that_never_reach_the_ends(cycles, rng):
    cuts = [(each, rng.randrange(26, 45), rng.randrange(75, 94)) for each in molecules(rng, 30)]
    reads = [(each[start:end] + "CTGTCTCTTATACACATCTCCGAGCCCACGAGAC" + "G" * 99)[:cycles] for each, start, end in cuts]
    reason, message = failure({"s.fastq": flip_half(reads, rng) if cycles == 75 else reads})
    assert (reason, "recipe (" in message, "more depth cannot help" in message) == ("ends_missing", False, True)


def test_mates_that_stop_short_of_each_other_are_not_taken_for_fragments(rng):
    tube = molecules(rng, 12)
    mates = {"s_R1.fastq": [each[:50] for each in tube], "s_R2.fastq": [reverse_complement(each)[:50] for each in tube]}
    reason, message = failure(mates)
    assert (reason, "cover 30 of a strand's 80" in message) == ("reads_too_short", True)


def test_a_few_fragments_are_no_evidence_against_the_recipe(rng):
    reads = [each[(start := rng.randrange(60)) : start + rng.randrange(30, 60)] for each in molecules(rng, 1)]
    assert failure({"s.fastq": reads})[0] == "too_few_reads"


@pytest.mark.parametrize("cycles", [152, 220])
def test_reads_of_something_else_are_not_taken_for_noise(cycles, rng):
    """Under the larger budget, random DNA takes no more cycles than the pool's strands do."""
    config = {**CONFIG, "cycles": cycles}
    strands = [oligo[20:-20] for oligo in encode_bytes(noise(4000), config)]
    ours = rng.choices(strands, k=2 * len(strands))
    others = [random_bases(80, rng) for _ in range(3 * len(strands))]
    noisy = (edit(each, rng.choice(["", "d", "s", "ssd", "ssdid", "ssddiissd"]), rng) for each in ours + others)
    reason, message = failure({"s.fastq": [FLANKS["left"] + each + FLANKS["right"] for each in noisy]}, config)
    share = int(re.search(r"About (\d+)% of the reads seem to be of something else", message)[1])
    assert (reason, 30 < share < 70) == ("too_few_reads", True)


@pytest.mark.parametrize("synthesis", [{}, {"order": "ACTG", "direction": "3to5"}])
def test_no_strand_is_over_its_own_budget_in_either_orientation(synthesis, rng):
    config = {"length": 80, "synthesis": synthesis}
    strands = flip_half(encode_bytes(DATA, config), rng)
    others = [random_bases(80, rng) for _ in range(200)]
    assert excess_cycles(load_pipeline(config), segments_of(strands, 80)).max() <= 0
    assert np.median(excess_cycles(load_pipeline(config), segments_of(others, 80))) > 30


@pytest.mark.parametrize(("size", "per_block"), [(10_000, 600), (1_000_000, 10_000)])
def test_the_strands_wanted_seldom_leave_a_block_short(size, per_block):
    layout = Layout(size, 22, per_block)
    share = reads_needed.strands_wanted(layout, per_block) / (layout.blocks * per_block)

    def short(share):
        kept = np.random.default_rng(0).binomial(per_block, share, (2000, layout.blocks))
        return (kept.min(axis=1) < layout.sources + 2).mean()

    assert short(share) < 0.02 < short(0.97 * share)


def test_further_reads_gain_the_wanted_strands_from_an_uneven_tube():
    rng = np.random.default_rng(0)
    copies = rng.gamma(4, 1, 20_000)
    depths = rng.multinomial(20_000, copies / copies.sum())
    once, twice, found = (depths == 1).sum(), (depths == 2).sum(), (depths > 0).sum()
    unread = reads_needed.unseen_strands(once, twice)
    more = reads_needed.further_reads(4000, unread, 0, 20_000 - found, once / 20_000)
    gained = ((depths + rng.multinomial(round(more), copies / copies.sum())) > 0).sum() - found
    assert gained == pytest.approx(4000, rel=0.05)
