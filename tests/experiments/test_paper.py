"""The paper's counts, its table and its figures."""

import csv
import json
import math
from pathlib import Path

import pytest
from support import ROOT, run

from dnacodec_core import capacity, count_words, lower_bound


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
