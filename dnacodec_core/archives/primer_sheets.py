"""Writes primer pairs as a sheet to order from, and reads such a sheet, or a lab's own."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from ..dna.synthesis import Flanks, Synthesis, clean_bases
from ..dna.words import BASES, opposite_strand, to_word
from ..errors import ConfigError, InputError
from ..parsing.alphabet import is_dna, strip_modifications
from ..parsing.small_tables import SmallTable, TableCell, read_tables
from ..primers.pairs import PrimerPair, flank_cycles
from ..primers.screen import END_BASES
from ..primers.thermodynamics import melting_temperatures
from ..runtime.files import PathOrStream, display_name

#: The longest primer. A longer sequence is more likely an oligo of some order; chosen by hand.
_LONGEST_PRIMER = 100
#: The words by which titles and the names of primers tell their role.
_ROLES = {
    "left": "left",
    "right": "right",
    **dict.fromkeys(("forward", "fwd", "fw", "for", "f", "fp"), "forward"),
    **dict.fromkeys(("reverse", "rev", "rv", "r", "rp"), "reverse"),
}
_NAME_TITLES = {"name", "member", "file", "pair", "id"}
#: A spreadsheet takes a cell that starts with one of these for a formula.
_FORMULA_STARTS = ("=", "+", "-", "@")
_WANTED = "it needs the columns forward and reverse, or left and right, under a row of titles"


def sheet_row(pair: PrimerPair, machine: Synthesis) -> dict[str, Any]:
    """A pair's row of a sheet. A primer's cycles are those of its flank, as that stands in the oligo."""
    forward, reverse = pair.primers
    return {
        "name": pair.name,
        "left": pair.flanks.left,
        "right": pair.flanks.right,
        "forward": forward,
        "reverse": reverse,
        "forward_cycles": flank_cycles(pair.flanks.left, machine),
        "reverse_cycles": flank_cycles(pair.flanks.right, machine),
        "forward_tm": round(float(melting_temperatures(to_word(forward)[None])[0]), 1),
        "reverse_tm": round(float(melting_temperatures(to_word(reverse)[None])[0]), 1),
    }


def sheet_delimiter(place: PathOrStream) -> str:
    """The delimiter that a sheet's extension asks for, or ConfigError if it asks for something other than text."""
    suffix = Path(place).suffix.lower()
    if suffix in (".xlsx", ".xls", ".ods", ".gz", ".zip", ".fasta", ".fa"):
        raise ConfigError(f"cannot write a primer sheet as {suffix}; use .csv or .tsv, which any spreadsheet opens")
    return "\t" if suffix == ".tsv" else ","


def sheet_text(rows: list[dict[str, Any]], delimiter: str = ",") -> str:
    """The rows as text. A name that a spreadsheet would run as a formula gets an apostrophe before it."""
    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]), delimiter=delimiter, lineterminator="\n")
    writer.writeheader()
    for row in rows:
        writer.writerow(row | {"name": "'" * row["name"].lstrip().startswith(_FORMULA_STARTS) + row["name"]})
    return text.getvalue()


def pairs_of_rows(rows: Iterable[Mapping[str, Any]]) -> list[PrimerPair]:
    """The pairs of some mappings with the keys of a sheet, such as those from `design_primers`."""
    pairs = []
    for number, row in enumerate(rows, 1):
        if not isinstance(row, Mapping):
            raise ConfigError(f"primer pair {number} must be a mapping with left and right, or forward and reverse")
        pairs.append(_pair({key: str(value) for key, value in row.items() if value}, f"primer pair {number}"))
    return pairs


def read_sheet(place: PathOrStream) -> list[PrimerPair]:
    """The pairs of a sheet with a row for each pair, or with a row for each primer as vendors list them."""
    for table in read_tables(place, _is_sequence):
        if pairs := list(_row_per_pair(table)) or list(_row_per_primer(table)):
            return pairs
    raise InputError(f"{display_name(place)} holds no primer pairs; {_WANTED}")


def _is_sequence(cell: TableCell) -> bool:
    return len(cell.text) >= END_BASES and is_dna(cell.text.encode())


def _words(text: str) -> list[str]:
    return re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).lower())


def _row_per_pair(table: SmallTable) -> Iterator[PrimerPair]:
    """Read the rows below the titles. Only a column that holds DNA can have a role, so `forward_tm` has none."""
    first = next((at for at, row in enumerate(table.rows) if any(map(_is_sequence, row.values()))), 0)
    with_dna = {column for row in table.rows for column, cell in row.items() if _is_sequence(cell)}
    for at in reversed(range(first)):
        columns = _columns(table.rows[at].values(), with_dna, table.name)
        if columns.keys() - {"name"}:
            break
    else:
        return
    titles = table.rows[at]
    for row in table.rows[at + 1 :]:
        cells = {role: row[column].text for role, column in columns.items() if column in row}
        start = next(iter(row.values()))
        repeats_titles = all(column in titles and cell.text == titles[column].text for column, cell in row.items())
        is_remark = not any(map(_is_sequence, row.values())) and len(cells.keys() - {"name"}) < 2
        if not (repeats_titles or is_remark or start.text.startswith("# ")):
            yield _pair(cells, f"{table.name}, row {start.row}")


def _columns(titles: Iterable[TableCell], with_dna: set[int], name: str) -> dict[str, int]:
    """The column of each role that a row of titles names."""
    columns = dict[str, int]()
    for cell in titles:
        words = _words(cell.text)
        roles = {_ROLES[word] for word in words if word in _ROLES}
        if cell.column not in with_dna:
            if _NAME_TITLES.intersection(words) and not roles and ("name" not in columns or words == ["name"]):
                columns["name"] = cell.column
        elif len(roles) == 1:
            [role] = roles
            if role in columns or (role == "right" and "primer" in words and "site" not in words):
                raise InputError(
                    f"{name}, {cell}: this title is ambiguous. Name one column reverse, for the primer as it is "
                    "ordered, or right, for its site as that stands in the oligo; and one forward"
                )
            columns[role] = cell.column
    return columns


def _row_per_primer(table: SmallTable) -> Iterator[PrimerPair]:
    """Read a list in which names such as photo_F and photo_R tell the pairs."""
    pairs: dict[str, dict[str, str]] = {}
    unnamed = None
    for row in table.rows:
        sequences = [cell for cell in row.values() if _is_sequence(cell)]
        names = (re.fullmatch(r"(.+?)[-_. ]*(?<![a-z])([a-z]+)", cell.text, re.IGNORECASE) for cell in row.values())
        name = next((each for each in names if each and _ROLES.get(each[2].lower()) in ("forward", "reverse")), None)
        if len(sequences) == 1 and name and _ROLES[name[2].lower()] not in pairs.get(name[1], {}):
            pairs.setdefault(name[1], {"name": name[1]})[_ROLES[name[2].lower()]] = sequences[0].text
        elif sequences:
            unnamed = unnamed or sequences[0]
    if pairs and unnamed:
        raise InputError(f"{table.name}, {unnamed}: each primer needs a name of its own that ends in _F or _R")
    for stem, cells in pairs.items():
        yield _pair(cells, f"{table.name}, pair {stem!r}")


def _pair(cells: Mapping[str, str], where: str) -> PrimerPair:
    """Make a pair of the cells of a row. Where both a primer and its flank are given, they must agree."""
    bases = {role: _bases(cells[role], f"{where}, {role}") for role in set(_ROLES.values()) if role in cells}
    if "reverse" in bases:
        bases["reverse"] = opposite_strand(bases["reverse"])
    flanks = []
    for flank, primer in (("left", "forward"), ("right", "reverse")):
        given = {bases[role] for role in (flank, primer) if role in bases}
        if not given:
            raise InputError(f"{where} has no {primer} primer and no {flank} flank; give one of them")
        if len(given) > 1:
            relation = "the same as" if flank == "left" else "the reverse complement of"
            raise InputError(f"{where}: {primer} must be {relation} {flank}; correct one, or remove its column")
        flanks.append(given.pop())
    return PrimerPair(cells.get("name", ""), Flanks(*flanks))


def _bases(text: str, where: str) -> str:
    bases = clean_bases(strip_modifications(text.encode(errors="replace")).decode(errors="replace"))
    if others := sorted(set(bases) - set(BASES)):
        raise InputError(f"{where} holds {others[0]!r}; use A, C, G and T only")
    if not END_BASES <= len(bases) <= _LONGEST_PRIMER:
        raise InputError(f"{where} has {len(bases)} bases; a primer needs {END_BASES} to {_LONGEST_PRIMER}")
    return bases
