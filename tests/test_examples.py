"""The notebook in examples/ runs, and shows what it says."""

import csv
import json
import subprocess
import sys
from pathlib import Path

import pytest
from support import ROOT


def test_the_notebook():
    cells = json.loads((ROOT / "examples/compare_at_equal_cost.ipynb").read_text())["cells"]
    code = [cell for cell in cells if cell["cell_type"] == "code"]
    assert not any(cell["outputs"] for cell in code)
    # As in a notebook, the cells run in a `__main__` that has no file.
    script = "\n".join("".join(cell["source"]) for cell in code)
    process = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=False)
    assert (process.returncode, process.stderr) == (0, "")
    assert "checks passed" in process.stdout
    assert Path("comparison.pdf").read_bytes().startswith(b"%PDF")
    rows = list(csv.DictReader(Path("comparison.csv").read_text().splitlines()))
    assert {row["recipe"] for row in rows} == {"short-g", "ENC^A", "ENC^B", "ENC^C", "two-bit", "Goldman"}
    for cost in ("cycles", "bases_read"):
        assert [int(row[cost]) for row in rows] == pytest.approx([int(rows[0][cost])] * len(rows), rel=0.02)
