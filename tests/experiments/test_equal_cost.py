"""Sweeps at equal cost. The costs are checked against the oligos themselves."""

import csv
import json
from pathlib import Path

import attrs
import pytest
from click.testing import CliRunner
from support import noise

from dnacodec_core import ConfigError, encode_bytes, sweep
from dnacodec_core.cli.main import cli
from dnacodec_core.experiments import sweep as sweeping
from dnacodec_core.experiments.sweep_results import cost_note
from dnacodec_core.plugin import Channel

DATA = noise(1500)
SPECIAL = {"scheme": "special", "length": 80, "redundancy": 0.6}
TWO_BIT = {"scheme": "two-bit", "length": 100, "flanks": {"left": "ACGTTGCA", "right": "TTGACC"}}
SCREENED = {"scheme": "goldman", "length": 120, "screen": [{"name": "gc"}], "check_bits": 12}
ONCE = {"seeds": 1, "without": ["all"]}


def costs(config, data=DATA):
    """The cost of a pool by the plain definition: a base waits for its turn in ACGT."""
    oligos = encode_bytes(data, config)
    slowest = max(
        sum(
            ("ACGT".index(base) - "ACGT".index(last) - 1) % 4 + 1
            for last, base in zip(f"T{oligo}", oligo, strict=False)
        )
        for oligo in oligos
    )
    return {"bases": sum(map(len, oligos)), "cycles": len(oligos) * slowest}


@attrs.frozen
class Twice(Channel):
    def reads(self, oligo, rng):
        return [oligo] * 2


@attrs.frozen
class Whole(Channel):
    depth: int = 1

    def reads(self, oligo, rng):
        return [oligo] * self.depth


@attrs.frozen
class Rounding(Channel):
    depth: float = 1.0

    def reads(self, oligo, rng):
        return [oligo] * round(self.depth)


@pytest.mark.parametrize("unit", ["bases", "cycles"])
def test_every_pool_costs_what_the_first_does(unit, monkeypatch):
    depths = []
    real = sweeping._trial_task
    monkeypatch.setattr(sweeping, "_trial_task", lambda *task: depths.append(task[2]["depth"]) or real(*task))
    configs = [SPECIAL, TWO_BIT, SCREENED]
    result = sweep(DATA, configs, {"depth": [1, 3]}, equal=unit, **ONCE)
    assert (result.equal, result.note) == (unit, None)
    assert [(row["redundancy_used"], row["depth_used"]) for row in result.rows[:2]] == [(0.6, 1), (0.6, 3)]
    first = costs(SPECIAL)
    for number, (row, depth) in enumerate(zip(result.rows, depths, strict=True)):
        own = costs(configs[number // 2] | {"redundancy": row["redundancy_used"]})
        assert (row["bases"], row["cycles"]) == (own["bases"], own["cycles"])
        assert own[unit] == pytest.approx(first[unit], rel=0.02)
        assert (
            row["bases_read"] == round(own["bases"] * depth) == pytest.approx(first["bases"] * row["depth"], rel=1e-3)
        )


def test_a_packed_pool_spends_what_it_saves():
    text = b"".join(b"line %d\n" % number for number in range(300))
    rows = sweep(text, [SPECIAL, SPECIAL | {"pack": True}], {"depth": [1]}, equal="bases", **ONCE).rows
    assert rows[1]["bases"] == pytest.approx(rows[0]["bases"], rel=0.02)
    assert rows[1]["redundancy_used"] > 2


def test_a_varied_redundancy_is_the_first_recipes():
    rows = sweep(DATA, [SPECIAL, TWO_BIT], {"redundancy": [0.3, 1]}, {"depth": 1}, equal="bases", **ONCE).rows
    wanted = [costs(SPECIAL | {"redundancy": value})["bases"] for value in (0.3, 1)]
    assert [row["bases"] for row in rows] == pytest.approx(wanted * 2, rel=0.02)


@pytest.mark.parametrize("vary", [{"scheme": ["special", "two-bit"]}, {"length": [80, 120]}])
def test_the_values_of_one_recipe_are_rivals(vary):
    assert "differ" in sweep(DATA, SPECIAL, vary, {"depth": 1}, **ONCE).note
    rows = sweep(DATA, SPECIAL, vary, {"depth": 1}, equal="bases", **ONCE).rows
    assert rows[1]["bases"] == pytest.approx(rows[0]["bases"], rel=0.02)


def test_a_varied_budget_keeps_its_column():
    config = {"scheme": "block", "length": 80}
    [row] = sweep(DATA, config, {"cycles": [170]}, {"depth": 1}, equal="cycles", **ONCE).rows
    assert (row["cycles"], row["pool_cycles"]) == (170, costs(config | {"cycles": 170})["cycles"])


def test_a_recipe_that_cannot_fit_is_reported_everywhere():
    Path("file").write_bytes(DATA)
    line = "sweep file --scheme two-bit --scheme goldman --length 80 --redundancy 0.1 --vary depth=1 --equal bases"
    line += " --seeds 1 --without all --workers 1"
    table = CliRunner().invoke(cli, f"{line} -o s.csv -o s.svg", catch_exceptions=False).stdout.splitlines()
    leanest = costs({"scheme": "goldman", "length": 80, "redundancy": 0})["bases"]
    assert f"cannot fit: with no redundancy it takes {leanest:,} bases" in table[2]
    fit, unfit = csv.DictReader(Path("s.csv").read_text().splitlines())
    assert (fit["unfit"], fit["seeds"], unfit["seeds"], unfit["files_recovered"]) == ("", "1", "0", "")
    assert "goldman (cannot fit)" in Path("s.svg").read_text()
    rows = json.loads(CliRunner().invoke(cli, f"{line} --json").stdout)["rows"]
    assert (rows[1]["unfit"], rows[1]["bases"]) == (unfit["unfit"], None)


def test_a_tiny_pool_may_have_no_size_within_the_tolerance():
    first = {"scheme": "two-bit", "length": 100, "redundancy": 0.6}
    other = {"scheme": "two-bit", "length": 200}
    target = costs(first, b"")["bases"]
    sizes = {costs(other | {"redundancy": step / 50}, b"")["bases"] for step in range(30)}
    assert min(sizes) < target < max(sizes)
    assert min(abs(size / target - 1) for size in sizes) > 0.02
    result = sweep(b"", [first, other], {"depth": [1]}, equal="bases", **ONCE)
    assert "use a larger file" in result.rows[1]["unfit"]
    assert 'colspan="10" style="text-align: left">cannot fit' in result._repr_html_()


def test_a_cost_beyond_the_largest_pool():
    dear = {"scheme": "goldman", "length": 80, "redundancy": 99.99}
    rows = sweep(noise(100), [dear, TWO_BIT], {"depth": [0]}, equal="bases", **ONCE).rows
    assert "give the first recipe less redundancy" in rows[1]["unfit"]


def test_a_channel_with_no_depth():
    rows = sweep(DATA, [SPECIAL, TWO_BIT], {"length": [80]}, Twice(), equal="bases", **ONCE).rows
    assert [row["bases_read"] for row in rows] == [2 * row["bases"] for row in rows]
    with pytest.raises(ConfigError, match="the channel 'Twice' has none"):
        sweep(DATA, [SPECIAL, TWO_BIT], {"length": [80]}, Twice(), equal="cycles")


@pytest.mark.parametrize("channel", [Whole(), Rounding()])
def test_a_channel_of_whole_depths(channel):
    rows = sweep(DATA, [SPECIAL, TWO_BIT], {"depth": [2, 25]}, channel, equal="cycles", **ONCE).rows
    assert "only whole numbers" in rows[2]["unfit"]
    assert rows[3]["depth_used"] == round(25 * rows[1]["bases"] / rows[3]["bases"]) != 25


def test_an_unknown_cost():
    with pytest.raises(ConfigError, match="did you mean 'cycles'"):
        sweep(DATA, SPECIAL, {"depth": [1]}, equal="cycle")


def test_the_note_starts_over_five_percent():
    def note(**changes):
        first = {"bases": 1000, "cycles": 1000, "bases_read": 1000}
        deeper = first | {"bases_read": 9000}
        return cost_note("depth", [(first, first), (deeper, deeper), (first | changes, first)])

    assert note(bases=1049, cycles=960) is None
    assert "up to 5.1% in bases, which" in note(bases=1051)
    assert "up to 25.0% in cycles, which" in note(cycles=800)


def test_checkpoints(monkeypatch):
    """A checkpoint serves only a sweep with the same `equal`, and an older release's lines do no harm."""

    def run(equal):
        trials.clear()
        return sweep(b"Keep this.", config, {"depth": [1]}, equal=equal, checkpoint="kept", **ONCE).rows[0]

    config = {"scheme": "special", "length": 80}
    trials = []
    real = sweeping._trial_task
    monkeypatch.setattr(sweeping, "_trial_task", lambda *task: trials.append(task) or real(*task))
    monkeypatch.setattr(sweeping.Checkpoint, "remove", lambda self: None)
    Path("kept").write_text(f"dnacodec sweep checkpoint 1\n{json.dumps(['a546-0', True, 0.5, 30, 0.03, 0.01, 0.25])}")
    for equal, count in ((None, 1), ("bases", 1), ("cycles", 1), ("bases", 0), (None, 0)):
        run(equal)
        assert len(trials) == count
