"""The commands `plugins`, `new-plugin` and `check-plugin`, which list, start and check plugins."""

import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ..errors import DnacodecError
from .options import json_option
from .output import emit_json

if TYPE_CHECKING:
    from ..recipes.registry import Registry, RegistryEntry


def _describe(entry: "RegistryEntry", registry: "Registry") -> dict[str, Any]:
    """Describe a component and its settings, as one entry of `plugins --json`."""
    import attrs

    from ..recipes.settings import fields, type_name

    component = entry.component
    about = {"kind": entry.kind, "name": entry.name, **attrs.asdict(entry.source)}
    about["yields"] = registry.yields_to(entry) is not None
    if entry.kind == "scheme":
        parts = [part for part in (component.constraint, component.indel, component.rule) if part]
        return about | {"description": component.description, "parts": parts, "settings": {}}
    settings = {}
    for name, field in fields(component).items():
        default = field.default.factory() if hasattr(field.default, "factory") else field.default  # type: ignore[union-attr]
        required = default is attrs.NOTHING
        shown = default if isinstance(default, int | float | str | tuple | list | None) else repr(default)
        settings[name] = {"type": type_name(field.type), "required": required, "default": None if required else shown}
    summary = (vars(component).get("__doc__") or "").strip().split("\n")[0]
    return about | {"description": summary, "format_version": component.format_version, "settings": settings}


def _name_clash_note(entry: "RegistryEntry", registry: "Registry") -> str:
    """What to say of a component whose name another has too."""
    if rival := registry.yields_to(entry):
        table = "constraint" if entry.kind == "scheme" else entry.kind
        return f'; yields to {rival.source.distribution}, unless [{table}] has provider = "{entry.provider}"'
    if sum((other.kind, other.name) == (entry.kind, entry.name) for other in registry.entries) > 1:
        return "; CLAIMED TWICE, so it cannot be used without a provider"
    return ""


def _preset_of(entry: "RegistryEntry", entries: list["RegistryEntry"]) -> "RegistryEntry | None":
    """The channel that this one is derived from."""
    bases = entry.component.__mro__[1:] if entry.kind == "channel" else ()
    return next((other for base in bases for other in entries if other.component is base), None)


@click.command()
@json_option
def plugins(as_json: bool) -> None:
    """List the components, their settings and where each came from, and what failed to load.

    \b
    Example:
      dnacodec plugins --json
    """
    import json

    import attrs

    from ..components.kinds import KINDS
    from ..recipes.registry import installed

    registry = installed()
    entries = sorted(registry.loaded, key=lambda entry: (list(KINDS).index(entry.kind), entry.name))
    components = [_describe(entry, registry) for entry in entries]
    if as_json:
        failures = [{**attrs.asdict(source), "error": reason} for source, reason in registry.failures.items()]
        emit_json({"components": components, "failures": failures})
        return
    for entry, about in zip(entries, components, strict=True):
        click.echo(f"{entry.kind} {entry.name}, from {entry.source}{_name_clash_note(entry, registry)}")
        if "parts" in about:
            click.echo(f"    {' + '.join(about['parts'])}. {about['description']}".rstrip())
        elif about["description"]:
            click.echo(f"    {about['description']}")
        parent = _preset_of(entry, entries)
        inherited = components[entries.index(parent)]["settings"] if parent else {}
        if parent:
            click.echo(f"    It has the settings of {parent.name}, with these changes.")
        for name, setting in about["settings"].items():
            if setting == inherited.get(name):
                continue
            default = (
                "unset by default"
                if setting["default"] is None
                else f"default {json.dumps(setting['default'], default=repr)}"
            )
            click.echo(f"    {name}: {setting['type']}; {'required' if setting['required'] else default}")
    for source, reason in registry.failures.items():
        click.echo(f"FAILED to load {source}: {reason}")


@click.command("new-plugin")
@click.argument("name")
@json_option
def new_plugin(name: str, as_json: bool) -> None:
    """Write an installable plugin with a working constraint into the folder NAME.

    \b
    Example:
      dnacodec new-plugin short-g
    """
    from .. import scaffold

    folder = Path(name)
    files = [str(path) for path in scaffold.new_plugin(folder)]
    if as_json:
        emit_json({"name": folder.name, "files": files})
        return
    install = shlex.quote(str(folder) if folder.is_absolute() else f"./{folder}")
    click.echo("\n  ".join(["Wrote:", *files]))
    click.echo(f"Next:\n  pip install -e {install}\n  dnacodec check-plugin {folder.name}")


@click.command("check-plugin")
@click.argument("name")
@json_option
def check_plugin(name: str, as_json: bool) -> None:
    """Check the installed plugin or component NAME against its contract.

    \b
    Example:
      dnacodec check-plugin short-g
    """
    from ..testing import ContractError, checks_for

    results: list[dict[str, str | None]] = []
    for check in checks_for(name):
        try:
            check()
            problem = None
        except ContractError as error:
            problem = str(error)
        shown = "as above" if results and results[-1]["problem"] == problem else problem
        results.append({"component": check.component, "check": check.name, "problem": problem})
        if not as_json:
            click.echo(f"ok    {check}" if problem is None else f"FAIL  {check}\n      {shown}")
    failed = sum(result["problem"] is not None for result in results)
    if as_json:
        emit_json({"ok": not failed, "checks": results})
    if failed:
        raise DnacodecError(f"{failed} of {len(results)} checks failed")
    if not as_json:
        click.echo(f"All {len(results)} checks passed.")
