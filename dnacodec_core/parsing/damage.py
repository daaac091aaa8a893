"""How a reader tells that a file is damaged, so that a failed decode can blame the file and not the sequencing."""

from collections.abc import Callable
from typing import Self, TypeAlias

from ..errors import InputError

#: Takes the text of a warning, which may be a `DamageNote`.
Warn: TypeAlias = Callable[[str], None]

#: This and the next two phrases complete the sentence "NAME ...".
CUT_SHORT = "was cut short"
ZERO_FILLED = "ends in zeros"
CORRUPT = "is corrupt"


class DamageNote(str):
    """The text of a warning that a file's reads end early. It also carries the file's name and a phrase for why."""

    name: str
    phrase: str

    def __new__(cls, name: str, phrase: str, text: str) -> Self:
        note = super().__new__(cls, text)
        note.name = name
        note.phrase = phrase
        return note


class DamagedFileError(InputError):
    """A file is so damaged that no more reads can be had from it."""

    def __init__(self, phrase: str, text: str) -> None:
        super().__init__(text)
        self.phrase = phrase
