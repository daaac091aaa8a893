"""Reads a vendor's price grid: what a pool costs, by its number of strands and by their length."""

import re
from collections import Counter, defaultdict

import attrs

from ..errors import InputError, warn
from ..runtime.files import PathOrStream, display_name
from .price_layouts import PriceEntry, has_digit, is_heading, price_entries
from .price_text import NumberStyle, QuotedRange, parse_amount, parse_range, ranges_behind_date
from .small_tables import SmallTable, TableCell, read_tables

#: A price is suspect if a smaller pool of the same length costs so many times as much; chosen by hand.
_SUSPECT_DROP = 2
#: A greater limit on the length is a range that has lost its dash, such as "40 100". A round figure.
_MAX_PLAUSIBLE_LENGTH = 10_000
#: A cell that starts so has no price, even if a telephone number follows.
_NO_PRICE = re.compile(r"[ie]nquire|contact|call|ask|quote|request|on request|please|n/?a\b", re.IGNORECASE)


@attrs.frozen(order=True)
class Tier:
    """A range of pool sizes or of lengths that has one price. Both limits belong to it."""

    least: int
    most: int

    def __contains__(self, number: int) -> bool:
        return self.least <= number <= self.most


@attrs.frozen(order=True)
class GridCell:
    """The price of any pool whose number of strands and whose length, flanks included, lie in two tiers."""

    price: float
    strands: Tier
    length: Tier


@attrs.frozen
class PriceGrid:
    """The cells that have a price, cheapest first, and their currency as the file writes it, if it does."""

    cells: list[GridCell]
    currency: str = ""


def _ranges(table: SmallTable, headings: list[TableCell]) -> dict[str, QuotedRange]:
    """Read the headings of one axis, by their text. A date is undone if the next range shows where it ended."""
    ranges = {cell.text: limits for cell in headings if (limits := parse_range(cell.text))}
    for cell in reversed(headings):
        if cell.text in ranges:
            continue
        possible = ranges_behind_date(cell.text)
        starts = {each.least for each in ranges.values()}
        fitting = [each for each in possible if (each.most or 0) + 1 in starts and each.least not in starts]
        if len(fitting) == 1:
            ranges[cell.text] = fitting[0]
        elif possible:
            raise InputError(
                f"{table.name}: {cell} is a date, which a spreadsheet may have made of a range; "
                "type the range again in words, such as 2 to 50"
            )
        else:
            raise InputError(f"{table.name}: {cell} is not a range; write one such as 101-500, or up to 500")
    return ranges


def _tier(limits: QuotedRange, others: set[QuotedRange]) -> Tier:
    """Complete a range. One with only an upper limit starts where the one below it ends."""
    most = limits.most or 0
    below = max((each.most for each in others if each.most and each.most < most), default=0)
    return Tier(below + 1 if limits.least is None else max(limits.least, 1), most)


def _prices(table: SmallTable, entries: list[PriceEntry]) -> tuple[dict[TableCell, float], str]:
    """Read the price cells, and give their currency. A cell with no digit, such as "inquire", has no price."""
    amounts = {}
    for cell in (entry.price for entry in entries if entry.price and has_digit(entry.price)):
        if _NO_PRICE.match(cell.text):
            continue
        amount = parse_amount(cell)
        if amount is None or amount.value() == 0:
            raise InputError(
                f"{table.name}: {cell} is not the price of a whole pool; write one such as 1234.50, or leave it blank"
            )
        amounts[cell] = amount
    written = [amount for cell, amount in amounts.items() if cell.number is None]
    headings = {cell.text for entry in entries for cell in (entry.strands, entry.length) if parse_range(cell.text)}
    style = NumberStyle.detect(written, headings, table.delimiter)
    prices = {}
    for cell, amount in amounts.items():
        if (price := style.value(amount)) is None:
            raise InputError(
                f"{table.name}: {cell} is ambiguous, since {amount.group!r} may separate thousands or decimals; "
                f"write it as {amount.value():.0f}, or with two decimals"
            )
        prices[cell] = price
    currencies = Counter(amount.currency for amount in written if amount.currency)
    usual = max(currencies, key=currencies.__getitem__, default="")
    if odd := next((cell for cell, amount in amounts.items() if amount.currency not in ("", usual)), None):
        warn(f"{table.name}: {odd} is not marked {usual} as the others are, but is taken to be in the same currency")
    return prices, usual


def _warn_of_drop(table: SmallTable, places: dict[GridCell, TableCell]) -> None:
    """Name the first price that is far below a smaller pool's. It would be chosen, and it is probably a slip."""
    dearest = defaultdict[Tier, float](float)
    for cell in sorted(places, key=lambda each: each.strands):
        if _SUSPECT_DROP * cell.price < dearest[cell.length]:
            warn(
                f"{table.name}: {places[cell]} is read as {cell.price:g}, far less than a smaller pool costs; "
                "check that it is the price of a whole pool"
            )
            return
        dearest[cell.length] = max(dearest[cell.length], cell.price)


def _grid(table: SmallTable, entries: list[PriceEntry]) -> PriceGrid:
    """Turn a table's entries into cells. A tier with no upper limit cannot be filled, so it is left out."""
    sizes = _ranges(table, [entry.strands for entry in entries])
    lengths = _ranges(table, [entry.length for entry in entries])
    for entry in entries:
        limits = lengths[entry.length.text]
        if limits.least is None and (limits.most or 0) > _MAX_PLAUSIBLE_LENGTH:
            raise InputError(f"{table.name}: {entry.length} is too long for a strand; write a range such as 40-100")
    prices, currency = _prices(table, entries)
    sizes_at = defaultdict[QuotedRange, set[QuotedRange]](set)
    lengths_at = defaultdict[QuotedRange, set[QuotedRange]](set)
    for entry in entries:
        sizes_at[lengths[entry.length.text]].add(sizes[entry.strands.text])
        lengths_at[sizes[entry.strands.text]].add(lengths[entry.length.text])
    quoted: dict[tuple[Tier, Tier], TableCell] = {}
    open_ended = []
    for entry in entries:
        size = sizes[entry.strands.text]
        length = lengths[entry.length.text]
        if entry.price is None or entry.price not in prices:
            continue
        if size.most is None or length.most is None:
            open_ended.append(entry.length if size.most else entry.strands)
            continue
        first = quoted.setdefault((_tier(size, sizes_at[length]), _tier(length, lengths_at[size])), entry.price)
        if prices[first] != prices[entry.price]:
            raise InputError(f"{table.name}: {first} and {entry.price} price the same pool; keep only one of them")
    if open_ended:
        warn(f"{table.name}: {open_ended[0]} has no upper limit, so it is left out; give it one to use its prices")
    places = {GridCell(prices[cell], *tiers): cell for tiers, cell in quoted.items()}
    _warn_of_drop(table, places)
    return PriceGrid(sorted(places), currency)


def read_price_grid(path: PathOrStream) -> PriceGrid:
    """Read a price grid from a delimited text or a workbook, or raise InputError with the cell that is at fault."""
    tables = read_tables(path, lambda cell: bool(parse_amount(cell)) or is_heading(cell))
    grids = [(table, grid) for table in tables if (grid := _grid(table, price_entries(table))).cells]
    if not grids:
        raise InputError(
            f"{display_name(path)} holds no price grid. It needs a row of lengths, such as 40-100 nt, and below it "
            "rows that start with a pool size, such as 101-500, and go on with the prices"
        )
    first_table, first = grids[0]
    for table, grid in grids[1:]:
        if grid != first:
            raise InputError(f"both {first_table.name} and {table.name} hold prices; hide or remove one of the sheets")
    return first
