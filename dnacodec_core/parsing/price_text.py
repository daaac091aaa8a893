"""Reads the cells of a price list as vendors write them: ranges such as "101-500 nt", and prices such as "1.030 €"."""

import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal

import attrs

from .small_tables import TableCell

#: Words that mark a range as one of lengths.
LENGTH_WORDS = r"(?:nts?|bps?|bases?|nucleotides?|mers?|lengths?|len)"
#: Words that mark a range as one of pool sizes.
SIZE_WORDS = r"(?:oligos?|oligonucleotides?|strands?|sequences?|seqs?|pool|size|pcs)"
#: No number or range is longer. The limit keeps the patterns quick on a cell of prose.
_MAX_LETTERS = 60
_COUNT = r"(\d+(?:[.,]\d{1,2})? ?[km]|[1-9]\d{0,2}(?:[., ']\d{3})+|\d+(?:[.,]00?)?)"
_UP_TO = r"(?:up ?to|to|max\.?|maximum|at most|bis|≤|⩽|≦|<=|=<)"
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_AMOUNT = re.compile(
    r"(?P<before>\D{0,7}?) ?"
    r"(?P<digits>(?:[1-9]\d{0,2}(?P<group>[., '])(?:\d{2,3}(?P=group))*\d{3}|\d+)(?:(?!(?P=group))(?P<mark>[.,])\d+)?)"
    r"(?:[.,]-+)? ?(?P<after>\D{0,7})"
)


@attrs.frozen(order=True)
class QuotedRange:
    """The limits that a heading states. Either is None if the heading leaves it open."""

    least: int | None
    most: int | None


def _count(text: str) -> int:
    """Read a count. It is a whole number, so a mark before three digits can only separate thousands."""
    if text[-1] in "km":
        return int(Decimal(text[:-1].strip().replace(",", ".")) * (1000 if text[-1] == "k" else 1_000_000))
    return int(re.sub(r"[.,]00?$|\D", "", text))


def parse_range(text: str) -> QuotedRange | None:
    """Read a heading as a range or a limit, or give None if it is neither.

    >>> parse_range("1.001 to 2k oligos"), parse_range("up to 120 nt")
    (QuotedRange(least=1001, most=2000), QuotedRange(least=None, most=120))
    """
    if len(text) > _MAX_LETTERS:
        return None
    words = rf"-?(?<![a-z])(?:{LENGTH_WORDS}|{SIZE_WORDS}|long|price|per|from|between)\b\.?"
    text = " ".join(re.sub(rf"\(\D*\)|{words}|[():]", " ", text.lower()).split())
    if match := re.fullmatch(rf"(>)? ?{_COUNT} ?(?:-+|to|bis|and|~|\.{{2,3}}) ?{_UP_TO}? ?{_COUNT}", text):
        least = _count(match[2]) + bool(match[1])
        most = _count(match[3])
        return QuotedRange(least, most) if least <= most else None
    if match := re.fullmatch(rf"{_UP_TO}? ?{_COUNT}(?: max\.?| or (?:less|fewer|shorter))?", text):
        return QuotedRange(None, _count(match[1]))
    if match := re.fullmatch(rf"(?:<|under|below|less than|fewer than) ?{_COUNT}", text):
        return QuotedRange(None, _count(match[1]) - 1)
    if match := re.fullmatch(
        rf"(?:>=?|≥|over|above|more than) ?{_COUNT}|{_COUNT} ?(?:\+|or more|and (?:up|above))", text
    ):
        return QuotedRange(_count(match[1] or match[2]), None)
    return None


def ranges_behind_date(text: str) -> set[QuotedRange]:
    """List the ranges that a spreadsheet may have turned into this date. The set is empty if the text is no date.

    >>> sorted(each.most for each in ranges_behind_date("Feb-50"))
    [50, 1950, 2050]
    """
    text = text.lower().removesuffix(" 00:00:00")
    for number, month in enumerate(_MONTHS, 1):
        text = re.sub(rf"\b{month}[a-z]*\.?", f"{number}m", text)
    parts = re.split(r"[-/. ]+", text)
    if not all(re.fullmatch(r"\d{1,4}m?", part) for part in parts) or len(parts) not in (
        (2, 3) if "m" in text else (3,)
    ):
        return set()
    numbers = [int(part.removesuffix("m")) for part in parts]
    ends = {end for number in numbers for end in (number, number % 100, 1900 + number, 2000 + number)}
    if len(numbers) == 3 and 1 in numbers and sorted(numbers)[1] > 1:
        # A 1 may be the day that the spreadsheet made up for a month and a year.
        start, last = sorted(numbers)[1:]
        return {QuotedRange(1, start)} | {QuotedRange(start, end) for end in (last, last % 100) if end > start}
    start = min(number for number in numbers if number or not any(numbers))
    return {QuotedRange(start, end) for end in ends - {1900 + start, 2000 + start} if end > start}


@attrs.frozen
class QuotedAmount:
    """A price as it is written, before the rest of the file has said what its marks mean."""

    currency: str
    digits: str
    #: The mark that separates its thousands, and its decimal mark. Each is empty if it has none.
    group: str = ""
    mark: str = ""

    @property
    def ambiguous(self) -> bool:
        """Whether it reads both ways, as 1.234 does."""
        return self.group in (".", ",") and not self.mark and self.digits.count(self.group) == 1

    def value(self, group_is_decimal: bool = False) -> float:
        mark = self.group if group_is_decimal else self.mark
        return float("".join("." if each == mark else each for each in self.digits if each.isdigit() or each == mark))


def _is_currency(text: str) -> bool:
    """Whether text is a currency's sign, its code or its short name. A "k" or a "/base" changes the price's meaning."""
    letters = "".join(each for each in text if unicodedata.category(each) != "Sc").strip(" .")
    if letters != text.strip(" .") and re.fullmatch("[A-Z]{0,3}", letters) and letters not in ("K", "M"):
        return True
    return bool(re.fullmatch(r"[A-Z]{3}|(?i:usd|eur|euros?|dollars|gbp|chf|s?fr|kr|zł|kč|ft|rs|[元円])|", letters))


def parse_amount(cell: TableCell) -> QuotedAmount | None:
    """Read a cell as a price, or give None if it is not one."""
    if cell.number is not None:
        return QuotedAmount("", f"{cell.number:f}", mark=".") if 0 <= cell.number < 1e15 else None
    match = _AMOUNT.fullmatch(cell.text) if len(cell.text) <= _MAX_LETTERS else None
    if not match or not _is_currency(match["before"]) or not _is_currency(match["after"]):
        return None
    currency = (match["before"] or match["after"]).strip()
    return QuotedAmount(currency, match["digits"], match["group"] or "", match["mark"] or "")


@attrs.frozen
class NumberStyle:
    """What a file's plain cases show about "." and ",": the marks that separate thousands, and the decimal marks."""

    thousands: frozenset[str]
    decimal: frozenset[str]

    @classmethod
    def detect(cls, amounts: list[QuotedAmount], headings: Iterable[str], delimiter: str | None) -> "NumberStyle":
        """Gather the evidence. A price can show a mark to be either kind, and a heading only a thousands separator."""
        thousands = {mark for text in headings for mark in re.findall(r"\d([.,])\d{3}(?!\d)", text)}
        decimal = set()
        for amount in amounts:
            if amount.mark:
                decimal.add(amount.mark)
                thousands.add("," if amount.mark == "." else ".")
            elif not amount.ambiguous:
                thousands.add(amount.group)
        # Where commas part the cells, or prices are in dollars or pounds, a comma is not the decimal mark.
        english = delimiter == "," or any(amount.currency in ("$", "US$", "£") for amount in amounts)
        if english and not decimal and "." not in thousands:
            thousands.add(",")
        return cls(frozenset(thousands), frozenset(decimal))

    def value(self, amount: QuotedAmount) -> float | None:
        """The value of an amount, or None if it is ambiguous and the file shows neither way, or both."""
        if not amount.ambiguous:
            return amount.value()
        if (amount.group in self.thousands) == (amount.group in self.decimal):
            return None
        return amount.value(group_is_decimal=amount.group in self.decimal)
