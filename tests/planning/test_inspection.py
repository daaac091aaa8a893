"""`inspect` measures any pool, and checks it against a config."""

import json
from pathlib import Path

from support import cycles_of, encode, noise, run, write_reads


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


def test_inspect_shows_folding_beside_random_dna():
    pool = write_reads(["GCGCGAAACGCGC", "A" * 60, "GCGCGAANCGCGC"])
    folding = json.loads(run("inspect", pool, "--json", "--plot", "p.svg").stdout)["folding"]
    assert (folding["sampled"], folding["mean"], folding["histogram"]) == (2, -3.7, {"-7": 1, "0": 1})
    assert "random DNA" in Path("p.svg").read_text()
    text = run("inspect", pool).stdout
    assert f"random DNA {folding['random_mean']:.1f}" in " ".join(text.split())
    assert "own estimates" in text
    assert json.loads(run("inspect", write_reads(["ACGT" * 600]), "--json").stdout)["folding"] is None
