"""Writes a new plugin distribution from the files in template/."""

import re
import shutil
import tempfile
from importlib import resources
from pathlib import Path
from string import Template

from ..errors import ConfigError
from ..recipes.registry import installed

#: Each template, and the path in the new distribution that it is written to.
_FILES = {
    "pyproject.toml.txt": "pyproject.toml",
    "README.md.txt": "README.md",
    "plugin.py.txt": "$package/__init__.py",
    "test.py.txt": "tests/test_$package.py",
}


def new_plugin(folder: Path) -> list[Path]:
    """Write a new plugin's distribution into a folder, and return the files written.

    The last part of the path names the plugin and its constraint.
    """
    name = folder.name
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9]*([-_][A-Za-z0-9]+)*", name) or len(name) > 60:
        raise ConfigError(
            f"{name!r} cannot name a plugin; use up to 60 letters and digits, joined by - or _, as in short-g"
        )
    words = re.split("[-_]", name)
    holders = [entry for entry in installed().loaded if not entry.added_later]  # the others yield their names
    taken = {"core", "bundled", *(entry.source.plugin for entry in holders)}
    taken |= {entry.name for entry in holders if entry.kind in ("constraint", "scheme")}
    if "_".join(words).lower() in {each.lower().replace("-", "_") for each in taken}:
        raise ConfigError(f"the name {name!r} is taken by an installed plugin; choose another")
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise ConfigError(f"{folder} exists already; choose another name, or remove it")
    if not folder.parent.is_dir():
        raise ConfigError(f"there is no folder {folder.parent}")
    title = "".join(word.capitalize() for word in words)
    values = {
        "name": name,
        "package": f"dnacodec_{'_'.join(words).lower()}",
        "cls": f"My{title}" if title in ("None", "True", "False", "AutomatonConstraint", "Constraint") else title,
    }
    paths = {template: Path(Template(target).substitute(values)) for template, target in _FILES.items()}
    with tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
        draft = Path(scratch, name)
        for template, path in paths.items():
            (draft / path).parent.mkdir(parents=True, exist_ok=True)
            text = (resources.files(__name__) / "template" / template).read_text("utf-8")
            (draft / path).write_text(Template(text).substitute(values), "utf-8")
        (draft / values["package"] / "py.typed").touch()
        if folder.exists():
            shutil.copytree(draft, folder, dirs_exist_ok=True)
        else:
            draft.rename(folder)
    return [folder / path for path in paths.values()]
