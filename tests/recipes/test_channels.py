"""Choosing a channel, and a stranger's channel."""

import hashlib
import json
import shutil
import tomllib
from concurrent.futures import Executor
from pathlib import Path

import attrs
import numpy as np
import pytest
from click.testing import CliRunner
from support import blocks, example, noise

from dnacodec_core import ConfigError, sweep
from dnacodec_core.cli.main import cli
from dnacodec_core.plugin import Channel, Reads
from dnacodec_core.recipes.channels import channel_table, load_channel
from dnacodec_core.recipes.registry import installed
from dnacodec_core.testing import ContractError, checks_for

TWICE = """
    @attrs.frozen
    class Twice(Channel):
        name = "twice"
        loss: float = 0.0

        def reads(self, oligo, rng):
            return [] if rng.random() < self.loss else [oligo, oligo[1:]]

    @hookimpl
    def register_channels():
        return [Twice]
"""


def call(line):
    return CliRunner().invoke(cli, line.split(), catch_exceptions=False)


@pytest.fixture
def pool():
    Path("pool.txt").write_text("ACGTTGCAAC\nGGATCCATTA\n")


def test_names_files_and_tables():
    Path("lab.toml").write_text(blocks("channels.md")[0][1] + "[run]\nreads = 5\n")
    for source in ("lab.toml", Path("lab.toml"), tomllib.loads(Path("lab.toml").read_text())):
        channel = load_channel(source, {"flip": 0})
        assert (channel.name, channel.depth, channel.flip, channel.loss) == ("nanopore", 6, 0, 0)
    assert load_channel(channel_table(channel)) == load_channel(channel) == channel
    assert load_channel(channel, {"depth": 2}) == attrs.evolve(channel, depth=2)
    assert [load_channel(each).name for each in (None, {"depth": 3}, {"copies": 3})] == [
        "independent",
        "independent",
        "empirical",
    ]
    Path("decay").mkdir()
    assert load_channel("decay").name == "decay"


@pytest.mark.parametrize(
    ("source", "text", "message"),
    [
        ("nanopor", "", "did you mean 'nanopore'"),
        ("missing.toml", "", "cannot read"),
        ("c.toml", "depth = 3", r"has no \[channel\] table"),
        ("c.toml", "depth = 3\n[channel]", "move it below"),
        ("c.toml", "[channel]\ndeph = 3", "did you mean 'depth'"),
        ("c.toml", "[channel]\ndepth = 'many'", "must be a number"),
        ("c.toml", "[channel]\ndeletion_by_run = [nan]", "each a number"),
        (3, "", "a channel is a name"),
    ],
)
def test_bad_channels(source, text, message):
    Path("c.toml").write_text(text)
    with pytest.raises(ConfigError, match=message):
        load_channel(source)


def test_only_given_flags_override_a_channel(pool):
    Path("c.toml").write_text("[channel]\ndepth = 3\nspread = 0\nloss = 0\n")
    line = "simulate pool.txt -o reads.fq --json --channel c.toml"
    assert json.loads(call(line).stdout)["reads"] == 6
    assert json.loads(call(f"{line} --depth 10").stdout)["reads"] == 20
    with pytest.raises(ConfigError, match="also an input"):
        call("simulate pool.txt -o c.toml --channel c.toml")


def test_a_preset_is_listed_by_what_it_changes():
    listing = call("plugins").stdout
    assert (listing.count("the settings of empirical"), listing.count("    breakage: ")) == (3, 2)


def test_a_strangers_channel(install, pool):
    install("twice", TWICE)
    lines = call("simulate pool.txt -o - --channel twice").stdout.split()
    assert sorted(lines[1::4]) == ["ACGTTGCAAC", "CGTTGCAAC", "GATCCATTA", "GGATCCATTA"]
    assert [*map(len, lines[3::4])] == [*map(len, lines[1::4])]
    assert json.loads(call("simulate pool.txt -o r.fq --channel twice --loss 1 --json").stdout)["strands_unread"] == 2
    with pytest.raises(ConfigError, match="unknown key 'depth' in the channel 'twice'"):
        call("simulate pool.txt -o - --channel twice --depth 3")
    Path("file").write_bytes(noise(100))
    report = json.loads(call("trial file --length 80 --channel twice --seed 4 --json --workers 1").stdout)
    assert (report["ok"], report["channel"]) == (True, {"name": "twice", "loss": 0, "seed": 4})


def test_a_worker_names_the_channel_that_it_lacks(install):
    class Elsewhere(Executor):
        def submit(self, task, *arguments):
            shutil.rmtree("site")
            installed.cache_clear()
            return task(*arguments)

    install("twice", TWICE)
    with pytest.raises(ConfigError, match=r"a worker cannot make the channel: .* install dnacodec-twice"):
        sweep(b"", {"length": 80}, {"loss": [0]}, "twice", executor=Elsewhere())


def test_the_example_passes_and_its_qualities_arrive():
    stutter = example("channel")["Stutter"]
    for check in checks_for(stutter):
        check()
    [(reads, _)] = stutter().reads_batch(np.zeros((3, 4), np.uint8), np.random.default_rng(0))
    assert {tuple(sorted(scores)) for scores in reads.qualities.tolist()} == {(5, 30, 30, 30, 30)}


def _in_place(self, oligos, rng):
    oligos[:] = 0
    yield from ()


@pytest.mark.parametrize(
    ("method", "body", "message"),
    [
        ("reads", lambda self, oligo, rng: oligo, "return a list of reads"),
        ("reads", lambda self, oligo, rng: [oligo + "x"], "use A, C, G, T and N only"),
        ("reads", lambda self, oligo, rng: [(oligo, "I" * len(oligo))], "give a number from 0 to 93"),
        ("reads", lambda self, oligo, rng: [(oligo, [30])], "for each base"),
        (
            "reads",
            lambda self, oligo, rng: [oligo] * np.random.default_rng().poisson(3),
            "draw all random numbers from rng",
        ),
        ("reads_batch", lambda self, oligos, rng: [Reads.from_texts("A")], "must yield pairs"),
        ("reads_batch", lambda self, oligos, rng: [(Reads.from_texts("A"), np.array([500]))], "names no oligo"),
        ("reads_batch", _in_place, "changes the oligos"),
    ],
)
def test_the_checks_catch_a_faulty_channel(method, body, message):
    faulty = attrs.frozen(type("Faulty", (Channel,), {"name": "faulty", method: body}))
    with pytest.raises(ContractError, match=message):
        [check() for check in checks_for(faulty)]


@pytest.mark.parametrize(
    ("title", "record", "digest"),
    [
        ("", "{1}\n", "a73609dff511"),
        ("", ">s{0}\n{1}\n", "d45f58a78931"),
        ("name,sequence\n", "s{0},{1}\n", "045d7170b5f0"),
    ],
)
def test_a_seed_gives_the_file_that_it_gave_in_release_1_0(title, record, digest):
    """The pool is large enough to be cut into groups."""
    oligos = (f"{number:020b}".translate(str.maketrans("01", "AC")) for number in range(45_000))
    Path("pool").write_text(title + "".join(record.format(*each) for each in enumerate(oligos)))
    assert hashlib.sha256(call("simulate pool -o - --depth 0.2 --seed 3").stdout_bytes).hexdigest()[:12] == digest
