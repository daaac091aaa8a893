from pathlib import Path

import pytest
from support import reverse_complement

from dnacodec_core import InputError
from dnacodec_core.archives.primer_sheets import read_sheet, sheet_row, sheet_text
from dnacodec_core.dna.synthesis import Flanks, Synthesis
from dnacodec_core.primers.pairs import PrimerPair

LEFT = "ACACGACGCTCTTCCGATCT"
RIGHT = "TTGACCGTAGGCATCAGTCA"
REVERSE = reverse_complement(RIGHT)
PAIR = PrimerPair("photo", Flanks(LEFT, RIGHT))


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (sheet_text([sheet_row(PAIR, Synthesis())]), "utf-8-sig"),
        (f"name\tleft\tright\r\nphoto\t{LEFT.lower()}\t{RIGHT}\r\n", "utf-16"),
        (
            f"Für Jo\n\nTm F;Rev. primer;Name;Fwd (5'-3')\n58,1;{REVERSE};photo;5'-{LEFT[:9]} {LEFT[9:]}-3'\n;;\n",
            "cp1252",
        ),
        (f"Name,Sequence,Scale\nphoto_R,{REVERSE},25nm\nphoto_F,/5Phos/{LEFT},25nm\n", "ascii"),
    ],
)
def test_sheets_as_people_save_them(text, encoding):
    Path("sheet.csv").write_bytes(text.encode(encoding))
    assert read_sheet("sheet.csv") == [PAIR]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"name,left,right,reverse\nphoto,{LEFT},{RIGHT},{RIGHT}", "row 2: reverse must be the reverse complement"),
        (f"name,left primer,right primer\nphoto,{LEFT},{RIGHT}", "ambiguous"),
        (f"name,forward,reverse\na,{LEFT},{RIGHT}\nb,{LEFT},", "row 3 has no reverse primer"),
        (f"name,forward,reverse\na,{LEFT}N,{RIGHT}", "forward holds 'N'"),
        (f"name,forward,reverse\na,{LEFT},{RIGHT}\nb,ACGT,{RIGHT}", "forward has 4 bases"),
        (f"a_F,{LEFT}\na_R,{RIGHT}\nb,{LEFT}", "ends in _F or _R"),
        (f"a,{LEFT},{RIGHT}", "holds no primer pairs"),
        ("", "holds no primer pairs"),
    ],
)
def test_a_doubtful_sheet_is_refused(text, message):
    Path("sheet.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        read_sheet("sheet.csv")


def test_a_name_is_never_a_formula():
    Path("sheet.csv").write_text(sheet_text([sheet_row(PrimerPair("=1+1", PAIR.flanks), Synthesis())]))
    assert Path("sheet.csv").read_text().splitlines()[1].startswith("'=1+1,")
    assert read_sheet("sheet.csv")[0].name == "=1+1"
