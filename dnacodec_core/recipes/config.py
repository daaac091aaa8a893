"""Reads a config from TOML or a mapping, and checks what can be checked without any plugin."""

import os
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeAlias

import attrs

from ..components.kinds import KINDS
from ..dna.synthesis import Flanks, Synthesis, clean_bases
from ..dna.words import BASES
from ..errors import ConfigError, warn
from ..pool.format import Content, PoolFormat
from ..pool.format2 import MAX_CHECK_BITS
from ..pool.header import PoolIdentity
from ..pool.header_frames import RECORD_BYTES
from ..pool.versions import DEFAULT_FORMAT, FORMATS, OPT_IN_FORMAT
from ..primers.screen import END_BASES
from ..runtime.files import PathOrStream, is_stream
from ..runtime.text import detect_encoding
from .objects import kind_of, with_tables
from .settings import check_keys, convert, structure
from .uninstalled import is_uninstalled

ConfigSource: TypeAlias = Mapping[str, Any] | PathOrStream | None
Table: TypeAlias = Mapping[str, Any]

#: The defaults decide which pool a config gives, so they never change.
DEFAULT_SCHEME = "direct"
DEFAULT_COMPONENTS = {"erasure": "raptorq", "consensus": "likelihood"}
#: The tables of the densest code: every word within the budget, with no indel code. `plan` may choose it for a channel.
BARE_CHAIN: Mapping[str, Table] = {"constraint": {"name": "block", "seamless": True}, "rule": {"name": "bare"}}
#: Round limits, far beyond any real use, past which a slip of the finger is refused at once.
MAX_LENGTH = 20_000
MAX_REDUNDANCY = 100
_MAX_BYTES = 1 << 20
#: A round redundancy from this on is more likely a percentage than meant; chosen by hand.
_SUSPECT_REDUNDANCY = 5
#: The kinds of component that together make a code.
CHAIN = ("constraint", "indel", "rule")
#: The keys at the top of a config, with their types.
_VALUES = {
    "format_version": int,
    "scheme": str,
    "length": int,
    "cycles": int,
    "redundancy": float,
    "check_bits": int,
    "planned_check_bits": int,
    "pack": bool,
}
_COMPONENTS = (*CHAIN, "erasure", "consensus")
#: The tables that only an archive's recipe has. `archives.recipe` reads them, and they have no bearing on encoding.
ARCHIVE_TABLES = ("catalogue", "member")
KEYS = (*_VALUES, *_COMPONENTS, "synthesis", "flanks", "screen", "pool", "avoid_primers", *ARCHIVE_TABLES)


@attrs.frozen
class Config:
    """A config with its components still as tables."""

    scheme: str | None = None
    length: int = 127
    cycles: int | None = None
    redundancy: float = 0.25
    synthesis: Synthesis = attrs.Factory(Synthesis)
    flanks: Flanks = attrs.Factory(Flanks)
    components: Mapping[str, Table] = attrs.Factory(dict)
    screens: tuple[Table, ...] = ()
    #: The version that the config states. `check_bits` and `pack` raise it to the first that has them; see `format`.
    format_version: int = DEFAULT_FORMAT.version
    check_bits: int | None = None
    #: The check that `plan` chose for a channel. It has no bearing on the pool, but spares a warning if it is that one.
    planned_check_bits: int | None = None
    pack: bool = False
    #: The primers whose 3' ends no oligo may hold outside its flanks.
    avoid_primers: tuple[str, ...] = ()
    #: The pool that `encode` wrote with this recipe. It has no bearing on encoding.
    pool: PoolIdentity | None = None

    def __attrs_post_init__(self) -> None:
        if self.format_version not in FORMATS:
            raise ConfigError(
                f"the recipe is for pool format {self.format_version}, and this release knows format "
                f"{' and '.join(map(str, FORMATS))}; upgrade dnacodec"
            )
        if self.length > MAX_LENGTH:
            raise ConfigError(f"length ({self.length}) must be at most {MAX_LENGTH}")
        if not 0 <= self.redundancy <= MAX_REDUNDANCY:
            raise ConfigError(
                f"redundancy ({self.redundancy}) must be from 0 to {MAX_REDUNDANCY} repair strands per source strand"
            )
        if self.check_bits is not None and not 0 <= self.check_bits <= MAX_CHECK_BITS:
            raise ConfigError(f"check_bits ({self.check_bits}) must be from 0 to {MAX_CHECK_BITS}")

    @property
    def format(self) -> PoolFormat:
        """The format in which this config writes pools."""
        opted_in = self.pack or self.check_bits is not None
        pool_format = FORMATS[max(self.format_version, OPT_IN_FORMAT.version) if opted_in else self.format_version]
        return pool_format if self.check_bits is None else pool_format.with_check(self.check_bits)

    def table(self, kind: str) -> Table:
        """The table of a kind of component; empty if the config has none."""
        return self.components.get(kind, {})

    def uninstalled(self) -> list[tuple[str, str, str]]:
        """The provider, the kind and the name of each component that was given as an object, and is not installed."""
        tables = [*self.components.items(), *(("screen", screen) for screen in self.screens)]
        return [
            (table["provider"], kind, table.get("name", ""))
            for kind, table in tables
            if is_uninstalled(table.get("provider"))
        ]


class FileTable(dict[str, Any]):
    """A config's table that remembers its file, so that no output overwrites that."""

    path: PathOrStream | None = None


def config_file(source: ConfigSource) -> PathOrStream | None:
    """The file that a config came from, if any."""
    return source if isinstance(source, str | os.PathLike) else getattr(source, "path", None)


def looks_like_percentage(redundancy: float) -> bool:
    """Whether a redundancy is large and round, so that `encode` warns of it. Those that we choose ourselves are not."""
    return redundancy >= _SUSPECT_REDUNDANCY and redundancy == round(redundancy, 1)


def recipe_beside(pool: PathOrStream) -> Path | None:
    """The recipe that `encode` would have written for this file, if it exists."""
    return recipe_path(pool) if not is_stream(pool) and os.path.isfile(recipe_path(pool)) else None


def recipe_path(pool: PathOrStream) -> Path:
    return Path(f"{os.fspath(pool)}.toml")


def _toml_hint(path: PathOrStream, text: str) -> str:
    """A guess at why a file is not valid TOML."""
    if recipe := recipe_beside(path):
        return f"Did you mean {recipe}?"
    if re.search(r"^[^#=\n]*=\s*[-+]?\d+,\d", text, re.MULTILINE):
        return "Numbers need a decimal point and no comma, as in 0.25 or 10000"
    return 'Text needs straight quotes, as in order = "ACGT"'


def read_table(source: ConfigSource, kind: str = "config") -> dict[str, Any]:
    """The top-level table of a config file or mapping. Component objects in a mapping become their tables."""
    if source is None or isinstance(source, Mapping):
        return with_tables(source or {})
    if not isinstance(source, str | bytes | os.PathLike):
        example = f', such as {{"{key}": ...}}' if (key := kind_of(source)) not in (None, "channel") else ""
        raise ConfigError(f"a {kind} is a path or a mapping{example}, not {source!r}")
    try:
        with open(source, "rb") as file:
            data = file.read(_MAX_BYTES + 1)
    except OSError as error:
        raise ConfigError(f"cannot read the {kind} {source}: {error.strerror}") from None
    if len(data) > _MAX_BYTES:
        raise ConfigError(f"{source} is over 1 MiB, so it is no {kind}")
    text = data.decode(detect_encoding(data), "replace").lstrip("\ufeff").replace("\u00a0", " ")
    try:
        table = tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))
    except (ValueError, RecursionError) as error:
        raise ConfigError(f"{source} is not valid TOML: {error}. {_toml_hint(source, text)}") from None
    if "\ufffd" in repr(table):  # in a comment, a letter of a legacy code page does no harm
        raise ConfigError(f"{source} has a key or a value that is not UTF-8; save it as UTF-8")
    return table


def override(source: ConfigSource, flags: Table) -> FileTable:
    """A config with flags laid over it. Another scheme replaces the parts of the old one."""
    table = FileTable(read_table(source))
    table.path = config_file(source)
    constraint = table.get("constraint")
    current = table.get("scheme") or (constraint.get("name") if isinstance(constraint, Mapping) else None)
    if current and flags.get("scheme", current) != current:
        for kind in CHAIN:
            table.pop(kind, None)
    if (
        "cycles" in table
        and "cycles" not in flags
        and flags.get("length") not in (None, table.get("length", Config().length))
    ):
        warn(f"the length is overridden, but the config's cycles ({table['cycles']}) still hold; give --cycles too")
    for key, value in flags.items():
        old = table.get(key, {})
        if not isinstance(value, Mapping):
            table[key] = value
        elif isinstance(old, Mapping):
            table[key] = {**old, **value}
    return table


def load_pool(table: Any, where: str = "[pool]") -> PoolIdentity:
    """Read the table that names a pool. The id is a digest of the header, so a slip in either one shows."""
    check_keys(table, ("id", "header"), where)
    pool_id, header = (str(table.get(key)).strip().lower() for key in ("id", "header"))
    if re.fullmatch(f"[0-9a-f]{{{2 * RECORD_BYTES}}}", header):
        pool = PoolIdentity(bytes.fromhex(header))
        if pool.id == pool_id:
            return pool
    raise ConfigError(
        f"the id and the header in {where} do not belong together. Restore them as encode wrote them, or remove the "
        "table; to decode another pool, give --pool ID"
    )


def _primers(value: Any) -> tuple[str, ...]:
    if isinstance(value, list | tuple):
        primers = tuple(clean_bases(str(primer)) for primer in value)
        if all(len(primer) >= END_BASES and set(primer) <= set(BASES) for primer in primers):
            return primers
    raise ConfigError(f"avoid_primers must be a list of primers, each of {END_BASES} or more of A, C, G and T")


def format_settings(pool: PoolIdentity) -> dict[str, Any]:
    """The keys with which a config writes pools in the format that this pool's header states."""
    stated = OPT_IN_FORMAT.as_stated_in(pool.record) if pool.version == OPT_IN_FORMAT.version else None
    if stated is None:
        return {}
    return {"check_bits": stated.check_bits} | ({"pack": True} if stated.content == Content.PACKED else {})


def load_config(source: ConfigSource) -> Config:
    """Read a config and check its keys and types, or raise ConfigError."""
    table = {key: value for key, value in read_table(source).items() if value is not None}
    if "channel" in table:
        raise ConfigError(
            "a [channel] table is no part of a config; keep it in its own file, and give that as --channel"
        )
    check_keys(table, KEYS, "the config")
    screens = table.get("screen", [])
    screens = list(screens) if isinstance(screens, list | tuple) else [screens]
    components = {kind: table[kind] for kind in _COMPONENTS if kind in table}
    for kind, component in [*components.items(), *(("screen", screen) for screen in screens)]:
        if not isinstance(component, Mapping | str | int | float | list):
            raise ConfigError(f"{kind} must be a table, or an object of a {KINDS[kind].__name__}, not {component!r}")
        if not isinstance(component, Mapping):
            raise ConfigError(f'{kind} must be a table: write [{kind}], and below it name = "{component}"')
        convert(component.get("name", ""), str, f"name in [{kind}]")
    for section in ("synthesis", "flanks", "pool"):
        if isinstance(table.get(section), Mapping) and (misplaced := set(_VALUES) & set(table[section])):
            key = min(misplaced)
            raise ConfigError(f"{key} is under [{section}], but it belongs at the top of the config, above all tables")
    return Config(
        **{key: convert(table[key], kind, key) for key, kind in _VALUES.items() if key in table},
        synthesis=structure(Synthesis, table.get("synthesis", {}), "[synthesis]"),
        flanks=structure(Flanks, table.get("flanks", {}), "[flanks]"),
        components=components,
        screens=tuple(screens),
        avoid_primers=_primers(table.get("avoid_primers", ())),
        pool=load_pool(table["pool"]) if "pool" in table else None,
    )


def require_installed(source: ConfigSource) -> None:
    """Refuse a config with an uninstalled object. Call it before any work whose recipe is to be saved."""
    if isinstance(source, Mapping) and (found := load_config(source).uninstalled()):
        _, kind, name = found[0]
        raise ConfigError(
            f"the {kind} {name!r} has to be installed as a plugin, since a saved recipe must work in other processes; "
            "`dnacodec new-plugin` starts one. Until then, use encode_bytes or trial"
        )
