"""Writes oligos in the format that a file's extension asks for."""

from pathlib import Path

import numpy as np

from ..dna.words import Array, Words
from ..errors import ConfigError
from ..jit import kernel
from ..runtime.compression import SUFFIXES
from ..runtime.files import Place

#: The title row, and what stands before and after a strand's name; None where strands have no names.
_FASTA = b"", (b">", b"\n")
_STYLES: dict[str, tuple[bytes, tuple[bytes, bytes] | None]] = {
    ".txt": (b"", None),
    ".seq": (b"", None),
    ".csv": (b"name,sequence\n", (b"", b",")),
    ".tsv": (b"name\tsequence\n", (b"", b"\t")),
}
_UNSUPPORTED = (".xlsx", ".xls", ".ods", ".zip", ".bam", ".fastq", ".fq")


class OrderFormat:
    """Names are made of the pool's id and a number alone, so no text of the user's reaches the file."""

    def __init__(self, place: Place) -> None:
        path = Path(place)
        suffix = (path.with_suffix("") if path.suffix.lower() in SUFFIXES else path).suffix.lower()
        if suffix in _UNSUPPORTED:
            raise ConfigError(f"cannot write a pool as {suffix}; use .fasta, .txt, .csv or .tsv, with .gz if you like")
        self.title, self._around_name = _STYLES.get(suffix, _FASTA)

    def records(self, oligos: Words, pool: str, first: int, total: int) -> memoryview:
        """The text of some oligos, numbered from first + 1."""
        lead, gap, digits = b"", b"", 0
        if self._around_name:
            lead, gap, digits = self._around_name[0] + f"pool_{pool}_".encode(), self._around_name[1], len(str(total))
        blank = lead + bytes(digits) + gap + bytes(oligos.shape[1]) + b"\n"
        text = np.tile(np.frombuffer(blank, np.uint8), (len(oligos), 1))
        _fill(np.ascontiguousarray(oligos), first + 1, len(lead), digits, text)
        return text.reshape(-1).data


@kernel
def _fill(oligos: Array, first: int, number_at: int, digits: int, text: Array) -> None:
    for row in range(len(oligos)):
        number, bases = first + row, text[row, text.shape[1] - 1 - oligos.shape[1] :]
        for place in range(digits):
            number, text[row, number_at + digits - 1 - place] = number // 10, ord("0") + number % 10
        for at in range(oligos.shape[1]):
            base = oligos[row, at]
            bases[at] = ord("A") if base == 0 else ord("C") if base == 1 else ord("G") if base == 2 else ord("T")
