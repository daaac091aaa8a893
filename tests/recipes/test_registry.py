"""A later first-party component never takes the name of a third party's."""

import sys
import tomllib
import types
from pathlib import Path

import pytest
from click.testing import CliRunner
from support import PLAIN_PLUGIN, decode, encode

from dnacodec_core import ConfigError
from dnacodec_core.cli.main import cli
from dnacodec_core.recipes import discovery, registry
from dnacodec_core.recipes.config import load_config
from dnacodec_core.recipes.design import choose_design
from dnacodec_core.testing import checks_for

LATER = """
import attrs
from dnacodec_block.constraint import Block
from dnacodec_block.rule import Append
from dnacodec_core.plugin import Scheme, hookimpl

@attrs.frozen
class Novel(Block):
    name = "novel"
    default_rule = "tail"

@attrs.frozen
class Tail(Append):
    name = "tail"

@hookimpl
def register_constraints(): return [Novel]
@hookimpl
def register_rules(): return [Tail]
@hookimpl
def register_schemes(): return [Scheme("novel", "novel", "tail", "tenengolts")]
"""
THEIR_CONSTRAINT = PLAIN_PLUGIN.replace('"steps"', '"novel"')
THEIR_RULE = """
    from dnacodec_block.rule import Append
    @attrs.frozen
    class TheirTail(Append):
        name = "tail"
    @hookimpl
    def register_rules(): return [TheirTail]
"""


@pytest.fixture(params=["dnacodec", "dnacodec-later"])
def upgrade(request, monkeypatch, install):
    """Adds a first-party plugin, bundled or from its own wheel."""

    def add():
        module = types.ModuleType("later")
        exec(LATER, vars(module))
        later = discovery.Plugin(discovery.PluginOrigin("later", request.param, "9"), True, lambda: module)
        monkeypatch.setattr(registry, "find_plugins", lambda: [later, *discovery.find_plugins()])
        registry.installed.cache_clear()

    return add


def classes(config):
    return [type(part).__name__ for part in choose_design(load_config(config)).parts.values()]


def test_configs_and_pools_keep_their_meaning(install, upgrade):
    install("theirs", THEIR_CONSTRAINT)
    configs = {"scheme": "novel"}, {"constraint": {"name": "novel"}}
    oligos, report = encode(b"abc", configs[0])
    checks = list(map(str, checks_for("novel")))
    upgrade()
    for config in (*configs, tomllib.loads(report.recipe)):
        assert encode(b"abc", config) == (oligos, report)
        assert decode(oligos, config)[0] == b"abc"
    assert list(map(str, checks_for("novel"))) == checks
    listing = CliRunner().invoke(cli, ["plugins"]).output
    assert listing.count("yields to dnacodec-theirs") == 2
    assert "CLAIMED" not in listing


def test_a_recipe_of_ours_stays_ours(install, upgrade):
    upgrade()
    oligos, report = encode(b"abc", {"scheme": "novel"})
    recipe = tomllib.loads(report.recipe)
    assert recipe["constraint"]["provider"] == recipe["rule"]["provider"] == "dnacodec"
    install("theirs", THEIR_CONSTRAINT + THEIR_RULE)
    assert encode(b"abc", recipe) == (oligos, report)
    assert classes({"scheme": "novel", "constraint": {"provider": "dnacodec"}}) == ["Novel", "Tenengolts", "Tail"]
    theirs = choose_design(load_config({"scheme": "novel", "rule": {"name": "tail"}}))
    assert (type(theirs.constraint).__name__, type(theirs.rule).__name__, theirs.scheme) == ("Steps", "TheirTail", None)


def test_our_scheme_keeps_its_own_parts(install, upgrade):
    install("theirs", THEIR_RULE)
    upgrade()
    assert classes({"scheme": "novel"})[-1] == classes({"constraint": {"name": "novel"}})[-1] == "Tail"
    assert classes({"scheme": "block", "rule": {"name": "tail"}})[-1] == "TheirTail"


def test_ours_never_stands_in_for_one_that_is_missing_or_broken(install, upgrade):
    upgrade()
    with pytest.raises(ConfigError, match="install dnacodec-theirs"):
        classes({"scheme": "novel", "constraint": {"name": "novel", "provider": "dnacodec-theirs"}})
    install("novel", "raise ImportError('no scipy')")
    with pytest.raises(ConfigError, match=r"dnacodec-novel.*no scipy"):
        classes({"scheme": "novel"})


def test_new_plugin_may_use_a_later_name(upgrade):
    upgrade()
    for name, code in (("novel", 0), ("later", 0), ("block", 1)):
        assert CliRunner().invoke(cli, ["new-plugin", name]).exit_code == code


def test_a_provider_settles_a_name_that_is_claimed_twice(install):
    install("rival", PLAIN_PLUGIN.replace('"steps"', '"block"'))
    for provider, meant in (("dnacodec", "Block"), ("dnacodec-block", "Block"), ("Dnacodec_Rival", "Steps")):
        assert classes({"scheme": "block", "constraint": {"provider": provider}})[0] == meant


@pytest.mark.parametrize("marked", [False, True])
def test_a_package_with_the_name_of_a_bundled_one(install, monkeypatch, marked):
    """It replaces the bundled plugin only if it is that plugin's own wheel."""
    registry.installed()
    monkeypatch.setattr(discovery, "_UNMARKED", set())
    original = sys.modules.pop("dnacodec_special")
    try:
        install("special", PLAIN_PLUGIN)
        if marked:
            with Path("site/dnacodec_special-2.0.dist-info/METADATA").open("a") as metadata:
                metadata.write(f"Keywords: {discovery.FIRST_PARTY}\n")
        assert registry.installed().find("constraint", "steps").first_party == marked
        assert ("complement" in registry.installed().names("constraint")) != marked
    finally:
        monkeypatch.delitem(sys.modules, "dnacodec_special")
        sys.modules["dnacodec_special"] = original
