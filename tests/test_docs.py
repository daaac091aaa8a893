"""The docs' examples run, and their links lead somewhere."""

import re
import sys
import tomllib
from pathlib import Path

import pytest
from support import ROOT, blocks, example, follow, noise

from dnacodec_core.plugin import Slot
from dnacodec_core.recipes.pipeline import load_pipeline
from dnacodec_core.testing import checks_for


def test_the_walkthrough():
    Path("thesis.pdf").write_bytes(noise(20_000))
    output = follow("walkthrough.md", Path(sys.executable).parent)
    assert Path("restored.pdf").read_bytes() == noise(20_000)
    oligos = [row.split(",")[1] for row in Path("order.csv").read_text().splitlines()[1:]]
    assert f"Recommended: direct, {len(oligos):,} strands of {len(oligos[0])} bases" in output


def test_the_python_example():
    Path("thesis.pdf").write_bytes(noise(1000))
    [(_, text)] = blocks("usage.md")
    exec(text, {})
    assert Path("restored.pdf").read_bytes() == noise(1000)


def test_the_example_configs():
    assert [str(load_pipeline(tomllib.loads(text)).design) for _, text in blocks("configuration.md")] == [
        "direct",
        "biochem + tenengolts + balanced",
    ]


def test_the_hook_examples():
    word = example("constraint")["FewPurines"]().build(Slot(40, 80)).encode(2**50)
    assert max(word.count("A"), word.count("G")) <= 12
    for component in (*example("screen")["register_screens"](), *example("scheme")["register_schemes"]()):
        for check in checks_for(component):
            check()


@pytest.mark.parametrize("page", [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))], ids=lambda page: page.stem)
def test_links(page):
    text = page.read_text()
    assert [link for link in re.findall(r"\]\((.+?)\)", text) if not (page.parent / link).exists()] == []
    assert [path for path in re.findall(r"`((?:tests|plugins)/[\w/.]+)`", text) if not (ROOT / path).exists()] == []
