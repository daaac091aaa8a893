"""Wheels in clean environments, outside the checkout. These tests need a package index."""

import shutil
import subprocess
import sys
import sysconfig
import tomllib
from pathlib import Path

import pytest
from support import ROOT, blocks, follow

from dnacodec_core.recipes.discovery import FIRST_PARTY

UV = sys.executable, "-m", "uv"
PLUGINS = sorted(path.name for path in (ROOT / "plugins").iterdir())


def call(*args, code=0):
    done = subprocess.run(list(map(str, args)), capture_output=True, text=True)
    assert done.returncode == code, done.stdout + done.stderr
    return done.stdout + done.stderr


def lend_kernels(site):
    """Those of the core that earlier tests have compiled. Each is used only if its source is the same."""
    for kernel in ROOT.glob("dnacodec_core/**/__pycache__/*.nbc"):
        copy = site / kernel.relative_to(ROOT)
        copy.parent.mkdir(exist_ok=True)
        shutil.copy(kernel, copy)


def environment(*packages):
    call(sys.executable, "-m", "venv", "env")
    call(*UV, "pip", "install", "--python", "env/bin/python", *packages)
    lend_kernels(next(Path("env").glob("lib/*/site-packages")))
    return Path("env/bin").absolute()


def copy_of_the_project():
    return shutil.copytree(ROOT, Path("copy").absolute(), ignore=shutil.ignore_patterns(".*", "__pycache__", "dist"))


def oldest_dependencies():
    if sys.version_info >= (3, 13):  # they have no wheels there
        return []
    hook = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["hatch"]["metadata"]["hooks"]["custom"]
    return [each.replace(">=", "==") for each in hook["dependencies"]]


def test_a_git_install_works_on_the_oldest_dependencies_and_every_plugin_builds_alone():
    project = copy_of_the_project()
    git = "git", "-C", project, "-c", "user.name=test", "-c", "user.email=test@localhost"
    for command in (["init"], ["add", "."], ["commit", "-m", "Test"]):
        call(*git, *command)
    programs = environment(f"git+{project.as_uri()}", *oldest_dependencies())
    for name in PLUGINS:
        call(*UV, "build", "--wheel", "--out-dir", "wheels", shutil.copytree(project / "plugins" / name, name))
    shutil.rmtree(project)
    where = programs / "python", "-c", "import dnacodec_special; print(dnacodec_special.__file__)"

    call(programs / "pip", "install", *Path("wheels").glob("*.whl"))
    listing = call(programs / "dnacodec", "plugins")
    assert all(f"from dnacodec-{name} " in listing for name in PLUGINS)
    assert "CLAIMED" not in listing
    assert "dnacodec_bundled" not in call(*where)

    call(programs / "pip", "uninstall", "-y", *(f"dnacodec-{name}" for name in PLUGINS))
    assert "dnacodec_bundled" in call(*where)
    output = call(programs / "dnacodec", "trial", __file__, "--scheme", "special", "--depth", 20)
    assert "Compiling" in output
    assert "byte for byte" in output
    assert "dnacodec[plot]" in call(programs / "dnacodec", "paper", "rates", "-o", "r.png", code=2)
    assert "dnacodec[cluster]" in call(programs / "dnacodec", "trial", __file__, "--scheduler", "127.0.0.1:1", code=2)


def test_an_install_into_a_target_folder_finds_its_plugins():
    call(*UV, "build", "--wheel", "--out-dir", "dist", copy_of_the_project())
    call(
        *UV, "pip", "install", "--python", sys.executable, "--no-deps", "--target", "site", *Path("dist").glob("*.whl")
    )
    shutil.rmtree("copy")
    # Without the module site, no .pth file is read, and the checkout is out of reach.
    folders = [str(Path("site").absolute()), sysconfig.get_path("purelib")]
    program = f"import sys; sys.path[:0] = {folders}; from dnacodec_core.cli.main import main; main()"
    listing = call(sys.executable, "-S", "-c", program, "plugins")
    assert all(f"(plugin {name})" in listing for name in PLUGINS)
    assert "FAILED" not in listing


def test_all_distributions_have_one_version_and_are_marked_as_first_party():
    version = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    for name in PLUGINS:
        project = tomllib.loads((ROOT / "plugins" / name / "pyproject.toml").read_text())["project"]
        assert (project["version"], project.get("keywords")) == (version, [FIRST_PARTY]), name


def test_the_tutorial_on_a_wheel_that_was_built_from_the_sdist():
    call(*UV, "build", "--out-dir", "dist", copy_of_the_project())
    shutil.rmtree("copy")
    programs = environment(*Path("dist").glob("*.whl"), "pytest", "mypy", "matplotlib")

    Path("fresh").mkdir()
    call(programs / "dnacodec", "new-plugin", "fresh/short-g")
    for _, text in blocks("tutorial.md")[:2]:
        title, body = text.split("\n", 1)
        assert Path("fresh", title.split()[-1]).read_text() == body

    output = follow("tutorial.md", programs, skip=2)
    assert output.count("checks passed") == 2
    assert not any("GG" in oligo for oligo in Path("pool.fasta").read_text().split()[1::2])
    assert Path("figure.png").read_bytes().startswith(b"\x89PNG")
    assert " passed" in call(programs / "pytest", "short-g")

    source = Path("short-g/dnacodec_short_g/__init__.py")
    call(programs / "mypy", "--strict", source.parent)
    source.write_text(source.read_text().replace("base: str", "base: int"))
    assert "incompatible with supertype" in call(programs / "mypy", source.parent, code=1)

    call(programs / "pip", "uninstall", "-y", "dnacodec-short-g")
    assert "install dnacodec-short-g" in call(programs / "dnacodec", "decode", "pool.fasta", "-o", "x", code=2)


@pytest.mark.parametrize("name", PLUGINS)
def test_a_plugins_tests_need_nothing_but_its_folder(name):
    folder = shutil.copytree(ROOT / "plugins" / name, name)
    assert "test_contract" in call(sys.executable, "-m", "pytest", "--collect-only", "-q", folder)
