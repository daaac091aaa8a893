"""Planning for a channel: its statistics against plain definitions, and its plans against the decoder."""

import json
import math
from fractions import Fraction
from pathlib import Path

import attrs
import numpy as np
import pytest
from click.testing import CliRunner
from support import noise

from dnacodec_core import ConfigError, decode_reads, encode_bytes, plan, simulate
from dnacodec_core.cli.main import cli
from dnacodec_core.planning import sampling
from dnacodec_core.planning.odds import least_redundancy, risk
from dnacodec_core.planning.survival import Sample, Survival, by_stratum, estimate, take_sample
from dnacodec_core.plugin import Channel
from dnacodec_core.pool.odds import fewer_than
from dnacodec_core.pool.versions import DEFAULT_FORMAT
from dnacodec_core.recipes.pipeline import load_pipeline

RECIPE = {"scheme": "block", "length": 90}
CLEAN = {"substitution": 0, "insertion": 0, "deletion": 0, "loss": 0, "spread": 0, "depth": 2}


@pytest.fixture(autouse=True)
def _small_samples(monkeypatch):
    monkeypatch.setattr(sampling, "_PROBE", sampling.SampleEffort(work=200, least_strands=60, most_strands=200))
    monkeypatch.setattr(sampling, "_FINAL", sampling.SampleEffort(work=1000, least_strands=240, most_strands=1000))


def command(*args):
    return CliRunner().invoke(cli, ["plan", "--size", "5kB", *map(str, args)], catch_exceptions=False).stdout


@pytest.mark.parametrize("strands", [1, 7, 60, 150])
def test_the_binomial_bound_is_safe_and_within_a_strand(strands):
    for share in (0.03, 0.5, 0.8, 0.98):
        terms = [math.comb(strands, k) * share**k * (1 - share) ** (strands - k) for k in range(strands + 1)]
        for needed in range(1, strands + 2):
            [bound] = fewer_than(needed, strands, np.array([share]))
            assert sum(terms[:needed]) * (1 - 1e-9) <= bound <= sum(terms[: needed + 1]) * (1 + 1e-9)


@pytest.mark.parametrize("size", [20_000, 2_000_000])
def test_the_risk_is_that_of_the_weakest_block_under_an_uncertain_share(size):
    pool = DEFAULT_FORMAT.size_pool(size, 220, 0.32)
    layout, strands = pool.layout, pool.strands_per_block
    rng = np.random.default_rng(0)
    kept = rng.binomial(strands, rng.beta(801, 201, (40_000, 1)), (40_000, layout.blocks)).min(axis=1)
    found = risk(pool, Survival(0.8, 1000))
    assert 0 < (kept < layout.sources + 2).mean() < found < 1.3 * (kept < layout.sources + 22).mean()


def test_the_redundancy_is_the_least_and_pays_for_each_doubt():
    def redundancy(survival, chance=0.999, size=100_000):
        return least_redundancy(DEFAULT_FORMAT, size, 220, Fraction(1), None, survival, chance)

    usual = Survival(0.8, 2000)
    least = redundancy(usual)
    risks = [risk(DEFAULT_FORMAT.size_pool(100_000, 220, round(least - less, 3)), usual) for less in (0, 0.001)]
    assert risks[0] <= 0.001 < risks[1]
    assert 0.25 < redundancy(usual, 0.9) < least < redundancy(usual, 0.99999) < 0.4
    assert redundancy(Survival(0.8, 200)) > least > redundancy(Survival(0.8, 20_000))
    assert redundancy(usual, size=1000) > least
    assert redundancy(Survival(0.8, 2000, before_header=0.1)) > least
    assert redundancy(Survival(0.8, 2000, before_header=0)) is None
    assert redundancy(Survival(0.02, 2000)) is None


def test_the_estimate_is_unbiased_and_knows_its_error():
    rng, odds = np.random.default_rng(0), np.array([0, 0.3, 0.8, *[0.99] * 40])
    truth = sum(math.exp(-3) * 3**reads / math.factorial(reads) * odd for reads, odd in enumerate(odds))
    found = []
    for _ in range(400):
        reads, more = rng.poisson(3, 500), rng.poisson(3, 5000)
        tried, recovered = by_stratum(reads), by_stratum(reads[rng.random(500) < odds[reads]])
        found.append(estimate(Sample(tried + by_stratum(more), tried, recovered, 0, 0, 0)))
    shares, error = np.array([each.share for each in found]), np.mean([each.error for each in found])
    assert shares.mean() == pytest.approx(truth, abs=0.002)
    assert 0.9 * shares.std() < error < 1.2 * shares.std()
    assert error < 0.8 * math.sqrt(truth * (1 - truth) / 500)


def test_a_sample_uses_no_list_past_its_level():
    channel = {**CLEAN, "substitution": 0.03, "deletion": 0.03, "depth": 2}
    short, long = (take_sample(load_pipeline({"length": 80}).recipe, channel, 60, level, 0) for level in (0, 1))
    assert short.listed == 0 < long.listed
    assert short.recovered.sum() < long.recovered.sum()


def test_a_plan_is_what_encode_makes_and_survives_its_channel():
    config = {**RECIPE, "flanks": {"left": "ACACGACGCT"}, "screen": [{"name": "max-run", "limit": 4}]}
    result = plan(5000, config, channel=CLEAN, loss=0.3, max_length=100, max_cycles=260)
    best, forecast = result.recommended, result.forecast
    assert forecast.strands_recovered == pytest.approx(0.7, abs=0.02)
    assert forecast.reads == pytest.approx(1.4 * best.strands, rel=0.03)
    assert 1 / 0.7 < 1 + best.redundancy < 1.2 / 0.7
    assert best.length <= 100
    assert best.cycles <= 260
    assert not forecast.depths
    oligos = encode_bytes(noise(5000), result.config)
    assert len(oligos) == best.strands
    for seed in range(5):
        assert decode_reads(simulate(oligos, {**CLEAN, "loss": 0.3}, seed=seed), result.config) == noise(5000)


def test_dearer_reads_give_a_lower_depth_with_any_workers():
    channel = {**CLEAN, "spread": 0.3, "depth": 3}
    cheap, dear = (plan(5000, RECIPE, channel=channel, price_strand=1, price_read=price) for price in (0.01, 1))
    assert dear.forecast.depth < 3 < cheap.forecast.depth
    assert dear.recommended.redundancy > cheap.recommended.redundancy
    assert dear.recommended.cost == pytest.approx(dear.recommended.strands + dear.forecast.reads, abs=1)
    depths = [each.depth for each in dear.forecast.depths]
    assert min(depths) < dear.forecast.depth < max(depths)
    assert plan(5000, RECIPE, channel=channel, price_strand=1, price_read=1, workers=2) == dear


@attrs.frozen
class Fragile(Channel):
    def reads(self, oligo, rng):
        return [oligo] if len(oligo) <= 75 or rng.random() < 0.3 else []


def test_a_channel_that_loses_long_strands_gets_short_ones():
    result = plan(5000, RECIPE, channel=Fragile())
    assert 60 < result.recommended.length <= 75
    assert (result.forecast.depth, result.forecast.strands_recovered) == (None, 1)
    assert "Fragile" in result._repr_html_()
    with pytest.raises(ConfigError, match="price of a read"):
        result.figure()


def test_the_command():
    pytest.importorskip("matplotlib")
    Path("lab.toml").write_text('scheme = "block"\nlength = 90\n')
    Path("run.toml").write_text("[channel]\n" + "".join(f"{key} = {value}\n" for key, value in CLEAN.items()))
    flags = "--config", "lab.toml", "--channel", "run.toml", "--depth", 1, "--loss", 0.2, "--workers", 1
    report = json.loads(command(*flags, "--chance", 0.99, "--plot", "cost.svg", "-o", "recipe.toml", "--json"))
    assert (report["forecast"]["depth"], report["forecast"]["chance"]) == (1, 0.99)
    assert report["forecast"]["strands_recovered"] == pytest.approx(0.8, abs=0.02)
    assert Path("recipe.toml").read_text() == report["recommended"]["recipe"]
    assert "the plan, at depth 1" in Path("cost.svg").read_text()
    assert "a chance of at least 99.9%" in command(*flags)
    keys = " ".join(json.loads(command("--config", "lab.toml", "--json")))
    assert keys == "report_version bytes recommended options plain unfit"


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--depth 5", "--depth needs a channel"),
        ("--price-read 1", "--price-read needs a channel"),
        ("--channel nanopore --chance 99", "write 99% as 0.99"),
        ("--channel nanopore --chance nan", "chance"),
        ("--channel nanopore --price-read -1", "a price must be 0 or more"),
        ("--channel nanopore --plot cost.txt", "cannot draw"),
        ("--channel nanopre", "nanopore"),
    ],
)
def test_bad_flags(flags, message):
    with pytest.raises(ConfigError, match=message):
        command(*flags.split())


def test_a_hopeless_channel_is_refused():
    with pytest.raises(ConfigError, match=r"no design survives .* 0% of the strands are read"):
        plan(5000, RECIPE, channel=CLEAN, loss=1)
    with pytest.raises(ConfigError, match="need a channel"):
        plan(5000, depth=3)
