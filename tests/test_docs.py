"""The docs' examples run, and their links lead somewhere."""

import pkgutil
import random
import re
import sys
import tomllib
from pathlib import Path

import pytest
from support import ROOT, blocks, decode, edit, encode, example, follow, noise

from dnacodec_core.plugin import Slot
from dnacodec_core.recipes.pipeline import load_pipeline
from dnacodec_core.testing import checks_for


def test_the_walkthrough():
    Path("thesis.pdf").write_bytes(noise(20_000))
    output = follow("walkthrough.md", Path(sys.executable).parent)
    assert Path("restored.pdf").read_bytes() == noise(20_000)
    oligos = [row.split(",")[1] for row in Path("order.csv").read_text().splitlines()[1:]]
    assert f"Recommended: block + bare, {len(oligos):,} strands of {len(oligos[0])} bases" in output


def test_the_python_example():
    Path("thesis.pdf").write_bytes(noise(1000))
    [(_, text)] = blocks("usage.md")
    exec(text, {})
    assert Path("restored.pdf").read_bytes() == noise(1000)


def test_the_example_configs():
    assert [
        str(load_pipeline(tomllib.loads(text)).design) for kind, text in blocks("configuration.md") if kind == "toml"
    ] == ["direct", "biochem + tenengolts + balanced"]


def test_the_hook_examples():
    word = example("constraint")["FewPurines"]().build(Slot(40, 80)).encode(2**50)
    assert max(word.count("A"), word.count("G")) <= 12
    for component in (*example("screen")["register_screens"](), *example("scheme")["register_schemes"]()):
        for check in checks_for(component):
            check()


def test_the_readme_plugin(install):
    source, project, config = (text for _, text in blocks("../README.md")[:3])
    exec(source, {"__name__": __name__})  # it must import all that it uses, which `install` would do for it
    [(name, module)] = tomllib.loads(project)["project"]["entry-points"]["dnacodec"].items()
    assert source.startswith(f"# {module}.py\n")
    install(name, source)
    assert str(load_pipeline(tomllib.loads(config)).design) == "no-gg + tenengolts + append"
    oligos, _ = encode(noise(500), tomllib.loads(config))
    assert [oligo for oligo in oligos if "GG" in oligo] == []
    rng = random.Random(0)
    assert decode([edit(oligo, "d", rng) for oligo in oligos], tomllib.loads(config))[0] == noise(500)


def test_the_architecture_names_code_that_exists():
    names = re.findall(r"`([a-z]+(?:\.\w+)+)`", (ROOT / "docs/architecture.md").read_text())
    names = [name for name in names if (ROOT / "dnacodec_core" / name.split(".")[0]).is_dir()]
    assert "recovery.checking.Checker.accept" in names
    for name in names:
        pkgutil.resolve_name(f"dnacodec_core.{name}")


PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/**/*.md"))]


def leads_somewhere(page, link):
    """Whether a link names a file, and a heading in it if there is a #."""
    path, _, anchor = link.partition("#")
    target = page.parent / path if path else page
    if not anchor or not target.exists():
        return target.exists()
    headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
    return anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links(page):
    text = page.read_text()
    assert [link for link in re.findall(r"\]\((.+?)\)", text) if not leads_somewhere(page, link)] == []
    paths = re.findall(r"(?:`|python )((?:tests|plugins|benchmarks|dnacodec_core)/[\w/.]+)", text)
    assert [path for path in paths if not (ROOT / path).exists()] == []
