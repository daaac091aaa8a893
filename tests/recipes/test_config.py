import re
import tomllib
from pathlib import Path

import pytest
from support import LEFT, PLAIN_PLUGIN, QUICK, decode, encode, run

from dnacodec_core import ConfigError, build_code
from dnacodec_core.recipes.config import load_config, override
from dnacodec_core.recipes.pipeline import load_pipeline


def test_the_defaults():
    code = build_code({})
    assert (code.length, code.cycles, code.message_bits) == (127, 241, 213)


@pytest.mark.parametrize(
    ("scheme", "length", "cycles"),
    [("direct", 150, 285), ("direct", 80, 152), ("block", 127, 266), ("special", 127, 317), ("biochem", 127, 254)],
)
def test_default_budgets_never_change(scheme, length, cycles):
    assert build_code({"scheme": scheme, "length": length}).cycles == cycles


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ({"lenght": 100}, "unknown key 'lenght'.*did you mean 'length'"),
        ({"scheme": "dirct"}, "did you mean 'direct'"),
        ({"scheme": "block", "constraint": {"block": 2}}, "did you mean 'blocks'"),
        ({"constraint": {"name": "blok"}}, "did you mean 'block'"),
        ({"screen": [{"name": "maxrun"}]}, "did you mean 'max-run'"),
        ({"screen": [{"limit": 3}]}, "needs a name, one of: avoid"),
        ({"screen": [{"name": "avoid"}]}, "needs motifs"),
        ({"consensus": {"name": "likelyhood"}}, "did you mean 'likelihood'"),
        ({"synthesis": {"direction": "3to"}}, "did you mean '3to5'"),
        ({"synthesis": {"order": "ACGG"}}, "once each"),
        ({"flanks": {"left": "ACGN"}}, r"^\[flanks\]: the left flank holds 'N'; use A, C, G and T only$"),
        ({"synthesis": {"length": 100}}, "belongs at the top"),
        ({"length": 12.5}, "length must be a whole number"),
        ({"length": True}, "length must be a whole number"),
        ({"length": 10**9}, "at most 20000"),
        ({"length": 2000, "scheme": "special"}, "at most 1000 for a pool"),
        ({"redundancy": -1}, "from 0 to 100"),
        ({"redundancy": float("nan")}, "must be a number"),
        ({"scheme": "block", "constraint": {"seamless": "false"}}, "true or false"),
        ({"scheme": "block", "constraint": {"blocks": 0}}, "'blocks' must be >= 1"),
        ({"constraint": "block"}, r"write \[constraint\]"),
        ({"length": 127, "cycles": 120}, r"cycles \(120\) must exceed length \(127\)"),
        ({"constraint": {"a": 127}}, r"a \(127\) must be below"),
        ({"scheme": "block", "rule": {"name": "joint"}}, "'block' corrects no indel"),
        ({"indel": {"name": "tenengolts"}}, "no use for the indel encoder"),
        ({"format_version": 99}, "upgrade dnacodec"),
        ({"constraint": {"name": "block", "format_version": 7}}, "needs format version 7.*has version 1"),
        ({"scheme": "x", "constraint": {"name": "x", "provider": "dnacodec-x"}}, "constraint 'x'.*install dnacodec-x"),
    ],
)
def test_a_wrong_config_names_the_cause(config, message):
    with pytest.raises(ConfigError, match=message):
        load_pipeline(config)


@pytest.mark.parametrize("build", [build_code, load_pipeline])
@pytest.mark.parametrize(
    "config",
    [
        {"scheme": "special", "cycles": 241},
        {"scheme": "block", "cycles": 140},
        {"scheme": "block", "cycles": 150, "constraint": {"blocks": 6}},
        {"length": 70, "cycles": 0},
        {"scheme": "block", "length": 4},
        {"scheme": "special", "length": -3},
        {"length": 1},
    ],
)
def test_the_range_in_an_error_is_exact(build, config):
    with pytest.raises(ConfigError) as error:
        build(config)
    key, least = re.search(r"(cycles|length) must be (\d+) or more", str(error.value)).groups()
    roomy = {"cycles": 5 * int(least)} if key == "length" else {}
    build({**config, **roomy, key: int(least)})
    with pytest.raises(ConfigError):
        build({**config, **roomy, key: int(least) - 1})


TEXT = f'# für Anna\nlength = 90\n[flanks]\nleft = "{LEFT.lower()}"\n[synthesis]\norder = "tgca"\n'


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_a_config_as_people_save_it(encoding, newline):
    Path("c.toml").write_bytes(TEXT.replace("\n", newline).encode(encoding))
    assert load_config("c.toml") == load_config(
        {"length": 90, "flanks": {"left": LEFT}, "synthesis": {"order": "TGCA"}}
    )


@pytest.mark.parametrize(
    ("data", "message"), [(b"length = = 3", "line 1"), (b"#" * 2**21, "over 1 MiB")], ids=["toml", "size"]
)
def test_a_file_that_is_no_config(data, message):
    Path("c.toml").write_bytes(data)
    with pytest.raises(ConfigError, match=message):
        load_config("c.toml")


def test_a_legacy_code_page_is_refused_in_a_value():
    Path("c.toml").write_bytes('scheme = "für"'.encode("cp1252"))
    with pytest.raises(ConfigError, match="save it as UTF-8"):
        load_config("c.toml")


def test_a_recipe_shares_the_code_of_its_config():
    first = load_pipeline({**QUICK, "screen": [{"name": "max-run"}]})
    assert load_pipeline(tomllib.loads(first.recipe), screened=False).code is first.code


def test_a_config_that_is_changed_in_place_gives_a_new_pipeline():
    config = {"scheme": "block", "cycles": 241, "constraint": {"blocks": 1}}
    assert load_pipeline(config).code.message_bits == 194
    config["constraint"]["blocks"] = 6
    assert load_pipeline(config).code.message_bits == 156


@pytest.mark.parametrize(("scheme", "bits"), [("direct", 26), ("block", 22), ("special", 18), ("biochem", 22)])
def test_any_budget_above_4n_is_allowed(scheme, bits):
    code = build_code({"scheme": scheme, "length": 16, "cycles": 10**30})
    assert (code.message_bits, code.decode(code.encode(5))) == (bits, 5)


def test_a_recipe_is_complete_and_rebuilds_itself():
    recipe = load_pipeline({"screen": [{"name": "avoid", "motifs": "gaattc"}]}).recipe
    table = tomllib.loads(recipe)
    assert [table[key] for key in ("scheme", "length", "cycles", "redundancy")] == ["direct", 127, 241, 0.25]
    assert (table["constraint"]["a"], table["constraint"]["b"], table["screen"][0]["motifs"]) == (90, 1, ["GAATTC"])
    assert load_pipeline(table).recipe == recipe
    assert len(tomllib.loads(recipe + '[[screen]]\nname = "gc"')["screen"]) == 2


def test_a_scheme_flag_replaces_the_parts_of_a_recipe(caplog):
    table = tomllib.loads(load_pipeline({"scheme": "block", "cycles": 320, "constraint": {"blocks": 2}}).recipe)
    assert build_code(override(table, {"scheme": "special"})).message_bits == 236
    assert override(table, {"scheme": "block", "length": 127})["constraint"]["blocks"] == 2
    assert caplog.messages == []
    assert override(table, {"length": 100})["cycles"] == 320
    assert "cycles (320) still hold" in caplog.text


def test_decoding_needs_no_screens():
    strands, _ = encode(b"abc", {**QUICK, "screen": [{"name": "max-run"}]})
    assert decode(strands, {**QUICK, "screen": [{"name": "gone", "provider": "dnacodec-gone"}]})[0] == b"abc"


BROKEN = {
    "raises": ("raise RuntimeError('no licence')", "RuntimeError: no licence"),
    "exits": ("raise SystemExit(3)", "SystemExit"),
    "misspelt": ("@hookimpl\ndef register_constraint(): return []", "did you mean 'register_constraints'"),
    "unmarked": ("def register_screens(): return []", "@hookimpl"),
    "half": ("def register_screens(): return []\n@hookimpl\ndef register_rules(): return []", "screens is not marked"),
    "arguments": ("@hookimpl\ndef register_screens(registry): return []", "registry"),
    "wrongtype": ("@hookimpl\ndef register_screens(): return [int]", "not a subclass of Screen"),
    "bare": ("class S(Screen): name = 's'\n@hookimpl\ndef register_screens(): return [S]", "@attrs.frozen"),
    "nameless": ("@attrs.frozen\nclass S(Screen): pass\n@hookimpl\ndef register_screens(): return [S]", "name ="),
}


def test_broken_plugins_are_reported_and_the_others_work(install):
    for name, (source, _) in BROKEN.items():
        install(name, source)
    install("steps", PLAIN_PLUGIN)
    lines = run("plugins").stdout.splitlines()
    for name, (_, reason) in BROKEN.items():
        assert any(f"FAILED to load dnacodec-{name} 2.0" in line and reason in line for line in lines), name
    assert "constraint steps, from dnacodec-steps 2.0 (plugin steps)" in lines
    assert build_code({"scheme": "steps"}).message_bits == 120
    with pytest.raises(ConfigError, match="no licence"):
        build_code({"scheme": "absent"})


def test_a_name_claimed_twice_fails_only_when_used(install):
    install("rival", PLAIN_PLUGIN.replace('"steps"', '"block"'))
    assert build_code({"scheme": "special"}).message_bits == 236
    with pytest.raises(ConfigError, match=r"claimed by dnacodec\S* 1.*plugin block.* and dnacodec-rival 2.0"):
        build_code({"scheme": "block"})
