"""`dnacodec profile`: the reads of any pool, measured against its order sheet."""

import json
import random
import tomllib
from pathlib import Path

import pytest
from support import LEFT, QUICK, RIGHT, edit, fastq, noise, reverse_complement, run, write_reads

from dnacodec_core import ConfigError, InputError, decode_file, encode_bytes, profile_reads, simulate
from dnacodec_core.dna.words import to_word
from dnacodec_core.reads.myers import distance_scratch, edit_distance, infix_distance

RATES = {"substitution": 0.012, "insertion": 0.004, "deletion": 0.008}
EVEN = {"loss": 0, "depth": 5, "spread": 0}


@pytest.fixture
def rng():
    return random.Random(0)


def bases(rng, count):
    return "".join(rng.choices("ACGT", k=count))


def pool(rng, count=400, length=110):
    return [LEFT + bases(rng, length) + RIGHT for _ in range(count)]


def reads_of(oligos, **channel):
    return simulate(oligos, {**RATES, **EVEN, **channel}, seed=1)


def profile(reads, oligos, **options):
    return profile_reads(write_reads(reads), write_reads(oligos, "sheet.txt"), "channel.toml", **options)


def check(result, rates=RATES, depth=5):
    channel = result["profile"]["channel"]
    assert {kind: channel[kind] for kind in rates} == pytest.approx(rates, rel=0.12)
    assert channel["depth"] == pytest.approx(depth, rel=0.05)
    assert channel["loss"] < 0.01
    return channel


def test_the_infix_distance_is_the_least_over_all_parts_of_the_read(rng):
    scratch = distance_scratch(80)
    for length in (5, 64, 70):
        pattern = bases(rng, length)
        read = to_word(bases(rng, 6) + edit(pattern, "sdi", rng) + bases(rng, 6))
        parts = (read[start:end] for start in range(len(read)) for end in range(start, len(read) + 1))
        least = min(edit_distance(to_word(pattern), part, scratch) for part in parts)
        assert infix_distance(to_word(pattern), read, scratch) == least


@pytest.mark.parametrize("listed_with_flanks", [True, False])
@pytest.mark.parametrize("given", [{}, {"left": LEFT, "right": RIGHT}])
def test_raw_reads_give_the_rates_between_the_flanks(rng, listed_with_flanks, given):
    oligos = pool(rng)
    reads = [bases(rng, rng.randrange(40)) + read + bases(rng, rng.randrange(40)) for read in reads_of(oligos)]
    junk = [bases(rng, 200) for _ in range(300)] + [LEFT + RIGHT] * 100
    listed = oligos if listed_with_flanks else [oligo[len(LEFT) : -len(RIGHT)] for oligo in oligos]
    result = profile(reads + junk, listed, **given)
    check(result)
    assert result["reads_unmatched"] == 400
    assert result["flanks"]["left"] == (LEFT if given or listed_with_flanks else "")
    assert len(result["profile"]["errors_by_position"]["deletion"]) == 110


def test_several_lengths_iupac_letters_and_duplicates(rng):
    listed = [f"{LEFT}{bases(rng, 30)}KNNNNNR{bases(rng, rng.randrange(30, 130))}{RIGHT}" for _ in range(400)]
    listed += listed[:100] + [reverse_complement(oligo[len(LEFT) : -len(RIGHT)]) for oligo in listed[100:110]]
    made = [oligo.replace("KNNNNNR", f"{rng.choice('GT')}{bases(rng, 5)}{rng.choice('AG')}") for oligo in listed[:500]]
    result = profile(reads_of(made), [*listed, "ACGTACGTACGTAC"])
    check(result, depth=2500 / 510)
    assert result["profile"]["strands"]["ordered"] == 510
    assert "left out 1 of" in result["warnings"][0]


def test_each_read_goes_to_the_nearest_of_similar_oligos(rng):
    parents = [bases(rng, 110) for _ in range(4)]
    oligos = [LEFT + edit(parent, rng.choice(["sss", "ssd", "ssi"]), rng) + RIGHT for parent in parents * 100]
    result = profile(reads_of(oligos), oligos)
    assert check(result)["spread"] < 0.1
    assert result["reads_unmatched"] == 0


def test_every_point_mutant_of_one_sequence(rng):
    parent = bases(rng, 120)
    mutants = [parent[:at] + base + parent[at + 1 :] for at in range(120) for base in "ACGT" if base != parent[at]]
    oligos = [LEFT + mutant + RIGHT for mutant in mutants]
    channel = profile(reads_of(oligos, depth=8), oligos)["profile"]["channel"]
    assert {kind: channel[kind] for kind in RATES} == pytest.approx(RATES, rel=0.15)
    assert channel["loss"] < 0.01


def test_reads_of_unlisted_oligos_that_share_an_index_are_set_aside(rng):
    indexes = [bases(rng, 36) for _ in range(300)]
    oligos = [LEFT + index + bases(rng, 80) + RIGHT for index in indexes * 3]
    result = profile(reads_of(oligos), oligos[:300])
    check(result)
    assert result["reads_unmatched"] == pytest.approx(3000, abs=15)


def test_a_long_deletion_is_not_a_cut(rng):
    oligos = pool(rng)
    reads = oligos * 4 + [oligo[: 22 + at % 80] + oligo[42 + at % 80 :] for at, oligo in enumerate(oligos[:200])]
    channel = profile(reads, oligos)["profile"]["channel"]
    assert channel["deletion"] == pytest.approx(200 * 20 / 1800 / 110, rel=0.01)
    assert not {"cut_start", "cut_end"} & set(channel)


@pytest.mark.parametrize(("length", "paired"), [(100, False), (70, True), (100, True)])
def test_reads_that_are_shorter_than_the_oligo(rng, length, paired):
    oligos = pool(rng, 600)
    reads = reads_of(oligos)
    Path("R1.fq").write_text(fastq([read[:length] for read in reads]))
    Path("R2.fq").write_text(fastq([reverse_complement(read)[:length] for read in reads]))
    result = profile_reads(["R1.fq", "R2.fq"][: 1 + paired], write_reads(oligos), paired=paired)
    channel = check(result)
    assert any("shorter than the oligos" in text for text in result["warnings"]) == (length * (1 + paired) < 151)
    assert channel.get("cut_end", [1])[0] > 0.98


def test_fragments_before_an_adapter_are_kept(rng):
    oligos = [bases(rng, 127) for _ in range(200)]
    channel = profile(simulate(oligos, {"name": "decay", "depth": 20}, seed=1), oligos)["profile"]["channel"]
    assert channel["breakage"] == pytest.approx(0.023, rel=0.3)
    assert channel["substitution"] == pytest.approx(0.0051, rel=0.2)


def test_very_uneven_depth(rng):
    oligos = pool(rng, 1000)
    channel = profile(reads_of(oligos, spread=1.5, depth=8), oligos)["profile"]["channel"]
    assert channel["spread"] == pytest.approx(1.5, rel=0.2)
    assert channel["deletion"] == pytest.approx(RATES["deletion"], rel=0.1)


def test_the_command_agrees_with_decode_and_its_channel_simulates():
    oligos = encode_bytes(noise(3000), QUICK)
    Path("run").mkdir()
    write_reads(reads_of(oligos), "run/reads.txt")
    sheet = write_reads(["Name,Sequence", *(f"s{at},{oligo}" for at, oligo in enumerate(oligos))], "run/a&lt;.csv")
    done = run("profile", "run", "--reference", sheet, "-o", "channel.toml", "--report", "run.html", "--json")
    result = json.loads(done.stdout)
    decoded = decode_file("run/reads.txt", "out.bin", QUICK, profile="decoded.toml").profile
    assert result["reads_seen"] == 5 * len(oligos)
    assert set(result["profile"]) == set(decoded)
    check(result, {kind: decoded["channel"][kind] for kind in RATES})
    assert tomllib.loads(Path("channel.toml").read_text()) == {"channel": result["profile"]["channel"]}
    assert len(simulate(oligos, "channel.toml")) == pytest.approx(5 * len(oligos), rel=0.1)
    page = Path("run.html").read_text()
    assert "Errors along the strand" in page
    assert "a&amp;lt;.csv" in page


@pytest.mark.parametrize("ours", [0, 5])
def test_nearly_no_match_writes_no_channel(rng, ours):
    oligos = pool(rng, 50)
    write_reads(oligos[:ours] + pool(rng, 1000))
    write_reads(oligos, "sheet.txt")
    done = run("profile", "reads.txt", "--reference", "sheet.txt", "-o", "c.toml", "--report", "run.html", code=1)
    assert f"{ours or 'none'} of the {1000 + ours:,} reads" in done.stderr
    assert not Path("c.toml").exists()
    assert "could not be measured" in Path("run.html").read_text()


def test_bad_arguments_are_refused(rng):
    oligos = pool(rng, 5)
    with pytest.raises(InputError, match="no oligo with 24"):
        profile(oligos, ["ACGTACGTACGTACGT"])
    with pytest.raises(ConfigError, match="left flank"):
        profile(oligos, oligos, left="ACXT")
    with pytest.raises(ConfigError, match="overwritten"):
        profile_reads("reads.txt", "sheet.txt", "sheet.txt")
    assert Path("sheet.txt").read_text().split() == oligos
