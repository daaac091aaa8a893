"""Bundle the plugins under plugins/ into the dnacodec wheel.

They go into a folder of their own that a .pth file adds to the end of the import path. A plugin
installed from its own wheel therefore wins, and removing it deletes no bundled file.
"""

import tempfile
import tomllib
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface
from hatchling.metadata.plugin.interface import MetadataHookInterface

BUNDLE = "dnacodec_bundled"


def plugin_folders(root: str) -> list[Path]:
    return sorted(path.parent for path in Path(root).glob("plugins/*/pyproject.toml"))


class MergePlugins(MetadataHookInterface):
    def update(self, metadata: dict[str, Any]) -> None:
        dependencies = set(self.config["dependencies"])
        entry_points = {}
        for folder in plugin_folders(self.root):
            project = tomllib.loads((folder / "pyproject.toml").read_text("utf-8"))["project"]
            dependencies.update(need for need in project["dependencies"] if not need.startswith("dnacodec"))
            entry_points.update(project["entry-points"]["dnacodec"])
        metadata["dependencies"] = sorted(dependencies)
        metadata["entry-points"] = {"dnacodec": entry_points}


class BundlePlugins(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        self.scratch = tempfile.TemporaryDirectory()
        pth = Path(self.scratch.name, f"{BUNDLE}.pth")
        folders = plugin_folders(self.root)
        if version == "editable":
            pth.write_text("".join(f"{folder}\n" for folder in folders), "utf-8")
            build_data["force_include_editable"][str(pth)] = pth.name
            return
        pth.write_text(f"{BUNDLE}\n", "utf-8")
        build_data["force_include"][str(pth)] = pth.name
        for folder in folders:
            for path in folder.glob("dnacodec_*/**/*"):
                if path.suffix in (".py", ".typed"):
                    build_data["force_include"][str(path)] = f"{BUNDLE}/{path.relative_to(folder).as_posix()}"

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self.scratch.cleanup()
