"""Tells from a file's name and first reads whether it holds index reads, an order, a report, or R1 or R2 of a pair."""

import os
import re

import attrs

from .discovery import FileHead, SequenceFile

#: A file with no read longer than this holds index reads or barcodes. Chosen by hand.
_BARCODE = 24
#: The same limit for a file that is named for index reads, barcodes or UMIs. Chosen by hand.
_NAMED_BARCODE = 50
#: The share of a paired file's first reads that may lack a mate number. Chosen by hand.
_MAX_UNNUMBERED = 0.1
_INDEX = re.compile(r"(?<![a-z\d])(i[12]|index\d?|umi|barcodes?)(?![a-z\d])")
_REPORT = re.compile(r"\.(toml(\.old)?|json|html?|xml|ya?ml|log|md|md5|sha\d*|pdf|svg|ini|cfg|py|sh|r|ipynb)$")
_ORDER = re.compile(
    r"(?<![a-z])(order(ed)?|pool|oligo|ref(erence)?|design|adapter|primer|barcode|phix|genome)s?(?![a-z\d])"
)
_WORDS = {"forward": 1, "fwd": 1, "reverse": 2, "rev": 2}
#: R1 and the like say that a file has a mate. A bare number may as well count parts.
_SIDE = re.compile(rf"(?<![a-z])(?:(?:r|read|mate|pair)_?([1-4])|({'|'.join(_WORDS)}))(?![a-z\d])")
_NUMBER = re.compile(r"(?:^|(?<=[._-]))([0-4])(?=p?(?:[._-]|$))")


def _base_name(source: SequenceFile) -> str:
    return os.path.basename(source.name).lower()


def is_index(source: SequenceFile) -> bool:
    """Whether a file holds index reads, barcodes or UMIs, which are too short to be strands."""
    return 0 < source.head.longest <= (_NAMED_BARCODE if _INDEX.search(_base_name(source)) else _BARCODE)


def is_report(source: SequenceFile) -> bool:
    """Whether a file is a recipe or a report, which only quotes sequences."""
    return source.kind == "sheet" and bool(_REPORT.search(_base_name(source)))


def is_order(source: SequenceFile) -> bool:
    """Whether a file holds designed sequences. Those would decode, whatever became of the tube."""
    if source.kind not in ("fasta", "list"):
        return source.kind == "sheet"
    name = _base_name(source)
    return bool(_ORDER.search(name)) and "read" not in name and not _SIDE.search(name)


def may_be_order(source: SequenceFile, names: set[str]) -> bool:
    """Whether a file looks as if `encode` wrote it, as reads that were made from a pool may too."""
    return source.kind in ("fasta", "list") and (source.head.from_encode or f"{source.name}.toml" in names)


def marked_mates(head: FileHead) -> set[int]:
    """The mate numbers among a file's first reads, or none unless nearly every read has one."""
    if (head.mates == 0).mean() > _MAX_UNNUMBERED:
        return set()
    return set(head.mates.tolist()) - {0}


@attrs.frozen
class MateLabel:
    """What a file's name says about pairing. Its mate file has the same `family` and another `number`.

    The label is `certain` for R1 and the like, but not for a bare number, which may count the parts of a run.
    """

    family: str
    number: int
    certain: bool


def mate_label(path: str) -> MateLabel | None:
    """Find R1, _2, forward or the like in a file's name, or else in the name of its folder."""
    folder, name = os.path.split(path.lower())
    family = f"{_SIDE.sub('#', folder)}/{_NUMBER.sub('#', _SIDE.sub('#', name))}"
    numbers = _NUMBER.findall(name)
    sides = _SIDE.findall(name)
    if not sides and not numbers:
        sides = _SIDE.findall(os.path.basename(folder))
    if sides:
        digit, word = sides[-1]
        return MateLabel(family, int(digit) if digit else _WORDS[word], certain=True)
    return MateLabel(family, int(numbers[-1]), certain=False) if numbers else None
