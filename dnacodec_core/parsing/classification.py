"""What a file is to its run, by its name and its first reads: index reads, an order, a report, or one side of pairs."""

import os
import re

import attrs

from .discovery import FileHead, SequenceFile

#: Index reads and barcodes are no longer than the first, or than the second if their file is named for them.
_BARCODE = 24
_NAMED_BARCODE = 50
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
    return 0 < source.head.longest <= (_NAMED_BARCODE if _INDEX.search(_base_name(source)) else _BARCODE)


def is_report(source: SequenceFile) -> bool:
    """Recipes and reports quote sequences."""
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
    """The mates that the names or flags tell, if nearly all tell one."""
    if 10 * (head.mates == 0).sum() > len(head):
        return set()
    return set(head.mates.tolist()) - {0}


@attrs.frozen
class MateLabel:
    """What a file's name says of its mate: that has the same `family`, and another `number`."""

    family: str
    number: int
    certain: bool


def mate_label(source: SequenceFile) -> MateLabel | None:
    path = source.name.lower()
    folder, name = os.path.split(path)
    family = f"{_SIDE.sub('#', folder)}/{_NUMBER.sub('#', _SIDE.sub('#', name))}"
    numbers = _NUMBER.findall(name)
    sides = _SIDE.findall(name)
    if not sides and not numbers:
        sides = _SIDE.findall(os.path.basename(folder))
    if sides:
        digit, word = sides[-1]
        return MateLabel(family, int(digit) if digit else _WORDS[word], certain=True)
    return MateLabel(family, int(numbers[-1]), certain=False) if numbers else None
