"""A plan goes on past a third party's faulty plugin, and hides no fault of ours."""

import attrs
import pytest
from support import PLAIN_PLUGIN

from dnacodec_core import ConfigError, plan
from dnacodec_core.planning import sampling
from dnacodec_core.plugin import Channel
from dnacodec_core.recipes.registry import installed

SPECIAL = {"scheme": "special", "length": 80}


def fail(*_):
    raise ZeroDivisionError("on purpose")


@pytest.mark.parametrize(
    ("old", "new", "error"),
    [
        ("2 * slot.length", "1 / 0", "ZeroDivisionError"),
        ("return slot.length if", 'return "many" if', "TypeError"),  # which our own code then raises
        ('name = "steps"', 'name = "steps"\n        __attrs_post_init__ = lambda self: 1 / 0', "ZeroDivisionError"),
    ],
)
def test_a_third_party_s_fault_is_listed(install, old, new, error):
    install("steps", PLAIN_PLUGIN.replace(old, new))
    result = plan(1000, max_length=60)
    assert result.unfit["steps"].startswith(f"a fault in its plugin, {error}")
    assert result.recommended.scheme == "direct"


@pytest.mark.parametrize(
    ("kind", "name", "method"), [("constraint", "block", "estimate_bits"), ("rule", "append", "split")]
)
def test_a_first_party_plugin_s_fault_surfaces(monkeypatch, kind, name, method):
    monkeypatch.setattr(installed().find(kind, name).component, method, fail)
    with pytest.raises(ZeroDivisionError, match="on purpose"):
        plan(1000, max_length=61)


def test_our_fault_in_a_sample_surfaces(monkeypatch):
    monkeypatch.setattr(sampling, "take_sample", fail)
    with pytest.raises(ZeroDivisionError, match="on purpose"):
        plan(1000, SPECIAL, channel="independent")


@attrs.frozen
class Failing(Channel):
    def reads(self, oligo, rng):
        fail()


def test_a_third_party_s_faulty_channel_is_a_plain_error():
    with pytest.raises(ConfigError, match=r"no scheme could be tried .* ZeroDivisionError"):
        plan(1000, SPECIAL, channel=Failing())
