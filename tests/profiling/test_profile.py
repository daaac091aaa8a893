import json
import re
import tomllib
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from support import QUICK, fastq, noise, reverse_complement, write_reads

from dnacodec_core import ConfigError, DecodeError, decode_file, encode_bytes, simulate
from dnacodec_core.cli.decode import decode
from dnacodec_core.decoding import profiler as outputs
from dnacodec_core.profiling import sample
from dnacodec_core.profiling.mixtures import fit_mixture
from dnacodec_core.recipes.channels import load_channel

DATA = noise(3000)
RATES = {"substitution": 0.012, "insertion": 0.004, "deletion": 0.008}
CLEAN = {"substitution": 0, "insertion": 0, "deletion": 0, "loss": 0, "depth": 2, "spread": 0}
BOTH = {"profile": "channel.toml", "report": "run.html"}
FLANKS = {"left": "ACACGACGCTCTTCCGATCT", "right": "GTCAGTTAGCCATGAGCTAC"}


def reads_of(channel, config=QUICK, name="reads.txt"):
    return write_reads(simulate(encode_bytes(DATA, config), channel, seed=1), name)


def profile_of(channel, config=QUICK):
    report = decode_file(reads_of(channel, config), "out.bin", config, **BOTH)
    assert not report.warnings
    assert tomllib.loads(Path("channel.toml").read_text()) == {"channel": report.profile["channel"]}
    assert load_channel("channel.toml").name == "empirical"
    return report.profile


class Page(HTMLParser):
    def __init__(self, name="run.html"):
        super().__init__()
        self.tags, self.links, self.text = set(), [], ""
        self.feed(Path(name).read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for key, value in attributes if key in ("src", "href")]

    def handle_data(self, data):
        self.text += data


@pytest.mark.parametrize("config", [QUICK, {**QUICK, "flanks": FLANKS}])
def test_the_profile_is_the_channel(config):
    channel = profile_of({**RATES, "loss": 0.06, "depth": 20, "spread": 0.4, "flip": 0.3}, config)["channel"]
    assert {kind: channel[kind] for kind in RATES} == pytest.approx(RATES, rel=0.1)
    assert channel["loss"] == pytest.approx(0.06, abs=0.025)
    assert [channel[key] for key in ("depth", "spread", "flip")] == pytest.approx([20, 0.4, 0.3], rel=0.15)
    assert not {"hotspots", "breakage", "read_error_spread"} & set(channel)


def test_it_finds_where_errors_fall_and_how_they_go_together():
    effects = {"substitution_by_position": [0.4, 1.6], "deletion_by_base": [2.5, 0.5, 0.5, 0.5], "hotspots": 0.3}
    channel = profile_of({**RATES, **effects, "insertion_bursts": [0.5, 0.5], "depth": 20})["channel"]
    assert np.reshape(channel["substitution_by_position"], (2, -1)).mean(axis=1) == pytest.approx([0.4, 1.6], abs=0.15)
    assert channel["deletion_by_base"] == pytest.approx(effects["deletion_by_base"], abs=0.3)
    assert 0.3 < channel["insertion_bursts"][1] < 0.55  # an alignment splits some
    assert channel["hotspots"] * channel["hotspot_rate"] == pytest.approx(0.3 * 0.25, rel=0.35)


def test_fragments_are_breaks_and_not_errors():
    channel = profile_of({"name": "decay", "copies": 20, "depth": 30}, {})["channel"]
    assert channel["breakage"] == pytest.approx(0.023, rel=0.3)
    assert channel["copies"] == pytest.approx(20, rel=0.4)
    assert channel["size_selection"][4:7] == pytest.approx([0.26, 0.39, 0.51], rel=0.35)
    assert channel["substitution"] == pytest.approx(0.0051, rel=0.2)
    assert "Fragment lengths" in Page().text


def test_pairs_count_once_and_long_reads_once_for_each_strand():
    pool, channel = encode_bytes(DATA, QUICK), {"substitution": 0.005, "insertion": 0, "deletion": 0}
    reads = simulate(pool, {**CLEAN, **channel, "depth": 6}, seed=1)
    Path("R1.fq").write_text(fastq([read[:60] for read in reads]))
    Path("R2.fq").write_text(fastq([reverse_complement(read)[:60] for read in reads]))
    write_reads(["TTGACTTGGA".join(["", *reads[at : at + 3], ""]) for at in range(0, len(reads), 3)])
    for files in (["R1.fq", "R2.fq"], ["reads.txt"]):
        found = decode_file(files, "out.bin", QUICK, paired=len(files) == 2, **BOTH).profile["channel"]
        assert found["depth"] == pytest.approx(6, rel=0.02)
        assert {kind: found[kind] for kind in channel} == pytest.approx(channel, abs=0.0006)


def test_a_skewed_depth_gets_a_shape():
    rng = np.random.default_rng(0)
    means = rng.choice([1.5, 14], 4000, p=[0.25, 0.75])
    mixture = fit_mixture(rng.poisson(means), with_loss=True)
    unread = mixture.loss + (1 - mixture.loss) * np.exp(-mixture.means / 3).mean()
    assert mixture.shaped
    assert unread == pytest.approx(np.exp(-means / 3).mean(), abs=0.01)


@pytest.mark.parametrize(
    ("written", "complete"),
    [({"redundancy": 0.8}, True), ({"screen": [{"name": "avoid", "motifs": ["GACGC"]}]}, False)],
)
def test_strands_that_were_never_ordered_are_not_lost(written, complete):
    config = {**QUICK, **written}
    figures = profile_of(CLEAN, config)
    assert figures["strands"]["sampled"] == figures["strands"]["ordered"] == len(encode_bytes(DATA, config))
    assert (figures["strands"]["unread"], figures["channel"]["substitution"]) == (0, 0)
    figures = decode_file("reads.txt", "out.bin", QUICK, **BOTH).profile
    assert (figures["strands"]["complete"], figures["strands"]["unread"]) == (complete, 0)
    assert figures["channel"]["loss"] == 0


def test_very_many_reads_are_sampled_fairly(monkeypatch):
    monkeypatch.setattr(sample, "MOST_BASES", 200_000)
    monkeypatch.setattr("dnacodec_core.decoding.true_strands.MOST_STRANDS", 300)
    figures = profile_of({**RATES, "depth": 12, "loss": 0})
    assert figures["sample_share"] <= 0.5
    assert figures["strands"]["sampled"] < 350
    assert figures["channel"]["depth"] == pytest.approx(12, rel=0.15)
    assert figures["channel"]["substitution"] == pytest.approx(RATES["substitution"], rel=0.15)


def test_the_reads_that_it_calls_enough_are_about_right():
    enough = profile_of({"depth": 10})["enough"]["reads"]
    reads = Path("reads.txt").read_text().split()
    decode_file(write_reads(reads[: int(1.2 * enough)]), "out.bin", QUICK)
    assert Path("out.bin").read_bytes() == DATA
    assert enough < 2.6 * len(encode_bytes(DATA, QUICK))


def test_the_page_stands_alone_keeps_names_as_text_and_agrees_with_the_json():
    name = "a&lt; b.txt"
    arguments = [reads_of({"depth": 6}, name=name), "-o", "o&amp;ut", "--length", "80", "--workers", "1"]
    result = CliRunner().invoke(decode, [*arguments, "--report", "run.html", "--json"], catch_exceptions=False)
    report, page = json.loads(result.stdout), Page()
    assert name in page.text
    assert "o&amp;ut" in page.text
    assert "script" not in page.tags
    assert "svg" in page.tags
    assert page.links == ["data:,"]
    assert not re.search(r"url\(|@import|https?:", Path("run.html").read_text())
    order = ["was recovered", f"{report['margin_strands']:+,} strands", "What became", "Errors along", "GC", "How few"]
    assert re.search(".*".join(map(re.escape, order)), page.text, re.DOTALL)
    assert f"About {report['profile']['enough']['reads']:,} reads" in page.text


@pytest.mark.parametrize(
    ("reads", "measured"),
    [
        (lambda: reads_of({"depth": 4, "loss": 0.5}), True),
        (lambda: write_reads(["ACGT" * 9 + "TTGACCA" * 5] * 5), False),
        (lambda: reads_of(CLEAN, {"length": 100}), False),
    ],
)
def test_a_failed_decode_gets_a_report(reads, measured):
    with pytest.raises(DecodeError) as caught:
        decode_file(reads(), "out.bin", QUICK, **BOTH)
    text = Page().text
    assert "was not recovered" in text
    assert str(caught.value)[1:] in text
    assert "Read lengths" in text
    assert ("Errors along the strand" in text) == Path("channel.toml").exists() == measured
    assert bool(caught.value.report.profile["channel"]) == measured


@pytest.mark.parametrize(
    "files",
    [{"profile": "run/reads.txt"}, {"report": "recipe.toml"}, {"report": "out.bin"}, {"profile": "x", "report": "./x"}],
)
@pytest.mark.parametrize("source", ["run", "run/reads.txt"])
def test_no_input_or_other_output_is_overwritten(files, source):
    Path("run").mkdir()
    before = Path(reads_of(CLEAN, name="run/reads.txt")).read_bytes()
    Path("recipe.toml").write_text("length = 80")
    with pytest.raises(ConfigError, match=r"overwritten|two outputs"):
        decode_file(source, "out.bin", "recipe.toml", **files)
    assert Path("run/reads.txt").read_bytes() == before
    assert not Path("out.bin").exists()


@pytest.mark.parametrize("part", [(outputs, "measure"), (outputs, "render_page"), (sample.ReadSample, "_keep")])
def test_a_fault_in_profiling_does_not_cost_the_file(monkeypatch, part):
    def fail(*_):
        raise OSError("no room")

    monkeypatch.setattr(*part, fail)
    report = decode_file(reads_of(CLEAN), "out.bin", QUICK, **BOTH)
    assert Path("out.bin").read_bytes() == DATA
    assert "no room" in report.warnings[0]


def test_a_fault_of_ours_in_profiling_is_raised_once_the_file_is_written(monkeypatch):
    monkeypatch.setattr(outputs, "measure", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        decode_file(reads_of(CLEAN), "out.bin", QUICK, **BOTH)
    assert Path("out.bin").read_bytes() == DATA


def test_a_failed_decode_is_measured_on_a_fair_sample_of_its_strands(monkeypatch):
    monkeypatch.setattr("dnacodec_core.decoding.true_strands.MOST_STRANDS", 60)
    strands = encode_bytes(DATA, QUICK)
    half = strands[: len(strands) // 2]
    reads = half[: len(half) // 2] * 9 + half[len(half) // 2 :]
    with pytest.raises(DecodeError) as caught:
        decode_file(write_reads(reads), "out.bin", QUICK, **BOTH)
    figures = caught.value.report.profile
    assert figures["strands"]["sampled"] == 60
    assert figures["depths"]["counts"][1] == pytest.approx(30, abs=10)
    assert figures["depths"]["counts"][9] == pytest.approx(30, abs=10)
