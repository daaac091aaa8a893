"""Planning without a channel: each option is what `encode` then makes."""

import json
import math
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from support import LEFT, PLAIN_PLUGIN, RIGHT, choose_layout, encode, noise, run

from dnacodec_core.planning.plan import Job, make_plan
from dnacodec_core.recipes.config import load_config


def plan(size=20_000, config=None, **job):
    return make_plan(Job(size=size, config=load_config(config), **job))


@pytest.mark.parametrize(
    ("size", "config", "job"),
    [
        (0, {}, {}),
        (20_000, {"flanks": {"left": LEFT, "right": RIGHT}, "synthesis": {"direction": "3to5"}}, {"max_length": 150}),
        (3000, {"flanks": {"right": RIGHT}}, {"max_cycles": 200, "loss": 0.3}),
        (200_000, {"screen": [{"name": "max-run", "limit": 2}]}, {"max_length": 100, "price_base": 1}),
    ],
)
def test_every_option_is_what_encode_then_produces(size, config, job):
    options = plan(size, config, **job).options
    assert {option.scheme for option in options} > {"direct", "block", "special", "biochem", "biochem + joint"}
    for option in options[: 2 if "screen" in config else None]:  # a strict screen makes each encoding slow
        oligos, report = encode(noise(size), tomllib.loads(option.recipe))
        assert (len(oligos), len(oligos[0])) == (option.strands, option.length)
        assert report.cycles <= option.cycles <= job.get("max_cycles", math.inf)
        assert option.length <= job.get("max_length", math.inf)
        assert report.loss_tolerated > job.get("loss", 0.1)


@pytest.mark.parametrize("loss", [0, 0.02, 0.3, 0.8])
def test_a_plan_for_a_small_file_covers_chance(loss):
    option = plan(200, loss=loss).options[0]
    layout, strands = choose_layout(200, 213, option.redundancy)
    short = sum(math.comb(strands, k) * (1 - loss) ** k * loss ** (strands - k) for k in range(layout.sources))
    assert short < 1e-3


@pytest.mark.parametrize("scheme", ["direct", "block"])
def test_a_plan_with_screens_is_no_worse_than_the_default(scheme):
    config = {"scheme": scheme, "screen": [{"name": "max-run"}]}
    best, (_, default) = plan(3000, config).options[0], encode(noise(3000), config)
    assert best.strands * best.cycles <= default.strands * default.budget


def test_paying_by_the_base_steers_to_a_larger_budget():
    by_cycle, by_base = plan(price_cycle=1), plan(price_base=1)
    assert by_cycle.options[0].cycles < 2.1 * 127 < by_base.options[0].cycles
    assert by_base.plain.bases < by_base.options[0].bases < by_cycle.options[0].bases
    assert by_cycle.options[0].bits_per_cycle > 1.15 * by_cycle.plain.bits_per_cycle


def test_a_plan_takes_in_strangers_and_says_what_does_not_fit(install):
    install("steps", PLAIN_PLUGIN)
    install("faulty", PLAIN_PLUGIN.replace('"steps"', '"faulty"').replace("2 * slot.length", "1 / 0"))
    result = json.loads(run("plan", "--size", "1MB", "--max-length", 400, "-o", "r.toml", "--json").stdout)
    assert "steps" in [option["scheme"] for option in result["options"]]
    assert "ZeroDivisionError" in result["unfit"]["faulty"]
    assert "table" in result["unfit"]["direct"]
    assert Path("r.toml").read_text() == result["recommended"]["recipe"]


def test_a_plan_without_a_channel_does_not_load_the_decoder():
    script = "import sys, dnacodec_core; dnacodec_core.plan(100, {'scheme': 'special'}); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert "dnacodec_core.planning.plan" in loaded
    assert not {"dnacodec_core.recovery", "numba"} & set(loaded)
