"""Decoding with no recipe, and with one that does not fit."""

import json
import random
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from support import LEFT, PLAIN_PLUGIN, RIGHT, edit, fastq, flip_half, noise, reverse_complement, run, write_reads

from dnacodec_core import DecodeError, build_code, decode_file, decode_reads, encode_bytes, simulate
from dnacodec_core.cli.decode import decode
from dnacodec_core.cli.encode import encode
from dnacodec_core.decoding import recipe_choice as choosing
from dnacodec_core.dna.words import to_word
from dnacodec_core.inference.chains import why_not_inferable
from dnacodec_core.parsing import batches
from dnacodec_core.pool.header_frames import read_fragments
from dnacodec_core.reads.batch import Batch
from dnacodec_core.recovery.state import DecodeOptions
from dnacodec_core.runtime.runner import Runner

DATA = noise(400)
OTHER = {"scheme": "block", "length": 70, "cycles": 150, "synthesis": {"order": "GATC"}}
CHANNEL = {"substitution": 0.008, "deletion": 0.004, "insertion": 0.001, "depth": 8, "loss": 0}
FLANKS = {"left": "TTGACCATGCAAGGTC", "right": "GGATTCAGCTTAACCGTTA"}
RECIPES = {
    "flanks": {"length": 64, "flanks": FLANKS, "synthesis": {"order": "CATG", "direction": "3to5"}},
    "tight": {"length": 110, "cycles": 140, "flanks": FLANKS},
    "slack": {"length": 60, "cycles": 203, "synthesis": {"order": "TACG"}},
    "own mirror class": {"length": 60, "constraint": {"a": 0, "b": 0}},
    "short flanks": {"scheme": "special", "length": 66, "flanks": {"left": "GA", "right": "TCCA"}},
    "blocks": {"scheme": "block", "length": 90, "constraint": {"blocks": 7}, "flanks": {"right": RIGHT}},
    "slack blocks": {"scheme": "block", "length": 72, "cycles": 231, "constraint": {"blocks": 3}},
    "seamless": {
        "scheme": "block",
        "length": 80,
        "constraint": {"blocks": 2, "seamless": True},
        "rule": {"name": "balanced"},
    },
    "automaton": {"scheme": "biochem", "length": 60, "synthesis": {"order": "AGCT", "direction": "3to5"}},
    "long": {"scheme": "direct-long", "length": 56},
}


def same_pool(found, oligos):
    """Reads that lie both ways cannot tell a pool from its reverse complement."""
    return encode_bytes(DATA, found) in (oligos, [reverse_complement(each) for each in oligos])


@pytest.mark.parametrize("name", RECIPES)
def test_a_recipe_is_worked_out_and_saved(name):
    oligos = encode_bytes(DATA, RECIPES[name])
    report = decode_file(write_reads(simulate(oligos, CHANNEL, seed=1)), "result")
    assert Path("result").read_bytes() == DATA
    assert (report.recipe_source, report.recipe_file) == ("inferred", "result.toml")
    assert same_pool("result.toml", oligos), report.inferred_recipe
    assert same_pool(report.inferred_recipe, oligos)
    assert why_not_inferable(RECIPES[name]) is None


def test_reads_that_lie_one_way_show_the_direction():
    recipe = RECIPES["flanks"]
    found = decode_file(write_reads(encode_bytes(DATA, recipe)), "result").inferred_recipe
    assert (found["synthesis"], found["flanks"]) == ({"order": "ATGC", "direction": "3to5"}, FLANKS)


def test_the_default_code_gets_its_flanks():
    recipe = {"flanks": {"left": "GACT", "right": "CCA"}}
    report = decode_file(write_reads(simulate(encode_bytes(DATA, recipe), CHANNEL)), "result")
    assert (Path("result").read_bytes(), report.inferred_recipe["flanks"]) == (DATA, recipe["flanks"])


def junk(rng, most):
    return "".join(rng.choices("ACGT", k=rng.randrange(most)))


DELIVERIES = {
    "trimmed": lambda read, rng: read,
    "run on": lambda read, rng: (read + RIGHT + "GAACTCCAGTCAC" + "G" * 60)[:140],
    "ragged": lambda read, rng: junk(rng, 30) + "AATGTACTTCGTTCAGTTACG" + read + "GCAATACGTAACTGAAC" + junk(rng, 30),
}


@pytest.mark.parametrize("name", DELIVERIES)
def test_reads_without_their_flanks_or_with_adapters(name):
    strands, rng = [each[20:] for each in encode_bytes(DATA, OTHER | {"flanks": {"left": LEFT}})], random.Random(0)
    assert decode_reads([DELIVERIES[name](read, rng) for read in simulate(strands, CHANNEL)]) == DATA


def test_pairs():
    reads = simulate(encode_bytes(DATA, OTHER | {"flanks": FLANKS}), CHANNEL)
    Path("r1.fq").write_text(fastq([read[:70] for read in reads]))
    Path("r2.fq").write_text(fastq([reverse_complement(read)[:70] for read in reads]))
    decode_file(["r1.fq", "r2.fq"], "result", paired=True)
    assert Path("result").read_bytes() == DATA


def test_mates_that_are_joined_end_to_end():
    reads = simulate(encode_bytes(DATA, OTHER | {"flanks": FLANKS}), CHANNEL)
    assert decode_reads([read[:70] + reverse_complement(read)[:70] for read in reads]) == DATA


def test_reads_of_which_none_is_clean():
    rng = random.Random(0)
    reads = flip_half([edit(oligo, "ssdi", rng) for oligo in encode_bytes(DATA, OTHER) * 7], rng)
    assert decode_reads(reads) == DATA


def test_a_code_that_leaves_no_marks():
    assert decode_reads(encode_bytes(DATA, {"scheme": "two-bit", "length": 70, "synthesis": {"order": "CAGT"}})) == DATA


def test_stopping_early_reads_no_further_than_the_recipe_takes():
    source = iter([Batch.of([oligo.encode() for oligo in encode_bytes(DATA, OTHER)])] * 100)
    with choosing.RecipeChoice(None) as choice:
        choice.settle(source, Runner(1, None, None), DecodeOptions(stop_early=True))
    assert (choice.source, len(list(source)) > 90) == ("inferred", True)


def test_a_plugins_constraint(install):
    install("steps", PLAIN_PLUGIN)
    assert decode_reads(encode_bytes(b"hello", {"scheme": "steps", "length": 90})) == b"hello"


def test_a_pipe_is_read_once():
    text = "\n".join(simulate(encode_bytes(DATA, OTHER), CHANNEL)).encode()
    done = run("decode", "-", "-o", "-", input=text)
    assert done.stdout == DATA
    assert "scheme block, length 70, cycles 150" in done.stderr
    assert not list(Path().glob("*.toml"))


def without_headers(data, recipe):
    """The data strands of a pool, and its header strands."""
    oligos, code = encode_bytes(data, recipe), build_code(recipe)
    rows = read_fragments(code.decode_batch(np.stack([*map(to_word, oligos)]))[0], code.message_bits)[0].tolist()
    return [each for row, each in enumerate(oligos) if row not in rows], [oligos[row] for row in rows]


@pytest.fixture
def small_batches(monkeypatch):
    monkeypatch.setattr(batches, "_BATCH_READS", 100)
    monkeypatch.setattr(choosing, "_SAMPLE_BASES", 5000)
    monkeypatch.setattr(choosing, "_READS_BEFORE_VERDICT", 200)


@pytest.mark.parametrize("recipe", [OTHER, {}])
def test_headers_that_come_late(recipe, small_batches):
    data = noise(4000)
    strands, headers = without_headers(data, recipe)
    report = decode_file(write_reads(strands + headers), "result")
    assert Path("result").read_bytes() == data
    assert (report.reads_seen, report.recipe_source) == (len(strands + headers), "inferred" if recipe else "defaults")


def test_a_guess_with_no_header_is_not_used():
    with pytest.raises(DecodeError, match=r"length 70 .* No header strand confirms") as caught:
        decode_reads(without_headers(DATA, OTHER)[0])
    assert caught.value.report.inferred_recipe is None


@pytest.mark.parametrize("config", [{}, OTHER | {"cycles": 160}, OTHER | {"synthesis": {}}])
def test_a_given_recipe_is_refused_for_the_one_that_fits(config):
    oligos = encode_bytes(DATA, OTHER)
    with pytest.raises(DecodeError, match=r"no strand fits this recipe.*length 70, cycles 150") as caught:
        decode_file(write_reads(simulate(oligos, CHANNEL)), "result", config)
    assert same_pool(caught.value.report.inferred_recipe, oligos)
    assert (caught.value.report.reason, caught.value.report.recipe_source) == ("wrong_recipe", "given")
    assert not list(Path().glob("result*"))


def test_a_refusal_does_not_read_to_the_end(small_batches):
    batch = Batch.of([oligo.encode() for oligo in encode_bytes(DATA, OTHER)] * 2)
    source = iter([batch] * 1000)
    with choosing.RecipeChoice({"length": 64}) as choice, pytest.raises(DecodeError, match="length 70"):
        choice.settle(source, Runner(1, None, None), DecodeOptions())
    assert len(list(source)) > 990


def test_a_given_recipe_finds_its_pool_behind_another(small_batches):
    for name, oligos in (("a", encode_bytes(DATA, OTHER) * 20), ("b", encode_bytes(b"mine", {"length": 64}))):
        Path("run", name).mkdir(parents=True)
        Path("run", name, "reads.fq").write_text(fastq(oligos))
    decode_file("run", "result", {"length": 64})
    assert Path("result").read_bytes() == b"mine"


def test_flags_and_a_recipe_beside_the_reads_are_given():
    write_reads(encode_bytes(DATA, OTHER))
    assert isinstance(CliRunner().invoke(decode, "reads.txt -o result --length 64").exception, DecodeError)
    found = json.loads(CliRunner().invoke(decode, "reads.txt -o result --json").stdout)
    assert (found["recipe_source"], found["inferred_recipe"]["length"]) == ("inferred", 70)
    Path("reads.txt.toml").write_text("length = 64")
    assert isinstance(CliRunner().invoke(decode, "reads.txt -o result").exception, DecodeError)


def test_no_file_is_overwritten_by_the_recipe():
    reads = write_reads(encode_bytes(DATA, OTHER))
    Path("result.toml").write_text("mine")
    assert [decode_file(reads, "result").recipe_file for _ in range(2)] == ["result.2.toml"] * 2
    assert Path("result.toml").read_text() == "mine"


@pytest.mark.parametrize(("hint", "source"), [("length = 64", "folder"), ("length = 65", "inferred")])
def test_a_recipe_in_the_folder_is_a_hint(hint, source):
    Path("run").mkdir()
    Path("run/reads.fq").write_text(fastq(encode_bytes(DATA, {"length": 64})))
    Path("run/order.toml").write_text(hint)
    Path("run/sequencer.toml").write_text("[device]\nposition = 3")
    assert decode_file("run", "result").recipe_source == source
    assert Path("result").read_bytes() == DATA


def test_a_recipe_that_shows_a_header_is_not_searched_for(monkeypatch):
    monkeypatch.delattr(choosing, "RecipeSearch")
    assert decode_reads(encode_bytes(DATA)) == decode_reads(encode_bytes(DATA, OTHER), OTHER) == DATA


def test_hard_reads_of_the_default_recipe_keep_it():
    rng = random.Random(0)
    reads = [edit(oligo, "sssddi", rng) for oligo in encode_bytes(DATA) * 6]
    assert decode_file(write_reads(reads), "result").recipe_source == "defaults"
    assert (Path("result").read_bytes(), Path("result.toml").exists()) == (DATA, False)


@pytest.mark.parametrize(
    ("config", "why"),
    [
        ('[constraint]\nname = "biochem"\nmax_run = 3', "max_run"),
        ('scheme = "biochem"\n[rule]\nname = "bare"', "no installed scheme"),
        ('scheme = "direct-long"\ncycles = 200', "budget of 200"),
        ("redundancy = 1\n[[screen]]\nname = 'max-run'\nlimit = 5", None),
    ],
)
def test_encode_says_when_a_recipe_cannot_be_worked_out(config, why):
    Path("file").write_bytes(b"x")
    Path("config.toml").write_text(f"length = 64\n{config}")
    command = "file -o pool.txt --config config.toml --workers 1"
    said, found = (
        CliRunner().invoke(encode, command),
        json.loads(CliRunner().invoke(encode, f"{command} --json").stdout),
    )
    assert ("cannot be worked out" in said.output) == (not found["recipe_inferable"]) == bool(why)
    assert not why or why in found["recipe_not_inferable_because"]
