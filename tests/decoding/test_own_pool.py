"""A recipe names its pool, and decode never writes another pool's file while any strand of that one is there."""

import random
import tomllib
from pathlib import Path

import numpy as np
import pytest
from support import QUICK, decode, edit, encode, noise, write_reads

from dnacodec_core import ConfigError, DecodeError, build_code, decode_file, encode_file
from dnacodec_core.dna.words import to_word
from dnacodec_core.parsing import batches
from dnacodec_core.pool.header_frames import read_fragments
from dnacodec_core.recovery.sightings import Sightings, chance_of


class Sample:
    def __init__(self, seed):
        self.data = noise(1500, seed)
        self.oligos, report = encode(self.data, QUICK)
        self.id = report.pool
        self.recipe = tomllib.loads(report.recipe)
        code = build_code(QUICK)
        self.messages = code.decode_batch(np.stack([to_word(oligo) for oligo in self.oligos]))[0]
        headers = read_fragments(self.messages, code.message_bits)[0].tolist()
        self.data_strands = [oligo for row, oligo in enumerate(self.oligos) if row not in headers]


@pytest.fixture
def samples():
    return Sample(1), Sample(2), Sample(3)


def refusal(reads, recipe, **options):
    with pytest.raises(DecodeError) as caught:
        decode(reads, recipe, **options)
    assert not Path("result").exists()
    return caught.value


def test_the_pool_needs_no_header_strand(samples):
    ours = samples[0]
    data, report = decode(ours.data_strands, ours.recipe)
    assert (data, report.pools, report.warnings) == (ours.data, {ours.id: 1500}, [])


@pytest.mark.parametrize("stop_early", [False, True])
def test_our_file_comes_from_behind_other_pools(samples, stop_early, monkeypatch):
    monkeypatch.setattr(batches, "_BATCH_READS", 100)
    ours, other, third = samples
    assert decode(other.oligos * 5 + third.oligos + ours.oligos, ours.recipe, stop_early=stop_early)[0] == ours.data


@pytest.mark.parametrize("edits", ["", "d", "s"])
@pytest.mark.parametrize("stop_early", [False, True])
def test_one_read_of_our_pool_bars_another_file(samples, edits, stop_early):
    ours, other, _ = samples
    reads = [*other.oligos * 3, edit(ours.data_strands[7], edits, random.Random(0))]
    error = refusal(reads, ours.recipe, stop_early=stop_early)
    assert (ours.id in str(error), other.id in str(error)) == (True, True)
    assert (error.report.pool, error.report.strands_recovered, error.report.reason) == (ours.id, 1, "too_few_reads")


def test_our_noisy_pool_is_found_behind_a_clean_one(samples):
    ours, other, _ = samples
    rng = random.Random(0)
    noisy = [edit(oligo, "ssdi", rng) for oligo in ours.oligos * 6]
    data, report = decode(other.oligos + noisy, ours.recipe)
    assert (data, report.warnings) == (ours.data, [])


def test_a_recipe_that_was_used_again_gives_the_other_file_with_a_warning(samples, caplog):
    ours, other, _ = samples
    data, report = decode(other.oligos, ours.recipe)
    [warning] = report.warnings
    assert (data, ours.id in warning, other.id in warning, caplog.messages) == (other.data, True, True, [warning])


def test_two_other_pools_are_listed(samples):
    ours, other, third = samples
    error = refusal(other.oligos + third.oligos, ours.recipe)
    assert error.report.reason == "several_pools"
    assert all(each.id in str(error) for each in samples)


def test_the_pool_option_has_the_last_word(samples):
    ours, other, _ = samples
    data, report = decode(other.oligos + ours.oligos, ours.recipe, pool=other.id[:6])
    assert (data, report.warnings) == (other.data, [])
    Path("result").unlink()
    assert refusal(other.oligos, ours.recipe, pool=ours.id).report.reason == "several_pools"


def test_encoding_with_a_recipe_writes_the_new_pool(samples):
    ours, other, _ = samples
    oligos, report = encode(other.data, ours.recipe)
    assert (oligos, tomllib.loads(report.recipe)) == (other.oligos, other.recipe)
    Path("source").write_bytes(ours.data)
    encode_file("source", "pool.txt", "pool.txt.toml")
    assert tomllib.loads(Path("pool.txt.toml").read_text()) == ours.recipe
    assert other.recipe in [tomllib.loads(path.read_text()) for path in Path().glob("pool.txt.toml.old*")]


@pytest.mark.parametrize("key", ["id", "header"])
def test_a_slip_in_the_pool_table_is_named(samples, key):
    recipe = samples[0].recipe
    recipe["pool"][key] = recipe["pool"][key][:-1] + "x"
    with pytest.raises(ConfigError, match=r"\[pool\] do not belong together"):
        decode(samples[0].oligos, recipe)


def test_recipes_of_two_pools_in_a_folder_give_their_settings_but_choose_neither():
    Path("run").mkdir()
    pools = [encode(noise(300, seed), QUICK) for seed in range(2)]
    for number, (_, report) in enumerate(pools):
        Path(f"run/{number}.toml").write_text(report.recipe)
    write_reads(pools[0][0], "run/reads.txt")
    report = decode_file("run", "result")
    assert (report.recipe_source, report.warnings, Path("result").read_bytes()) == ("folder", [], noise(300, 0))


def test_sightings_that_chance_explains_prove_nothing(samples):
    from dnacodec_core.recipes.pipeline import load_pipeline

    pipeline = load_pipeline(samples[0].recipe)
    header, bits = pipeline.own_header, pipeline.code.message_bits
    frame = samples[0].messages[header.unseal(samples[0].messages, bits)[0][:1]]
    sightings = Sightings()
    sightings.look(header, frame, bits, 1)
    assert sightings.prove(header, [], bits)
    assert not sightings.prove(header, [header], bits)
    sightings.tried[1] = header.check_odds(bits) / 10
    assert not sightings.prove(header, [], bits)


@pytest.mark.parametrize("expected", [0.001, 0.5, 3, 40])
def test_the_bound_on_the_poisson_tail(expected):
    terms = np.exp(-expected) * np.cumprod([1, *(expected / np.arange(1, 300))])
    for events in range(1, 100):
        tail = terms[events:].sum()
        assert tail * 0.999999 <= chance_of(events, expected) <= max(3 * tail, 1e-300)
