"""`plan` compares the rules for each constraint."""

import pytest

from dnacodec_core import ConfigError
from dnacodec_core.planning.plan import Job, make_plan
from dnacodec_core.recipes.config import load_config


def plan(config=None, **job):
    return make_plan(Job(size=20_000, config=load_config(config), **job))


def names(result):
    return [option.scheme for option in result.options]


def test_baselines_come_last_even_where_they_are_cheapest():
    result = plan({"length": 60}, price_base=1)
    assert names(result)[0] == "direct"
    assert names(result)[-2:] == ["two-bit", "goldman"]
    assert result.options[-2].cost < result.options[0].cost
    assert {"block + tenengolts + balanced", "biochem + joint"} < set(names(result))
    assert result.unfit == {}


def test_a_baseline_is_planned_for_only_by_name():
    with pytest.raises(ConfigError, match="no scheme fits"):
        plan(max_length=34)
    assert names(plan({"scheme": "two-bit"}, max_length=34)) == ["two-bit"]


def test_a_named_constraint_keeps_its_settings_under_each_rule():
    config = {"constraint": {"name": "biochem", "max_run": 1}, "length": 80}
    result = plan(config)
    assert names(result) == ["biochem + joint"]
    assert "max_run = 1" in result.options[0].recipe
    assert len(result.unfit) == 2


@pytest.mark.parametrize("config", [{"scheme": "block"}, {"scheme": "biochem", "rule": {"name": "append"}}])
def test_a_named_rule_stays(config):
    assert len(plan(config).options) == 1
