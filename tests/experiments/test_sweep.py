import csv
import json
import signal
import statistics
import subprocess
import tomllib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from click.testing import CliRunner
from support import COMMAND, QUICK, noise

from dnacodec_core import ConfigError, sweep, trial
from dnacodec_core.cli.main import cli
from dnacodec_core.experiments import sweep as sweeping
from dnacodec_core.experiments.intervals import over_runs
from dnacodec_core.experiments.sweep import design_experiment
from dnacodec_core.recipes.channels import load_channel

DATA = noise(300)
BLOCK = QUICK | {"scheme": "block"}


def call(line):
    return CliRunner().invoke(cli, ["sweep", *line.split()], catch_exceptions=False)


def untimed(rows):
    return [{key: value for key, value in row.items() if not key.endswith("seconds")} for row in rows]


def read_csv(name):
    return list(csv.DictReader(Path(name).read_text().splitlines()))


@pytest.fixture(autouse=True)
def _files():
    Path("file").write_bytes(DATA)
    Path("a.toml").write_text("length = 80\n")


@pytest.fixture
def trials(monkeypatch):
    """The seeds of the trials that are run. The one at the place `trials.stop` is interrupted."""

    class Log(list):
        stop = None

    def logged(*task):
        if len(log) == log.stop:
            raise KeyboardInterrupt
        log.append(task[3])
        return real(*task)

    log, real = Log(), sweeping._trial_task
    monkeypatch.setattr(sweeping, "_trial_task", logged)
    return log


def test_rows_are_the_means_of_trials_wherever_they_run():
    arguments, options = (DATA, [QUICK, BLOCK], {"depth": np.array([1, 8])}), {"seeds": 3, "seed": 5, "without": "all"}
    rows = sweep(*arguments, **options).rows
    assert [(row["recipe"], row["depth"]) for row in rows] == [("direct", 1), ("direct", 8), ("block", 1), ("block", 8)]
    assert [row["files_recovered"] for row in rows] == [0, 1, 0, 1]
    alone = [trial(DATA, BLOCK, {"depth": 1}, seed=seed, without=["all"]) for seed in (5, 6, 7)]
    assert rows[2]["strands_recovered"] == statistics.fmean(each.strands_recovered for each in alone)
    assert rows[2]["strands_low"] < rows[2]["strands_recovered"] < rows[2]["strands_high"]
    assert rows[2]["bits_per_cycle"] == alone[0].encode.bits_per_cycle
    assert untimed(sweep(*arguments, **options, workers=2).rows) == untimed(rows)
    with ThreadPoolExecutor(2) as threads:
        assert untimed(sweep(*arguments, **options, executor=threads).rows) == untimed(rows)


@pytest.mark.parametrize(("runs", "unevenness"), [(1, 0), (3, 0), (3, 0.05), (20, 0.05)])
def test_intervals_hold_the_truth(runs, unevenness):
    rng = np.random.default_rng(0)
    samples = rng.binomial(200, rng.normal(0.7, unevenness, (1000, runs))) / 200
    held = np.mean([low <= 0.7 <= high for low, high in (over_runs(each.tolist(), 200) for each in samples)])
    assert 0.93 < held < 0.999


def test_what_can_be_varied():
    def points(key, *values, config=QUICK):
        return design_experiment(DATA, [config], {key: values}, load_channel(None), 1, 0, ()).points

    [point] = points("errors", 0.09)
    assert (point.channel.substitution, point.channel.insertion) == pytest.approx((0.05, 0.01))
    assert points("channel.loss", 0.5)[0].channel.loss == 0.5
    assert "cycles = 170" in points("cycles", 160, 170)[1].recipe
    assert 'order = "TGCA"' in points("synthesis.order", "TGCA")[0].recipe
    assert 'name = "block"' in points("scheme", "block", config="a.toml")[0].recipe


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--vary depth", "such as depth=1,4,12"),
        ("--vary deph=1", "did you mean 'depth'"),
        ("--vary depth=1,1.0", "twice"),
        ("--vary depth=1,x", "must be a number"),
        ("--vary depth=1 --vary loss=0", "one setting"),
        ("--vary errors=2", "from 0 to 1"),
        ("--vary length=80,10", "a at length = 10"),
        ("--vary depth=1 --seeds 0", "1 or more"),
        ("--vary depth=1 --seeds 99999999999", "the limit is"),
        ("--vary depth=1 --without polish", "no stage 'polish'"),
        ("--vary depth=1 -o out.jpg", ".csv, .pdf, .png or .svg"),
        ("--vary depth=1 -o a.toml", "also an input"),
        ("--vary depth=1 -o mine.csv", "no checkpoint"),
    ],
)
def test_mistakes_are_refused_before_any_trial(flags, message, trials):
    Path("mine.csv.checkpoint").write_text("notes")
    with pytest.raises(ConfigError, match=message):
        call(f"file --config a.toml --workers 1 {flags}")
    assert not trials


def test_every_kind_of_output():
    name = "=_$x^$<b>"
    Path(f"{name}.toml").write_text("length = 80\n")
    line = f"file --config {name}.toml --scheme block --length 80 --vary redundancy=0.5,0.1 --seeds 1 --without all"
    *table, note, _ = call(f"{line} --workers 1 -o s.csv -o s.svg").stdout.splitlines()
    assert note.startswith("The costs differ by up to")
    rows = read_csv("s.csv")
    assert [row["recipe"] for row in rows] == [f"'{name}"] * 2 + ["block"] * 2
    assert float(rows[0]["bits_per_base"]) < float(rows[1]["bits_per_base"])
    assert (len(table), len({*map(len, table)})) == (5, 1)
    assert ElementTree.parse("s.svg").getroot().tag.endswith("svg")
    assert sorted(path.name for path in Path().glob("s.*")) == ["s.csv", "s.svg"]
    piped = call(f"{line} --workers 1 -o - --json")
    assert untimed(csv.DictReader(piped.stdout.splitlines())) == untimed(rows)
    assert [*json.loads(piped.stderr)["rows"][0]] == [*rows[0]]


def test_in_a_notebook():
    result = sweep(DATA, QUICK, {"synthesis.direction": ["5to3", "3to5"]}, seeds=1, without=["all"], labels=["<b>"])
    page = result._repr_html_()
    assert "<td>&lt;b&gt;</td><td>3to5</td>" in page
    assert "data:image/png" in page
    assert repr(result).splitlines()[2].split()[:3] == ["<b>", "3to5", "100%"]


def test_a_checkpoint_serves_only_the_same_trials(trials):
    def run(data=DATA, config=QUICK, channel=None, without=("all",), stop=None):
        trials.clear()
        trials.stop = stop
        return sweep(data, config, {"depth": [1, 2]}, channel, seeds=2, without=without, checkpoint="kept").rows

    whole = run()
    with pytest.raises(KeyboardInterrupt):
        run(stop=3)
    for change in ({"data": DATA[1:]}, {"config": BLOCK}, {"channel": {"loss": 0}}, {"without": ["consensus"]}):
        with pytest.raises(KeyboardInterrupt):
            run(**change, stop=1)
        assert trials == [0]
    with open("kept", "ab") as file:
        file.write(b'\n["cut short", tr')
    assert untimed(run()) == untimed(whole)
    assert trials == [1]
    assert not Path("kept").exists()


def test_a_signal_keeps_what_is_done(trials):
    line = "file --config a.toml --without all --seeds 2 --workers 1 -o s.csv --vary depth=1,2"
    command = [*COMMAND, "sweep", *f"{line},90000".split()]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        shown = [process.stdout.readline() for _ in range(3)]
        process.send_signal(signal.SIGINT)
        assert "the finished trials are kept" in process.stderr.read()
    assert (process.returncode, shown[2].split()[:2]) == (130, ["a", "2"])
    kept = read_csv("s.csv")
    assert "has 4 of the trials" in call(f"{line},3").stderr
    assert (len(trials), read_csv("s.csv")[:2]) == (2, kept)


def test_a_setting_of_a_screen_and_the_check_can_be_varied():
    def recipes(config, vary):
        points = design_experiment(DATA, [config], vary, load_channel(None), 1, 0, []).points
        return [tomllib.loads(point.recipe) for point in points]

    screens = [{"name": "gc"}, {"name": "max-run", "limit": 9}]
    for given in (screens, screens[1:], [{"name": "max-run"}]):
        varied = recipes(QUICK | {"screen": given}, {"screen.limit": [4, 5]})
        assert [recipe["screen"][-1]["limit"] for recipe in varied] == [4, 5]
        assert len(varied[0]["screen"]) == len(given)
    with pytest.raises(ConfigError, match="0 of its screens state min; state it in the one"):
        recipes(QUICK | {"screen": screens}, {"screen.min": [0.3]})
    assert [recipe["check_bits"] for recipe in recipes(QUICK, {"check_bits": [8, 30]})] == [8, 30]


def test_a_warning_is_given_once_in_a_sweep(caplog):
    sweep(DATA, QUICK | {"check_bits": 8}, {"depth": [4, 5]}, seeds=2, without=["all"])
    assert caplog.text.count("a short check") == 1
