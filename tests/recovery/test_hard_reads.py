"""Aged and noisy DNA, strands anywhere in a read, and the reason when a decode fails."""

import contextlib
import random
import re
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from support import LEFT, QUICK, RIGHT, decode, edit, encode, fastq, flip_half, noise, reverse_complement

from dnacodec_core import DecodeError, decode_file, encode_bytes, simulate
from dnacodec_core.reads.batch import Batch
from dnacodec_core.recipes.pipeline import load_pipeline
from dnacodec_core.recovery import check_budget
from dnacodec_core.recovery.decoder import Decoder
from dnacodec_core.recovery.stages import assembly
from dnacodec_core.recovery.state import DecodeOptions
from dnacodec_core.runtime.runner import Runner

DATA = noise(2000)
SITES = {"left": "TGGCTCATTTCACAATCGGT", "right": "ATAAATGACCTGCCGTGCAA"}
FLANKED = {**QUICK, "flanks": SITES}
EVEN = {"loss": 0, "spread": 0}


@pytest.fixture
def rng():
    return random.Random(11)


def junk(size, rng):
    return "".join(rng.choices("ACGT", k=size))


def errors(rate, depth):
    return {"substitution": rate / 3, "insertion": rate / 3, "deletion": rate / 3, "depth": depth, **EVEN}


def with_qualities(reads, scores, config):
    Path("reads.fq").write_text(fastq(reads, scores))
    report = decode_file("reads.fq", "result", config)
    return Path("result").read_bytes(), report


@pytest.mark.parametrize(
    "config",
    [
        {},
        {"scheme": "block", "synthesis": {"order": "GATC", "direction": "3to5"}},
        {"scheme": "special"},
        {"scheme": "two-bit"},
        {"constraint": {"name": "biochem", "max_run": 2}, "rule": {"name": "joint"}},
    ],
    ids=["direct", "block", "special", "bare", "joint"],
)
def test_two_reads_with_four_errors_each_give_a_strand_under_any_scheme(config, rng):
    config = {**QUICK, **config}
    reads = [edit(strand, rng.choice(["ssdi", "sssd"]), rng) for strand in encode_bytes(DATA[:600], config) * 2]
    data, report = decode(flip_half(reads, rng), config)
    assert data == DATA[:600]
    assert report.strands_by_stage["consensus"] > 0.8 * report.strands_needed


def test_qualities_give_a_single_read_with_four_substitutions(rng):
    reads, scores = [], []
    for strand in encode_bytes(DATA[:600], QUICK):
        reads.append(edit(strand, "ssss", rng))
        scores.append(
            "".join("$" if a != b or rng.random() < 0.03 else "I" for a, b in zip(strand, reads[-1], strict=True))
        )
    assert with_qualities(reads, scores, QUICK)[0] == DATA[:600]


@pytest.mark.parametrize("config", [{}, {"flanks": SITES, "length": 100}], ids=["plain", "flanked"])
def test_broken_strands_are_assembled(config):
    data, report = decode(simulate(encode_bytes(DATA, config), "decay", seed=1), config)
    assert data == DATA
    assert report.strands_by_stage["assembly"] > 0.1 * report.strands_needed


def test_broken_strands_in_pairs(rng):
    pairs = []
    for strand in encode_bytes(DATA, {}):
        for start, end in ((0, 60), (35, 100), (70, 127), (0, 45), (20, 85), (55, 127)):
            insert = flip_half([strand[start:end]], rng)[0] + "".join(rng.choices("CT", k=rng.randint(6, 8)))
            pairs.append([(mate + RIGHT + junk(150, rng))[:150] for mate in (insert, reverse_complement(insert))])
    rng.shuffle(pairs)
    Path("both.fq").write_text(fastq([mate for pair in pairs for mate in pair]))
    report = decode_file("both.fq", "result", {}, paired=True)
    assert Path("result").read_bytes() == DATA
    assert report.strands_by_stage["assembly"] == report.strands_recovered


def test_reads_too_short_for_a_strand_are_fragments(rng):
    oligos = encode_bytes(DATA, FLANKED)
    assert decode([read[:75] for read in oligos + list(map(reverse_complement, oligos))], FLANKED)[0] == DATA


@pytest.mark.usefixtures("small_partitions")
@pytest.mark.parametrize(("channel", "config"), [("decay", {}), ("photolithography", {**QUICK, "cycles": 210})])
def test_a_pool_in_many_partitions_decodes_alike_on_any_workers(channel, config):
    reads = simulate(encode_bytes(DATA, config), channel, seed=2)
    alone = decode(reads, config)
    assert alone[0] == DATA
    with ThreadPoolExecutor(2) as threads:
        assert decode(reads, config, executor=threads, workers=2) == alone


ADAPTER, BARCODES = "AATGTACTTCGTTCAGTTACGTATTGCT", ("CACAAAGACACCGACAACTTTCTT", "ACAGACGACTACAAACGGAATCGA")


def behind_adapters(oligo, rng):
    head = ADAPTER + rng.choice(BARCODES)
    return junk(rng.randrange(20), rng) + head + oligo + reverse_complement(head)[: rng.randrange(30, 52)]


ANYWHERE = {
    "adapters": lambda oligos, rng: [behind_adapters(oligo, rng) for oligo in oligos],
    "junk": lambda oligos, rng: [
        junk(rng.randrange(20, 90), rng) + oligo + junk(rng.randrange(20, 90), rng) for oligo in oligos
    ],
    "ligated": lambda oligos, rng: ["".join(flip_half(oligos[at : at + 5], rng)) for at in range(0, len(oligos), 5)],
    "ligated behind adapters": lambda oligos, rng: ANYWHERE["adapters"](ANYWHERE["ligated"](oligos, rng), rng),
    "rolling circle": lambda oligos, rng: [(oligo * 5)[rng.randrange(len(oligo)) :] for oligo in oligos],
    "joined mates": lambda oligos, rng: [
        oligo[: len(oligo) * 3 // 4] + reverse_complement(oligo)[: len(oligo) * 2 // 3] for oligo in oligos
    ],
}


@pytest.mark.parametrize("config", [QUICK, FLANKED], ids=["plain", "flanked"])
@pytest.mark.parametrize("layout", ANYWHERE)
def test_a_strand_is_found_anywhere_in_a_read(layout, config, rng):
    reads = ANYWHERE[layout](flip_half(encode_bytes(DATA, config), rng), rng)
    data, report = decode(reads, config)
    assert data == DATA
    assert report.reads_clean + sum(report.reads_corrected.values()) + report.reads_rejected == len(reads)


@pytest.mark.parametrize(
    ("layout", "config"),
    [
        ("adapters", QUICK),
        ("junk", QUICK),
        ("ligated behind adapters", QUICK),
        ("rolling circle", QUICK),
        ("rolling circle", FLANKED),
    ],
)
def test_also_in_reads_that_are_too_noisy_to_decode_alone(layout, config, rng):
    copies = 2 if layout == "rolling circle" else 8
    oligos = encode_bytes(DATA[:800], config) * copies
    rng.shuffle(oligos)
    reads = simulate(ANYWHERE[layout](oligos, rng), errors(0.05, 1), seed=3)
    assert decode(reads, config)[0] == DATA[:800]


@pytest.mark.parametrize("rate", [0, 0.06])
def test_stop_early_leaves_the_rest_unread(rate):
    oligos, taken = encode_bytes(DATA, QUICK), []

    def batches():
        for seed in range(40):
            taken.append(seed)
            yield Batch.of([read.encode() for read in simulate(oligos, errors(rate, 0.5), seed=seed)])

    with Decoder(load_pipeline(QUICK), Runner(1, None, None), DecodeOptions(stop_early=True)) as decoder:
        assert b"".join(decoder.decode(batches())) == DATA
    assert len(taken) < 20


def failure(reads, config, **options):
    with pytest.raises(DecodeError) as error:
        decode(reads, config, **options)
    assert not Path("result").exists()
    return error.value.report.reason, str(error.value)


def reads_asked_for(message):
    return int(re.search(r"Sequence about ([\d,]+) more", message)[1].replace(",", ""))


def test_strands_that_are_gone_are_told_from_too_few_reads():
    oligos = encode_bytes(noise(10_000), QUICK)
    reason, message = failure(simulate(oligos, {"loss": 0.35, "depth": 12}), QUICK)
    assert (reason, "more depth cannot help" in message) == ("strands_gone", True)
    reads = simulate(oligos, {"loss": 0, "depth": 6})
    few = len(oligos)
    reason, message = failure(reads[:few], QUICK)
    more = reads_asked_for(message)
    assert (reason, more < 3 * few) == ("too_few_reads", True)
    assert decode(reads[: few + more], QUICK)[0] == noise(10_000)


def test_strands_whose_one_noisy_read_did_not_decode_are_not_gone():
    oligos = encode_bytes(noise(5000))
    assert failure(simulate(oligos, {"name": "nanopore", "depth": 1.5}, seed=1), {})[0] == "too_few_reads"


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("screens", [[], [{"name": "max-run", "limit": 4}]])
def test_the_reads_asked_for_are_enough_for_a_pool_with_few_repair_strands(screens, seed):
    config, data = {**QUICK, "redundancy": 0.06, "screen": screens}, noise(15_000)
    oligos = encode_bytes(data, config)
    reads = simulate(oligos, {**errors(0, 20), "loss": 0.015, "spread": 0.5}, seed=seed)
    random.Random(seed).shuffle(reads)
    few = len(oligos)
    more = reads_asked_for(failure(reads[:few], config)[1])
    assert more < 10 * few
    assert decode(reads[: few + more], config)[0] == data


@pytest.mark.parametrize(("rate", "depth"), [(0.2, 2), (0.4, 4)])
def test_reads_that_are_too_noisy(rate, depth):
    assert failure(simulate(encode_bytes(DATA[:500], QUICK), errors(rate, depth)), QUICK)[0] == "reads_too_noisy"


def test_reads_that_are_too_short_for_the_flanks():
    config = {**QUICK, "flanks": {"left": LEFT, "right": RIGHT}}
    reason, message = failure([oligo[:80] for oligo in encode_bytes(DATA, config) * 3], config)
    assert (reason, "at least 100 bases" in message) == ("reads_too_short", True)


@pytest.mark.parametrize(("settings", "reason"), [({"depth": 3}, "too_few_reads"), ({"copies": 1.5}, "strands_gone")])
def test_for_broken_strands_too(settings, reason):
    assert failure(simulate(encode_bytes(DATA, QUICK), {"name": "decay", **settings}), QUICK)[0] == reason


def test_screens_do_not_lower_the_reads_asked_for_broken_strands():
    def asked(screens):
        config = {**QUICK, "redundancy": 0.1, "screen": screens}
        reads = simulate(encode_bytes(DATA, config), {"name": "decay", "depth": 3})
        return reads_asked_for(failure(reads, config)[1])

    assert asked([{"name": "max-run", "limit": 3}]) > 0.8 * asked([])


def test_a_budget_that_is_slightly_off_is_not_blamed_on_the_tube():
    config = {"scheme": "block", "length": 80, "cycles": 200}
    reads = encode_bytes(noise(6000), config) * 4
    reasons = {failure(reads, {**config, "cycles": cycles})[0] for cycles in (199, 201)}
    assert reasons == {"wrong_recipe"}


def test_mates_that_do_not_belong_together(rng):
    ours, theirs = encode_bytes(DATA, FLANKED), encode_bytes(noise(2000, 1), FLANKED)
    Path("r1.txt").write_text("".join(f"{oligo[:75]}\n" for oligo in ours))
    Path("r2.txt").write_text("".join(f"{reverse_complement(oligo)[:75]}\n" for oligo in theirs))
    with pytest.raises(DecodeError, match="do not belong together") as error:
        decode_file(["r1.txt", "r2.txt"], "result", FLANKED, paired=True)
    assert error.value.report.reason == "wrong_mates"


def test_every_stage_shows_a_share_done():
    shown = []
    decode(simulate(encode_bytes(DATA[:600], QUICK), errors(0.07, 3)), QUICK, progress=lambda *each: shown.append(each))
    assert {"reading", "clustering", "list decoding 1/5"} <= {stage for stage, _, _ in shown}
    assert all(total is not None and done <= total for _, done, total in shown)


def test_stages_can_be_left_out_and_strands_counted(rng):
    oligos = encode_bytes(DATA[:600], QUICK)
    batch = Batch.of(
        [edit(oligo, "sss", rng).encode() for oligo in oligos[30:] * 4] + [each.encode() for each in oligos[:30]]
    )

    def strands(*without):
        options = DecodeOptions(without=without, exhaustive=True)
        with Decoder(load_pipeline(QUICK), Runner(1, None, None), options) as decoder:
            with contextlib.suppress(DecodeError):
                decoder.decode([batch])
            return len(decoder.scheduler.known_strands())

    assert (strands(), strands("consensus", "list_decoding")) == (len(oligos), 30)


def test_lists_stop_when_the_check_is_spent(monkeypatch, rng):
    oligos = encode_bytes(DATA[:300], QUICK)
    reads = oligos[::2] + [edit(oligo, "sss", rng) for oligo in oligos[1::2]]
    assert decode(reads, QUICK)[0] == DATA[:300]
    Path("result").unlink()
    monkeypatch.setattr(check_budget, "candidates_left", lambda state: 500 - state.statistics.list_candidates)
    failure(reads, QUICK)


@pytest.fixture
def contigs_listed(monkeypatch):
    sizes, task = [], assembly._list_contigs

    def counting(recipe, header, contigs, *rest):
        sizes.append(len(contigs))
        return task(recipe, header, contigs, *rest)

    monkeypatch.setattr(assembly, "_list_contigs", counting)
    return sizes


def test_assembly_shows_its_lists_progress_and_gives_them_up(monkeypatch, contigs_listed, rng):
    monkeypatch.setattr(assembly, "_WINDOW", 300)
    reads, shown = [junk(size, rng) for size in [QUICK["length"] - 3, 30] * 1000], []
    with pytest.raises(DecodeError):
        decode(reads, QUICK, progress=lambda *each: shown.append(each))
    assert contigs_listed == [128] * 3
    assert len({done for stage, done, total in shown if stage == "assembly" and 0 < done < total}) == 3


def test_assembly_lists_nothing_once_the_check_is_spent(monkeypatch, contigs_listed):
    reads = simulate(encode_bytes(DATA, QUICK), {"name": "decay", "depth": 3})
    failure(reads, QUICK)
    assert contigs_listed
    contigs_listed.clear()
    monkeypatch.setattr(check_budget, "candidates_left", lambda state: 0)
    failure(reads, QUICK)
    assert not contigs_listed


SEEN = """
    import pathlib

    @attrs.frozen
    class Nosy(Consensus):
        name = "nosy"

        def cluster(self, reads, length):
            return [(min(at for at, other in enumerate(reads) if other[:30] == read[:30]), False) for read in reads]

        def consensus_batch(self, reads, bounds, length):
            pathlib.Path("qualities").write_text(str(sorted(set(reads.qualities[:, :70].ravel().tolist()))))
            return super().consensus_batch(reads, bounds, length)

    @hookimpl
    def register_consensus():
        return [Nosy]
"""


def test_a_consensus_plugin_gets_the_qualities(install, rng):
    install("nosy", SEEN)
    config = {**QUICK, "consensus": {"name": "nosy"}}
    reads = [strand[:30] + edit(strand[30:], "ssss", rng) for strand in encode(DATA[:300], config)[0] * 4]
    assert with_qualities(reads, ["+" * 40 + "J" * 40] * len(reads), config)[0] == DATA[:300]
    assert Path("qualities").read_text() == "[10, 41]"


def test_long_strands_are_assembled_among_reads_that_are_all_adapters(rng):
    config = {"scheme": "special", "length": 1000}
    oligos = encode_bytes(DATA, config)
    reads = [oligo[start : start + 400] for oligo in oligos for start in (0, 300, 600)]
    reads += ["".join("GCTCTTCCGATCT" + junk(19, rng) for _ in range(34)) for _ in range(40)] + [junk(1120, rng)]
    assert decode(flip_half(reads, rng), config)[0] == DATA
