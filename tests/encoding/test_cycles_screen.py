"""The screen `cycles` holds any code to a budget on the configured machine, wherever screens are used."""

import json
import tomllib

import pytest
from support import cycles_of, decode, encode, noise, run

from dnacodec_core import ConfigError, plan
from dnacodec_core.recipes.pipeline import pipeline_for


def config(limit, order="TGAC", direction="3to5"):
    return {
        "scheme": "two-bit",
        "length": 80,
        "flanks": {"left": "GATCCA", "right": "CCATG"},
        "synthesis": {"order": order, "direction": direction},
        "screen": [{"name": "cycles", "limit": limit}],
    }


@pytest.mark.parametrize("machine", [("ACGT", "5to3"), ("TGAC", "3to5")])
def test_whole_oligos_keep_to_the_limit(machine):
    oligos, report = encode(noise(1500), config(220, *machine))
    assert max(cycles_of(oligo, *machine) for oligo in oligos) == report.cycles
    assert 220 - 4 < report.cycles <= 220  # the last base of a flank is offered in every fourth cycle
    assert decode(oligos, config(220, *machine))[0] == noise(1500)
    [table] = tomllib.loads(report.recipe)["screen"]
    assert set(table) == {"name", "format_version", "provider", "limit"}
    [screen] = pipeline_for(report.recipe + "\n").screens  # built anew from the text, as in a worker
    assert all(map(screen.passes, oligos))


def test_inspect_judges_on_its_machine():
    oligos, _ = encode(noise(500), config(220))
    for order in ("TGAC", "ACGT"):
        report = json.loads(run("inspect", "pool.txt", "--config", "pool.txt.toml", "--order", order, "--json").stdout)
        slow = sum(cycles_of(oligo, order, "3to5") > 220 for oligo in oligos)
        assert report["breaches"]["screen 'cycles' (limit = 220)"]["count"] == slow
        assert bool(slow) == (order == "ACGT")


def test_plan_reports_the_cycles_that_the_screen_allows():
    option = plan(1500, config(220)).recommended
    _, report = encode(noise(1500), tomllib.loads(option.recipe))
    assert (option.cycles, option.strands) == (220, report.strands)
    assert option.bits_per_cycle == pytest.approx(8 * 1500 / (220 * report.strands))


def test_a_limit_that_too_few_pass_is_refused():
    with pytest.raises(ConfigError, match=r"0.00% of oligos pass the screen 'cycles' \(limit = 150\).*raise its limit"):
        encode(noise(100), config(150))
