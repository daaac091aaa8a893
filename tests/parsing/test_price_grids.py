"""Price grids, as people save them."""

import csv
import datetime
import io
from pathlib import Path

import openpyxl
import pytest
from support import ROOT

from dnacodec_core import InputError
from dnacodec_core.parsing.price_grids import GridCell, Tier, read_price_grid
from dnacodec_core.parsing.price_text import QuotedRange, parse_range

SIZES = [Tier(1, 50), Tier(51, 2000)]
LENGTHS = [Tier(1, 100), Tier(101, 160)]
PRICES = [[300, 450.5], [1200, 12345]]
CELLS = sorted(GridCell(PRICES[r][c], SIZES[r], LENGTHS[c]) for r in range(2) for c in range(2))
PLAIN = "Oligos,1-100 nt,101-160 nt\n1-50,300,450.50\n51-2000,1200,12345\n"
FORMS = {
    "plain": PLAIN,
    "dollars": 'Oligos,1-100 nt,101-160 nt\n1-50,$300,$450.50\n"51-2,000","$1,200","US$ 12,345.00"\n',
    "german": "Anzahl;1\u2013100 nt;101\u2013160 nt\r\n1\u201350;300,- €;450,50 €\r\n"
    "51\u20132.000;1.200 €;12.345 €\r\n",
    "french": "Oligos;1 to 100;101 to 160\n1 to 50;300 EUR;450,5 EUR\n51 to 2 000;1\u202f200 EUR;12\xa0345 EUR\n",
    "swiss": "\t≤100 bp\t≤160 bp\n≤50\tCHF 300.-\tCHF 450.50\n≤2'000\tCHF 1'200\tCHF 12\u2019345\n",
    "limits": 'Pool,up to 100 nt,<161 nt\nup to 50,300,450.5\n"<= 2k",1200,12345\n',
    "bare limits": ",100,160\n50,300,450.5\n2000,1200,12345\n",
    "turned": "Length,1-50,51-2000\n1-100,300,1200\n101-160,450.5,12345\n",
    "reversed": "101-160 nt,1-100 nt,Oligos\n12345,1200,51-2000\n450.5,300,1-50\n",
    "notes": f"sep=,\nPrice list 2031,,\nValid from,2031\n\n{PLAIN}\nShipping,25,25\n* 3 weeks, or 10 days for more\n",
    "footnotes": PLAIN.replace("300", "300¹").replace("1200", "1200*").replace("1-50", '="1-50"'),
    "gaps": "Oligos,1-100 nt,101-160 nt,161-200 nt,Days\n1-50,300,450.5,n/a,5\n51-2000,1200,12345,,9\n"
    "2001+,inquire,call 555 0100,-,\n",
    "two grids": "Oligos,1-100 nt\n1-50,300\n51-2000,1200\n\nOligos,101-160 nt\n1-50,450.5\n51-2000,12345\n",
    "long": "SKU,Oligo length,Pool size,Price (USD)\nA1,1-100,1-50,300\nA2,101-160,1-50,450.5\nA3,1-100,51-2000,1200\n"
    "A4,101-160,51-2000,12345\n",
    "long limits": "min_oligos,max_oligos,max_length,price\n1,50,100,300\n1,50,160,450.5\n51,2000,100,1200\n"
    "51,2000,160,12345\n",
    "aligned": "Oligos   1-100 nt   101-160 nt\n1-50   $300   $450.50\n51-2,000   $1,200   $12,345\n",
    "month and year": PLAIN.replace("1-50", "Jan-50"),
    "whole date": PLAIN.replace("1-50", "01.01.1950"),
}


def read(text, encoding="utf-8"):
    Path("prices.csv").write_bytes(text.encode(encoding))
    return read_price_grid("prices.csv")


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_cells(form):
    assert read(FORMS[form]).cells == CELLS


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252", "mac-roman"])
def test_encodings(encoding):
    grid = read(FORMS["german"], encoding)
    assert (grid.cells, grid.currency) == (CELLS, "€")


@pytest.mark.parametrize(
    ("text", "limits"),
    [
        ("1.5k-12K oligos", (1500, 12000)),
        ("60-mer", (None, 60)),
        (">500 - 1 000", (501, 1000)),
        ("max. 1.000.000", (None, 1_000_000)),
        ("over 300 nt", (300, None)),
    ],
)
def test_ranges(text, limits):
    assert parse_range(text) == QuotedRange(*limits)


def test_a_workbook():
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    for title in ("Prices", "Last year"):
        sheet = book.create_sheet(title)
        sheet.append([None, "Oligos", 100, "101-160 nt"])
        sheet.append([None, datetime.date(1950, 1, 1), 300 if title == "Prices" else 280, 450.5])
        sheet.append([None, "51-2,000", "$1,200", 12345])
    book.save("prices.xlsx")
    with pytest.raises(InputError, match=r"'Prices' and .*'Last year' hold prices"):
        read_price_grid("prices.xlsx")
    sheet.sheet_state = "hidden"
    book.save("prices.xlsx")
    assert read_price_grid("prices.xlsx").cells == CELLS
    Path("cut.xlsx").write_bytes(Path("prices.xlsx").read_bytes()[:900])
    with pytest.raises(InputError, match="damaged workbook"):
        read_price_grid("cut.xlsx")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Oligos;1-100 nt\n1-50;400\n51-500;1.234\n", r"row 3, column 2 \('1.234'\) is ambiguous.*write it as 1234"),
        ("Oligos;1-100 nt\n1-50;400\n51-500;1,234\n", "'1,234'. is ambiguous"),
        ('Oligos,1-100 nt\n1-50,1.234\n"51-5,000","$2,500"\n', "'1.234'. is ambiguous"),
        ("Oligos;1-100 nt\n1-50;4.50\n51-99;9,50\n100-500;1.234\n", "'1.234'. is ambiguous"),
        (PLAIN.replace("1200", "$0.05/base"), "row 3, column 2 .* not the price of a whole pool"),
        (PLAIN.replace("1200", "$1.2k"), "not the price of a whole pool"),
        (PLAIN.replace("1200", "-1200"), "not the price of a whole pool"),
        (PLAIN.replace("1200", "0"), "not the price of a whole pool"),
        (PLAIN.replace("1200", "1,200"), "put quotes around"),
        (PLAIN.replace("51-2000", "2000-51"), "row 3, column 1 .* not a range"),
        (PLAIN.replace("1-50", "50-1"), "not a range|no price grid"),
        (PLAIN.replace("101-160", "101 160"), "too long for a strand"),
        (PLAIN.replace("51-2000", "Feb-00"), "is a date"),
        (PLAIN + "1-50,310,450.5\n", "row 2, column 2 .* and row 4, column 2 .* the same pool"),
        (",100,160\n50,300,450\n500,700,800\n", "a length or a pool size"),
        ("", "holds no price grid"),
        ("%PDF-1.7", "save its table as CSV"),
    ],
)
def test_what_is_not_clear_is_named(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_a_slip_or_an_open_range_is_warned_of(caplog):
    assert len(read(PLAIN.replace("1200", "1.20") + "2001+,5000,20000\n").cells) == 4
    assert "row 3, column 2 ('1.20') is read as 1.2" in caplog.text
    assert "('2001+') has no upper limit" in caplog.text


def test_the_example_grid_reads_the_same_when_it_is_turned():
    example = ROOT / "examples/prices.csv"
    turned = io.StringIO()
    csv.writer(turned).writerows(zip(*list(csv.reader(example.read_text().splitlines()))[1:], strict=True))
    grid = read_price_grid(example)
    assert GridCell(1145, Tier(801, 2500), Tier(101, 160)) in grid.cells
    assert read(turned.getvalue()) == grid
