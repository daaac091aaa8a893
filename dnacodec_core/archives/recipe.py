"""An archive's recipe: the settings that all its pools share, and an entry for each member and for the catalogue."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from typing import Any

import attrs
import tomli_w

from ..dna.synthesis import Flanks
from ..errors import ConfigError, suggest
from ..pool.header import PoolIdentity
from ..primers.pairs import CATALOGUE, PrimerPair
from ..recipes.config import ARCHIVE_TABLES, ConfigSource, Table, load_pool, read_table
from ..recipes.settings import check_keys, convert

_KEYS = ("name", "left", "right", "id", "header", "sha256")


@attrs.frozen
class Member(PrimerPair):
    """One pool of an archive, with its name and its primers."""

    pool: PoolIdentity
    #: The SHA-256 digest of the pool's bytes. Those of a packed member are the packed ones.
    digest: bytes

    @property
    def pool_table(self) -> dict[str, str]:
        return {"id": self.pool.id, "header": self.pool.record.hex()}


@attrs.frozen
class Archive:
    """All that it takes to decode an archive. The names of its members are not yet known to be safe as paths."""

    settings: Table
    members: tuple[Member, ...]
    catalogue: Member

    @property
    def pools(self) -> tuple[Member, ...]:
        return *self.members, self.catalogue

    def config_of(self, member: Member) -> dict[str, Any]:
        """The recipe of one member, as a pool by itself."""
        return {**self.settings, "flanks": attrs.asdict(member.flanks), "pool": member.pool_table}


def shared_settings(config: ConfigSource) -> dict[str, Any]:
    """A config without what differs from one pool of an archive to the next."""
    own = ("flanks", "pool", "avoid_primers", *ARCHIVE_TABLES)
    return {key: value for key, value in read_table(config).items() if key not in own}


def find_member(name: str, members: Iterable[Member]) -> Member:
    """The member with this name. Systems spell accented letters in two ways, and either will do."""
    known = {member.name: member for member in members}
    spelt_alike = {unicodedata.normalize("NFC", each): member for each, member in known.items()}
    if member := known.get(name) or spelt_alike.get(unicodedata.normalize("NFC", name.rstrip("/"))):
        return member
    raise ConfigError(f"the archive has no member {name!r}: {suggest(name, map(shown_name, known))}")


def shown_name(name: str) -> str:
    """A member's name for a terminal, which must not get control characters."""
    return name if name.isprintable() else repr(name)


def archive_recipe(settings: str, members: Iterable[Member], catalogue: Member) -> str:
    """The text of an archive's recipe, from that of its settings."""

    def entry(member: Member) -> str:
        flanks = attrs.asdict(member.flanks)
        return tomli_w.dumps({"name": member.name, **flanks, **member.pool_table, "sha256": member.digest.hex()})

    return f"{settings}\n[catalogue]\n{entry(catalogue)}" + "".join(f"\n[[member]]\n{entry(each)}" for each in members)


def load_archive(config: ConfigSource) -> Archive | None:
    """The archive of a recipe, or None if the recipe is not an archive's."""
    table = read_table(config)
    if not any(key in table for key in ARCHIVE_TABLES):
        return None
    entries = table.get("member")
    if not (entries and isinstance(entries, list | tuple) and "catalogue" in table):
        raise ConfigError(
            "an archive's recipe needs a [catalogue] table and [[member]] tables; restore it as it was written, or "
            "decode with no recipe"
        )
    members = tuple(_member(entry, f"[[member]] {number}") for number, entry in enumerate(entries, 1))
    catalogue = attrs.evolve(_member(table["catalogue"], "[catalogue]"), name=CATALOGUE)
    return Archive(shared_settings(table), members, catalogue)


def _member(entry: object, where: str) -> Member:
    if not isinstance(entry, Mapping):
        raise ConfigError(f"{where} must be a table")
    check_keys(entry, _KEYS, where)
    if missing := [key for key in _KEYS if key not in entry]:
        raise ConfigError(f"{where} has no {missing[0]}; restore the recipe as it was written")
    name, left, right, pool_id, header, digest = (convert(entry[key], str, f"{key} in {where}") for key in _KEYS)
    if not re.fullmatch("[0-9a-f]{64}", digest.strip(), re.IGNORECASE):
        raise ConfigError(f"sha256 in {where} must be 64 hexadecimal digits; restore the recipe as it was written")
    pool = load_pool({"id": pool_id, "header": header}, where)
    return Member(name, Flanks(left, right), pool, bytes.fromhex(digest))
