import csv
import json
import math
import tomllib
from pathlib import Path

import pytest
from support import LEFT, PLAIN_PLUGIN, RIGHT, ROOT, choose_layout, cycles_of, encode, noise, run, write_reads

from dnacodec_core import capacity, count_words, lower_bound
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


def test_counts_and_capacity():
    for length in (1, 7, 40):
        series = [1]
        for _ in range(length):
            series = [sum(series[max(t - 4, 0) : t]) for t in range(len(series) + 4)]
        assert [count_words(length, t) for t in range(5 * length)] == [sum(series[: t + 1]) for t in range(5 * length)]
    assert lower_bound(127, 241).bit_length() - 1 == 213
    for gamma in (1.2, 1.9, 2.4, 3):
        assert capacity(gamma) == pytest.approx(
            math.log2(count_words(5000, int(5000 * gamma))) / (5000 * gamma), abs=0.002
        )
    assert "0.947" in run("paper", "capacity").stdout
    assert run("paper", "count", 3, 6).stdout.startswith("20\n")
    assert json.loads(run("paper", "bound", 3, 6, "--json").stdout)["bound"] == 2


def test_table_one():
    assert run("paper", "table", "-o", "-").stdout == (ROOT / "tests/data/table1.csv").read_text()


@pytest.mark.parametrize("figure", ["rates", "blocks", "compare"])
def test_figures(figure):
    run("paper", figure, "--length", 40, "-o", "f.png", "-o", "f.svg", "-o", "f.csv")
    assert Path("f.png").read_bytes().startswith(b"\x89PNG")
    assert "<svg" in Path("f.svg").read_text()
    titles, *rows = csv.reader(Path("f.csv").read_text().splitlines())
    assert (titles[0], len(rows)) == ("gamma", 30)
    assert all(float(rate) <= capacity(float(row[0])) + 0.001 for row in rows for rate in row[1:] if rate)
    assert float(rows[-1][1]) > 0.3


def test_inspect_on_a_foreign_pool():
    strands = ["ACGTACGTACGT", "TTTTTGCATGCATG", "acgtacgtacgt", "ACGTNCGTACGT", "GGGCCCGGGCCC"]
    Path("c.toml").write_text(
        'length = 12\ncycles = 30\n[[screen]]\nname = "max-run"\n[[screen]]\nname = "gc"\nmax = 0.6'
    )
    flags = "--config", "c.toml", "--order", "tcga", "--direction", "3to5", "--plot", "p.svg"
    report = json.loads(run("inspect", write_reads(strands), *flags, "--json").stdout)
    cycles = {number: cycles_of(strands[number - 1].upper(), "TCGA", "3to5") for number in (1, 2, 3, 5)}
    expected = {
        "strands": 5,
        "lengths": {"12": 4, "14": 1},
        "duplicates": 1,
        "ambiguous": 1,
        "longest_run": 5,
        "gc_max": 1,
    }
    assert {key: report[key] for key in expected} == expected
    assert (report["cycles_slowest"], report["cycles_mean"]) == (max(cycles.values()), sum(cycles.values()) / 4)
    slow = [number for number, each in cycles.items() if each > 30]
    assert [breach["strands"] for breach in report["breaches"].values()] == [slow, [2], [5]]
    assert "<svg" in Path("p.svg").read_text()
    assert "broken by 1 strands: 2" in run("inspect", "reads.txt", *flags).stdout


def test_inspect_agrees_with_encode():
    _, report = encode(
        noise(2000), {"length": 80, "flanks": {"left": "GATC", "right": "CCA"}, "synthesis": {"order": "TGCA"}}
    )
    found = json.loads(run("inspect", "pool.txt", "--config", "pool.txt.toml", "--json").stdout)
    assert (found["strands"], found["cycles_slowest"]) == (report.strands, report.cycles)
    assert [breach["count"] for breach in found["breaches"].values()] == [0, 0]
