"""Reads as a sequencer gives them. Most tests have one read a strand, so one stage alone must do the work."""

import random
from pathlib import Path

import pytest
from support import LEFT, PLAIN_PLUGIN, QUICK, RIGHT, decode, edit, encode, fastq, flip_half, noise, reverse_complement

from dnacodec_core import DecodeError, decode_file
from dnacodec_core.experiments.simulate import simulate_file
from dnacodec_core.recipes.channels import load_channel
from dnacodec_core.recovery import partitioning
from dnacodec_core.runtime import spill

DATA = noise(2500)
FLANKED = {**QUICK, "flanks": {"left": LEFT, "right": RIGHT}}


@pytest.fixture
def rng():
    return random.Random(7)


def junk(size, rng):
    return "".join(rng.choices("ACGT", k=size))


def noisy(errors, depth, seed=0):
    rates = {"substitution": 0.53 * errors, "deletion": 0.45 * errors, "insertion": 0.02 * errors}
    simulate_file("pool.txt", "noisy.fq", load_channel({**rates, "loss": 0, "depth": depth, "spread": 0}), seed)
    return Path("noisy.fq").read_text().split("\n")[1::4]


@pytest.mark.parametrize("scheme", ["direct", "block", "special"])
@pytest.mark.parametrize(
    ("kinds", "stage"),
    [
        ("d", "indel"),
        ("s", "substitution"),
        ("nn", "erasures"),
        ("nd", "erasures"),
        ("nnnnn", "erasures"),
        ("ns", "substitution"),
        ("ss", "two_edits"),
        ("sd", "two_edits"),
        ("dd", "two_edits"),
        ("ii", "two_edits"),
    ],
)
def test_each_kind_of_damage_is_corrected_by_its_stage(scheme, kinds, stage, rng):
    config = {**QUICK, "scheme": scheme}
    strands, _ = encode(DATA, config)
    data, report = decode(flip_half([edit(strand, kinds, rng) for strand in strands], rng), config)
    assert data == DATA
    assert report.reads_corrected[stage] > 0.6 * len(strands)
    assert (
        report.reads_clean + sum(report.reads_corrected.values()) + report.reads_rejected
        == report.reads_seen
        == len(strands)
    )
    assert report.strands_recovered == report.strands_needed + report.margin_strands


def test_good_reads_skip_the_later_stages(rng):
    strands, _ = encode(DATA, QUICK)
    _, report = decode(strands + [edit(strand, "s", rng) for strand in strands], QUICK)
    assert (report.reads_clean, report.reads_rejected) == (len(strands), len(strands))


SHAPES = {
    "whole": lambda strand, rng: LEFT + strand + RIGHT,
    "damaged flanks": lambda strand, rng: edit(LEFT, "sd", rng) + strand + edit(RIGHT, "is", rng),
    "cut short": lambda strand, rng: LEFT[rng.randrange(21) :] + strand + RIGHT[: rng.randrange(22)],
    "one base of each": lambda strand, rng: LEFT[-1] + strand + RIGHT[0],
    "trimmed": lambda strand, rng: strand,
    "left only": lambda strand, rng: junk(9, rng) + LEFT + strand + junk(30, rng),
    "right only": lambda strand, rng: junk(30, rng) + strand + RIGHT + "G" * 40,
    "in a long read": lambda strand, rng: junk(700, rng) + LEFT + strand + RIGHT + junk(300, rng),
}


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("kinds", ["d", "i", "s"])
def test_flanks_are_found(shape, kinds, rng):
    strands = [oligo[len(LEFT) : -len(RIGHT)] for oligo in encode(DATA, FLANKED)[0]]
    data, report = decode(flip_half([SHAPES[shape](edit(strand, kinds, rng), rng) for strand in strands], rng), FLANKED)
    assert data == DATA
    assert report.strands_by_stage["two_edits"] == 0 or shape == "one base of each"  # that may be read either way


@pytest.mark.parametrize("tail", [RIGHT + "G" * 50, "G" * 70, "CTGTCTCTTATACACATCT", "AG", "G"])
@pytest.mark.parametrize("kinds", ["", "d", "s"])
def test_reads_that_run_on_with_no_flank_configured(tail, kinds, rng):
    strands, _ = encode(DATA, QUICK)
    reads = [read + tail for read in flip_half([edit(strand, kinds, rng) for strand in strands], rng)]
    assert decode(flip_half(reads, rng), QUICK)[0] == DATA


@pytest.mark.parametrize(
    ("config", "tail"), [(QUICK, ""), (FLANKED, ""), (QUICK, RIGHT), (QUICK, "CTGTCTCTTATACACATCT")]
)
def test_consensus_reads_what_no_single_read_can(config, tail):
    encode(DATA, config)
    data, report = decode([read + tail for read in noisy(0.1, 20)], config)
    assert data == DATA
    assert report.strands_by_stage["consensus"] > 0.8 * report.strands_needed


def test_two_reads_with_three_errors_each_give_a_strand(rng):
    strands, _ = encode(DATA, QUICK)
    assert decode(flip_half([edit(strand, "ssd", rng) for strand in strands * 2], rng), QUICK)[0] == DATA


def test_more_reads_than_fit_in_memory_are_spilled_and_partitioned(monkeypatch):
    monkeypatch.setattr(spill, "MEMORY_BYTES", 5000)
    monkeypatch.setattr(partitioning, "PARTITION_BASES", 30_000)
    monkeypatch.setattr(partitioning, "MOST_BASES", 100_000)
    encode(DATA, QUICK)
    assert decode(noisy(0.06, 20), QUICK)[0] == DATA


def test_past_the_limit_it_fails_cleanly():
    encode(DATA, QUICK)
    with pytest.raises(DecodeError):
        decode(noisy(0.35, 10), QUICK)
    assert not Path("result").exists()


def test_a_strangers_code_is_list_decoded(install, rng):
    install("steps", PLAIN_PLUGIN)
    strands, _ = encode(DATA[:300], {"scheme": "steps"})
    assert decode([edit(strand, "s", rng) for strand in strands], {"scheme": "steps"})[0] == DATA[:300]


def test_a_strangers_consensus_is_used(install, rng):
    install(
        "vote",
        """
        @attrs.frozen
        class Vote(Consensus):
            name = "vote"

            def cluster(self, reads, length):
                keys = sorted({read[:40] for read in reads})
                return [(keys.index(read[:40]), False) for read in reads]

            def consensus(self, reads, length):
                return ["".join(max("ACGT", key=column.count) for column in zip(*reads))]

        @hookimpl
        def register_consensus():
            return [Vote]
        """,
    )
    config = {**QUICK, "consensus": {"name": "vote"}}
    strands, _ = encode(DATA[:300], config)
    data, report = decode([strand[:40] + edit(strand[40:], "ssss", rng) for strand in strands * 5], config)
    assert data == DATA[:300]
    assert report.strands_by_stage["consensus"] > 0


def decode_pairs(pairs, config, qualities=(None, None)):
    for name, mates, scores in zip(("r1.fq", "r2.fq"), zip(*pairs, strict=True), qualities, strict=True):
        Path(name).write_text(fastq(mates, scores))
    report = decode_file(["r1.fq", "r2.fq"], "result", config, paired=True)
    assert Path("result").read_bytes() == DATA
    return report


@pytest.mark.parametrize("mate", [100, 104, 150, 200, 250])
@pytest.mark.parametrize("flanks", [{}, {"left": "GGTCAGTCA", "right": "CATGGTTAC"}])
def test_mates_are_merged(mate, flanks, rng):
    config = {"scheme": "block", "length": 200 - sum(map(len, flanks.values())), "flanks": flanks}
    inserts = flip_half(encode(DATA, config)[0], rng)
    pairs = [
        ((each + RIGHT * 3)[:mate], (reverse_complement(each) + reverse_complement(LEFT) * 3)[:mate])
        for each in inserts
    ]
    report = decode_pairs(pairs, config)
    assert report.reads_seen == len(inserts)
    assert report.reads_clean >= 0.95 * len(inserts)


def test_the_better_quality_wins_where_mates_differ(rng):
    config = {"scheme": "special", "length": 200}
    strands, _ = encode(DATA, config)

    def spoil(read, places):
        bases = "".join("CGTA"["ACGT".index(base)] if at in places else base for at, base in enumerate(read))
        return bases, "".join("#" if at in places else "F" for at in range(len(read)))

    first, first_scores = zip(*(spoil(strand[:150], {55, 70, 85, 140}) for strand in strands), strict=True)
    second, second_scores = zip(
        *(spoil(reverse_complement(strand)[:150], {52, 75, 91, 120}) for strand in strands), strict=True
    )
    assert decode_pairs(zip(first, second, strict=True), config, (first_scores, second_scores)).reads_clean == len(
        strands
    )


def test_mates_with_indels_of_their_own_and_an_interleaved_file(rng):
    config = {"scheme": "special", "length": 200}
    strands, _ = encode(DATA, config)
    pairs = [(strand[:60] + edit(strand[60:150], "d", rng), reverse_complement(strand)[:150]) for strand in strands]
    decode_pairs(pairs, config)
    Path("both.fq").write_text(fastq([mate for pair in pairs for mate in pair]))
    assert decode_file("both.fq", "result", config, paired=True).reads_seen == len(strands)


def test_mates_that_are_read_one_by_one_get_the_hint_to_pair_them(caplog):
    config = {"scheme": "special", "length": 200}
    strands, _ = encode(DATA, config)
    Path("r1.fq").write_text(fastq([strand[:104] for strand in strands]))
    Path("r2.fq").write_text(fastq([reverse_complement(strand)[:104] for strand in strands]))
    with pytest.raises(DecodeError):
        decode_file(["r1.fq", "r2.fq"], "result", config, paired=False)
    assert any("decode again with --paired" in message for message in caplog.messages)
    decode_file(["r1.fq", "r2.fq"], "result", config, paired=True)
    assert Path("result").read_bytes() == DATA


def test_mates_out_of_step_are_used_alone():
    strands, _ = encode(DATA, QUICK)
    Path("r1.fq").write_text(fastq(strands[::2]))
    Path("r2.fq").write_text(fastq(strands[1:-9:2]))
    report = decode_file(["r1.fq", "r2.fq"], "result", QUICK, paired=True)
    assert Path("result").read_bytes() == DATA
    assert "differ in their number of reads" in report.warnings[0]
    assert "pairs overlap" in report.warnings[1]
