"""A config may hold a component as an object, where its table would stand."""

import dataclasses
import importlib
import multiprocessing
import sys
import tomllib
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import attrs
import pytest
from support import CLEAN, blocks

from dnacodec_core import ConfigError, build_code, decode_reads, encode_bytes, encode_file, plan, sweep, trial
from dnacodec_core.plugin import AutomatonConstraint, Channel, Scheme, Screen
from dnacodec_core.recipes import uninstalled
from dnacodec_core.recipes.design import make_component
from dnacodec_core.recipes.pipeline import load_pipeline, pipeline_for
from dnacodec_core.testing import ContractError, checks_for

DATA = bytes(range(200))
SMALL = {"length": 60, "cycles": 150}
SPECIAL = {"scheme": "special", "length": 80}


def short_runs(letter, called="short"):
    """Define the class anew, as running a notebook's cell again does."""

    @attrs.frozen
    class Short(AutomatonConstraint):
        name = called
        limit: int = 1

        def start(self):
            return 0

        def step(self, state, base):
            run = state + 1 if base == letter else 0
            return run if run <= self.limit else None

    return Short


@attrs.frozen
class Starts(Screen):
    name = "starts"
    bases: tuple[str, ...] = ("A", "C")
    limit: int | None = 1

    def passes(self, oligo):
        return oligo[9] in self.bases


def test_a_constraint_and_a_screen_shape_the_pool_which_decodes():
    config = {**SMALL, "constraint": short_runs("G")(), "screen": [Starts(["T"]), {"name": "max-run", "limit": 6}]}
    oligos = encode_bytes(DATA, config)
    assert all("GG" not in oligo and oligo[9] == "T" for oligo in oligos)
    assert decode_reads([oligo[:7] + oligo[8:] for oligo in oligos], config) == DATA
    assert trial(DATA, config, CLEAN).ok
    assert trial(DATA, plan(len(DATA), {"constraint": config["constraint"]}, max_length=60).config, CLEAN).ok


def test_the_example_in_the_docs():
    exec(dict(blocks("configuration.md"))["python"], names := {"__name__": "__main__"})
    assert not any("GG" in oligo for oligo in names["oligos"])


NAMES = {"constraint": "block", "indel": "tenengolts", "rule": "append", "erasure": "raptorq"}
TABLES = {kind: {"name": name} for kind, name in NAMES.items()} | {
    "consensus": {"name": "likelihood"},
    "screen": {"name": "max-run", "limit": 5},
}


def test_an_object_of_an_installed_class_is_its_table():
    objects = {kind: make_component(kind, table) for kind, table in TABLES.items()}
    Path("file").write_bytes(DATA)
    encode_file("file", "tables.txt", SMALL | TABLES)
    encode_file("file", "objects.txt", SMALL | objects)
    assert Path("objects.txt").read_bytes() == Path("tables.txt").read_bytes()
    assert Path("objects.txt.toml").read_bytes() == Path("tables.txt.toml").read_bytes()


@pytest.mark.parametrize("kind", TABLES)
def test_an_object_with_an_installed_name_is_used_and_does_not_leak(kind):
    original = make_component(kind, TABLES[kind])
    cls = type("Mine", (type(original),), {})

    def used(config):
        pipeline = pipeline_for(trial(DATA, config, CLEAN).encode.recipe)
        parts = [*pipeline.design.parts.values(), pipeline.erasure, pipeline.consensus, *pipeline.screens]
        return cls in map(type, parts)

    assert [used(SMALL | TABLES | change) for change in ({}, {kind: cls()}, {})] == [False, True, False]


def test_namesakes_get_their_own_codes():
    for letter, limit in ("G", 1), ("T", 1), ("T", 2):
        config = {**SMALL, "constraint": short_runs(letter)(limit)}
        pool = " ".join(encode_bytes(DATA, config))
        assert letter * limit in pool
        assert letter * (limit + 1) not in pool
        assert letter * (limit + 1) not in build_code(config).encode(12345)[:40]
    with pytest.raises(ConfigError, match="unknown constraint 'short'"):
        build_code({"constraint": {"name": "short"}})


def test_a_sweep_tells_namesakes_apart_and_varies_their_settings():
    objects = [short_runs("G")(), short_runs("A")()]
    rows = sweep(
        DATA, [{**SMALL, "constraint": each} for each in objects], {"constraint.limit": [1, 3]}, CLEAN, seeds=1
    )
    alone = [
        trial(DATA, {**SMALL, "constraint": type(each)(limit)}, CLEAN).encode for each in objects for limit in (1, 3)
    ]
    assert [row["bits_per_cycle"] for row in rows.rows] == [pool.bits_per_cycle for pool in alone]
    assert len({row["recipe"] for row in rows.rows}) == 2


def copies(count):
    @attrs.frozen
    class Copies(Channel):
        def reads(self, oligo, rng):
            return [oligo] * count

    return Copies()


def test_a_checkpoint_serves_only_the_classes_that_made_it():
    def stop(stage, done, total):
        if done:
            raise KeyboardInterrupt

    def trials_kept(constraint, channel):
        config = {**SMALL, "constraint": constraint}
        with pytest.raises(KeyboardInterrupt):
            sweep(DATA, config, {"redundancy": [0.5]}, channel, seeds=1, checkpoint="kept", progress=stop)
        return len(Path("kept").read_text().splitlines()) - 1

    first = short_runs("G")
    channel = copies(1)
    assert trials_kept(first(), channel) == 1
    assert trials_kept(first(), channel) == 1
    assert trials_kept(first(2), channel) == 2
    assert trials_kept(short_runs("T")(), channel) == 3
    assert trials_kept(first(), copies(0)) == 4


def test_a_saved_recipe_needs_installed_components():
    Path("file").write_bytes(DATA)
    with pytest.raises(ConfigError, match="screen 'starts' has to be installed"):
        encode_file("file", "pool.txt", {**SPECIAL, "screen": [Starts()]})
    assert [path.name for path in Path().iterdir()] == ["file"]


def test_a_recipe_from_another_process_imports_nothing(monkeypatch):
    recipe = load_pipeline({**SPECIAL, "screen": Starts()}).recipe
    monkeypatch.setattr(uninstalled, "_classes", {})
    with pytest.raises(ConfigError, match="install the screen"):
        encode_bytes(DATA, tomllib.loads(recipe))


@pytest.mark.parametrize(
    "call",
    [
        lambda config, **where: encode_bytes(DATA, config, **where),
        lambda config, **where: decode_reads([], config, **where),
        lambda config, **where: trial(DATA, config, **where),
        lambda config, **where: sweep(DATA, [SPECIAL, config], {"depth": [1]}, **where),
    ],
)
def test_workers_cannot_get_a_local_class(call):
    config = {**SMALL, "constraint": short_runs("G")()}
    with ProcessPoolExecutor(1) as executor:
        for where in {"workers": 2}, {"executor": executor}:
            with pytest.raises(ConfigError, match="'short' has to be installed"):
                call(config, progress=pytest.fail, **where)


def test_workers_cannot_get_a_local_channel():
    with pytest.raises(ConfigError, match=r"Copies.* has to be installed"):
        sweep(DATA, SPECIAL, {"redundancy": [0.5]}, copies(1), workers=2)


def test_threads_share_a_local_class():
    config = {**SMALL, "constraint": short_runs("G")()}
    with ThreadPoolExecutor(2) as executor:
        assert encode_bytes(DATA, config, executor=executor) == encode_bytes(DATA, config)


MODULE = """
from dnacodec_core.plugin import Screen

class Tenth(Screen):
    name = "tenth"

    def passes(self, oligo):
        return oligo[9] in {%s}
"""


@pytest.mark.skipif(sys.platform != "linux", reason="forks")
def test_a_worker_imports_a_class_from_a_module_and_notices_another_version(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as executor:
        executor.submit(int).result()  # the worker starts before the class exists
        Path("tenth.py").write_text(MODULE % '"A", "C"')
        importlib.invalidate_caches()
        config = {**SPECIAL, "screen": importlib.import_module("tenth").Tenth()}
        assert encode_bytes(DATA, config, executor=executor) == encode_bytes(DATA, config)
        Path("tenth.py").write_text(MODULE % '"A", "G", "T"')
        config["screen"] = importlib.reload(sys.modules["tenth"]).Tenth()
        with pytest.raises(ConfigError, match=r"has to be installed .* another version of tenth"):
            encode_bytes(DATA, config, executor=executor)
    del sys.modules["tenth"]


@dataclasses.dataclass(frozen=True)
class Dataclass(Screen):
    name = "dataclass"
    limit: int = 1


@attrs.frozen(eq=False)
class Uncompared(Starts):
    more: int = 1


@attrs.frozen
class Calls(Starts):
    test: Callable = len


@attrs.frozen
class Nameless(Screen):
    pass


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ({"screen": [Starts]}, r"is a class; .* Starts\(\)"),
        ({"constraint": Starts()}, 'no constraint .* under the key "screen"'),
        ({"scheme": short_runs("G")()}, 'under the key "constraint"'),
        ({"rule": copies(1)}, "as the argument channel"),
        ({"constraint": object()}, "a table, or an object of a Constraint"),
        (Starts(), 'mapping, such as {"screen"'),
        ({"screen": Dataclass(2)}, "@attrs.frozen"),
        ({"screen": Uncompared()}, "remove eq=False"),
        ({"screen": Calls()}, "do not fit in a recipe"),
        ({"screen": Starts(limit=None)}, "None only if that is its default"),
        ({"screen": Starts(limit="3")}, "limit in Starts must be a whole number"),
        ({"screen": Nameless()}, "needs a class attribute name"),
    ],
)
def test_a_wrong_object_is_refused(config, message):
    with pytest.raises(ConfigError, match=message):
        build_code(config)
    with pytest.raises(ConfigError, match=message):
        sweep(DATA, config, {"depth": [1]})


def test_a_scheme_object_stands_for_its_parts():
    by_object = load_pipeline({**SMALL, "scheme": Scheme("direct", "block", "append")})
    assert by_object.recipe == load_pipeline({**SMALL, "scheme": "block"}).recipe


def test_the_contract_checks_take_an_object_with_its_own_settings():
    @attrs.frozen
    class Moody(Screen):
        name = "moody"
        answer: bool | None = None

        def passes(self, oligo):
            return self.answer

    for check in checks_for(Moody(True)):
        check()
    with pytest.raises(ContractError, match="returned None"):
        [check() for check in checks_for(Moody())]
    checked = {check.component for check in checks_for({"constraint": short_runs("G")(2), "screen": [Moody()]})}
    assert {label.split()[0] for label in checked} == {"code", "constraint", "screen"}
    with pytest.raises(ConfigError, match="cannot be checked"):
        checks_for(3)
