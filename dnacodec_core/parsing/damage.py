"""How a reader tells that a file is damaged, so that a failed decode can blame the file and not the sequencing."""

from collections.abc import Callable
from typing import Self, TypeAlias

from ..errors import InputError

#: Takes the text of a warning, which may be a `DamageNote`.
Warn: TypeAlias = Callable[[str], None]

# The kinds of damage. Each phrase completes the sentence "NAME ...".
CUT_SHORT = "was cut short"
ZERO_FILLED = "ends in zeros"
ZERO_GAP = "has a stretch of zeros"
ALL_ZEROS = "holds only zeros"
CORRUPT = "is corrupt"
FEWER_READS = "has far fewer reads than its mate file"

#: This many zeros in a row are taken for the part of a file that was never written. Sound files end in at most 9, as
#: BGZF does.
MIN_ZERO_FILL = 16


class DamageNote(str):
    """The text of a warning that damage has cost a file some reads, with the file's name and the kind of damage."""

    name: str
    phrase: str

    def __new__(cls, name: str, phrase: str, text: str) -> Self:
        note = super().__new__(cls, text)
        note.name = name
        note.phrase = phrase
        return note


class DamagedFileError(InputError):
    """A file is so damaged that no more reads can be had from it."""

    def __init__(self, text: str, phrase: str = CORRUPT) -> None:
        super().__init__(text)
        self.phrase = phrase
