"""Finds the prices in a table, each with its two headings, whether the table is a grid or has one row per price."""

import re

import attrs

from ..errors import InputError
from .price_text import LENGTH_WORDS, SIZE_WORDS, parse_amount, parse_range, ranges_behind_date
from .small_tables import SmallTable, TableCell, TableRow

#: Vendors sell no oligo pools with longer strands, so headings that go past this are pool sizes. A round figure.
_MAX_QUOTED_LENGTH = 1000
_PRICE_TITLE = re.compile(r"price|cost|preis|prix|total|amount|\b(?:usd|eur|gbp|chf)\b|[$€£¥]", re.IGNORECASE)
_UNIT_PRICE_TITLE = re.compile(rf"(?:per|/) ?(?:{LENGTH_WORDS}|oligo|strand|sequence)\b", re.IGNORECASE)
_LENGTH_TITLE = re.compile(rf"(?<![a-z]){LENGTH_WORDS}(?![a-z])|länge|longueur", re.IGNORECASE)
_SIZE_TITLE = re.compile(rf"(?<![a-z])(?:{SIZE_WORDS}|quantity|qty|count|number|anzahl)(?![a-z])", re.IGNORECASE)
_LOWER_TITLE = re.compile(r"(?<![a-z])(?:min|minimum|from|least|lower)(?![a-z])", re.IGNORECASE)


@attrs.frozen
class PriceEntry:
    """The cells that make up one quote. `price` is None where the table leaves it blank."""

    strands: TableCell
    length: TableCell
    price: TableCell | None


def is_heading(cell: TableCell) -> bool:
    """Whether a cell holds a range, a limit, or a date that may once have been a range."""
    return bool(parse_range(cell.text) or ranges_behind_date(cell.text))


def has_digit(cell: TableCell) -> bool:
    return any(letter.isdigit() for letter in cell.text)


def _heading_column(header: TableRow, below: TableRow) -> int | None:
    """The column that has the rows' headings, or None if these two rows are not the top of a grid."""
    across = [cell for cell in header.values() if is_heading(cell)]
    if not across or len({cell.text for cell in across}) < len(across):
        return None
    columns = [column for column, cell in below.items() if is_heading(cell)]
    left = [column for column in columns if column < across[0].column]
    titles = (header[column] for column in columns if column in header and not has_digit(header[column]))
    titled = [cell.column for cell in titles if _SIZE_TITLE.search(cell.text) or _LENGTH_TITLE.search(cell.text)]
    return max(left or titled, default=None)


def _across(row: TableRow, column: int) -> list[TableCell]:
    """The cells of a row, apart from the one in the column of headings."""
    return [cell for cell in row.values() if cell.column != column]


def _lengths_across(table: SmallTable, entries: list[PriceEntry], corner: str) -> bool:
    """Whether the headings across are the lengths: by their units, else their sizes, else the corner's title."""
    across = {entry.length.text for entry in entries}
    down = {entry.strands.text for entry in entries}

    def too_large(headings: set[str]) -> bool:
        return any((limits := parse_range(text)) and (limits.most or 0) > _MAX_QUOTED_LENGTH for text in headings)

    title = re.split(r"[\\/]", corner)[0]
    clues = [
        (any(map(_LENGTH_TITLE.search, across)), any(map(_LENGTH_TITLE.search, down))),
        (any(map(_SIZE_TITLE.search, down)), any(map(_SIZE_TITLE.search, across))),
        (too_large(down), too_large(across)),
        (bool(_SIZE_TITLE.search(title)) and not _LENGTH_TITLE.search(title), bool(_LENGTH_TITLE.search(title))),
    ]
    for lengths_across, lengths_down in clues:
        if lengths_across != lengths_down:
            return lengths_across
    raise InputError(
        f"{table.name}: nothing says whether {entries[0].length} is a length or a pool size; write nt after the lengths"
    )


def _grid_row(table: SmallTable, header: TableRow, column: int, row: TableRow) -> list[PriceEntry]:
    """Read one row of a grid, taking the headings across for lengths. A note gives no entries."""
    titles = {at: cell for at, cell in header.items() if at != column and has_digit(cell)}
    priced = [cell for at, cell in row.items() if (at in titles or at > column) and parse_amount(cell)]
    heading = row.get(column)
    if heading is None or not is_heading(heading):
        if any(cell.column in titles for cell in priced) and (heading is None or has_digit(heading)):
            what = f"{heading} is not a range" if heading else f"{priced[0]} has no heading to its left"
            raise InputError(f"{table.name}: {what}; write one such as 101-500, or remove the row")
        return []
    if stray := next((cell for cell in priced if cell.column not in header), None):
        raise InputError(
            f"{table.name}: {stray} has no heading above it; add one, or put quotes around numbers that hold a comma"
        )
    return [PriceEntry(heading, title, row.get(at)) for at, title in titles.items()]


def _grid_entries(table: SmallTable) -> list[PriceEntry]:
    """Read a grid, or several that stand one below the other."""
    rows = [row for row in table.rows if len(row) > 1 or is_heading(next(iter(row.values())))]
    entries: list[PriceEntry] = []
    header: TableRow = {}
    column = 0
    corner = ""
    for row, below in zip(rows, [*rows[1:], {}], strict=False):
        top = _heading_column(row, below)
        # Plain prices look like upper limits, so it takes a range or a unit to start a second grid.
        if top and (not header or any(is_heading(cell) and not parse_amount(cell) for cell in _across(row, top))):
            header = row
            column = top
            corner = row[top].text if top in row else ""
        elif header:
            entries += _grid_row(table, header, column, row)
    if not entries or _lengths_across(table, entries, corner):
        return entries
    return [PriceEntry(entry.length, entry.strands, entry.price) for entry in entries]


def _long_columns(header: TableRow) -> dict[str, int]:
    """Tell from its title what each column of a long table holds."""
    columns: dict[str, int] = {}
    for column, cell in header.items():
        if _UNIT_PRICE_TITLE.search(cell.text) or is_heading(cell):
            continue
        kinds = {"price": _PRICE_TITLE, "length": _LENGTH_TITLE, "strands": _SIZE_TITLE}
        if kind := next((kind for kind, title in kinds.items() if title.search(cell.text)), None):
            columns.setdefault(f"least {kind}" if _LOWER_TITLE.search(cell.text) else kind, column)
    return columns


def _long_entries(table: SmallTable) -> list[PriceEntry]:
    """Read a table that has one row per price. A range may stand in one column, or its two limits in two."""
    entries = []
    columns: dict[str, int] = {}

    def heading(row: TableRow, kind: str) -> TableCell | None:
        most = row.get(columns[kind])
        least = row.get(columns.get(f"least {kind}", 0))
        if least and has_digit(least):
            return attrs.evolve(least, text=f"{least.text}-{most.text}" if most else f"{least.text}+")
        return most if most and has_digit(most) else None

    for row in table.rows:
        if {"price", "length", "strands"} <= set(titled := _long_columns(row)):
            columns = titled
            width = max(row)
        elif columns:
            strands = heading(row, "strands")
            length = heading(row, "length")
            price = row.get(columns["price"])
            if strands and length and max(row) > width and parse_amount(row[max(row)]):
                raise InputError(f"{table.name}: {row[max(row)]} has no title; put quotes around numbers with a comma")
            if strands and length:
                entries.append(PriceEntry(strands, length, price))
            elif (strands or length) and price and parse_amount(price):
                raise InputError(f"{table.name}: {price} lacks its pool size or its length; fill in every row")
    return entries


def price_entries(table: SmallTable) -> list[PriceEntry]:
    """Find the quotes of a table. There are none if it is no price list."""
    return _long_entries(table) or _grid_entries(table)
