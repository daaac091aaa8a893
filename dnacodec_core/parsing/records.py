"""Collects the records that a parser finds, and makes sure that each is either used or counted in a warning."""

from collections import Counter

import attrs
import numpy as np

from ..errors import InputError
from .alphabet import LETTERS, MIN_DNA_LENGTH, is_dna, strip_modifications
from .damage import DamageNote, Warn
from .parsed_reads import ParsedReads

#: A file is given up when this many records that are not DNA come before the first that is. Chosen by hand.
_MAX_BAD_RECORDS = 1000
#: A warning lists the places of this many records. Chosen by hand.
_LISTED = 5
#: An error quotes this much of a record that is not DNA. Chosen by hand.
_QUOTED_LETTERS = 30
_NOT_DNA = "not DNA; skipped {count} such record{s}"
#: Translates quality characters from Phred+64 to Phred+33.
_FROM_PHRED_64 = np.maximum(np.arange(256) - 31, 33).astype(np.uint8)


class NoDnaError(InputError):
    """The file holds something else than reads."""


class NoReadsError(NoDnaError):
    """The file is empty, as a sequencer's file for an unused lane may be."""


@attrs.define
class _RecordFault:
    """How many records have one kind of fault, and where the first of them stand."""

    count: int = 0
    places: list[int] = attrs.Factory(list)


class RecordCollector:
    """Checks the records of one file, gathers them into reads, and sums up their faults in a few warnings."""

    def __init__(self, name: str, unit: str, warn: Warn) -> None:
        """`unit` is what the places in the file count: lines, rows or records."""
        self.name = name
        self._unit = unit
        self._warn = warn
        #: Whether any read so far is beyond doubt DNA.
        self.found = False
        self.warned = False
        self._given = False
        self._faults: dict[str, _RecordFault] = {}
        self._first_bad = b""
        #: How many blank lines the parser did not see, behind each line that it saw.
        self._dropped = Counter[int]()
        self._short = 0
        self._count = 0
        self._phred_64: bool | None = None
        self._waiting: list[tuple[bytes, bytes, bytes]] = []

    def warn(self, message: str) -> None:
        self.warned = True
        self._warn(f"{self.name} {message}")

    def damaged(self, phrase: str, message: str) -> None:
        """Warn that damage has cost the file some reads. The phrase is for `ReadFiles.damaged`."""
        self.warned = True
        self._warn(DamageNote(self.name, phrase, f"{self.name} {message}"))

    def drop_lines(self, place: int, count: int) -> None:
        """Note that some blank lines behind a line are kept from the parser."""
        self._dropped[place] += count

    def in_file(self, place: int) -> int:
        """The number that a line has in the file, from the number that the parser gives it."""
        return place + sum(count for line, count in self._dropped.items() if line < place)

    def fault(self, place: int, message: str) -> None:
        """Count a record towards one warning. In the message, {count} is their number and {s} the plural."""
        fault = self._faults.setdefault(message, _RecordFault())
        fault.count += 1
        if len(fault.places) < _LISTED:
            fault.places.append(self.in_file(place))
        if not (self.found or self._given) and message == _NOT_DNA and fault.count >= _MAX_BAD_RECORDS:
            raise self._no_dna()

    def add(self, place: int, bases: bytes, qualities: bytes = b"", name: bytes = b"") -> None:
        """Add a record. One that is not DNA becomes an empty read, so that mates stay in step."""
        self._count += bool(bases)
        if bases.translate(None, LETTERS):
            text = strip_modifications(bases).replace(b".", b"N")  # a dot is N in old Illumina files
            if not text or text.translate(None, LETTERS):
                self._first_bad = self._first_bad or bases[:_QUOTED_LETTERS]
                text = b""
                self.fault(place, _NOT_DNA)
            bases = text
        if not self.found and is_dna(bases):
            self.found = len(bases) >= MIN_DNA_LENGTH
            self._short += 1
        self._waiting.append((bases, qualities if len(qualities) == len(bases) else b"", name))

    def take(self, final: bool = False) -> ParsedReads | None:
        """Hand over the reads that were added. The first ones are held back until the file proves to hold DNA."""
        if not self._waiting or not (self.found or final or len(self._waiting) >= _MAX_BAD_RECORDS):
            return None
        waiting = self._waiting
        self._waiting = []
        self._given = True
        return ParsedReads.of(*zip(*waiting, strict=True))

    def as_phred_33(self, reads: ParsedReads) -> ParsedReads:
        """Convert the Phred+64 qualities of Illumina before 2011. They have none below ';', and reach about 'h'."""
        if self._phred_64 is False or reads.qualities is None:
            return reads
        known = reads.qualities[reads.qualities > ord(" ")]
        if len(known) and (known.min() < ord(";") or known.max() > ord("j")):
            self._phred_64 = False
        elif len(known) and self._phred_64 is None:
            self._phred_64 = bool(known.max() >= ord("["))
        if not self._phred_64:
            return reads
        scores = np.where(reads.qualities > ord(" "), _FROM_PHRED_64[reads.qualities], reads.qualities)
        return attrs.evolve(reads, qualities=scores)

    def _no_dna(self) -> NoDnaError:
        fault = self._faults.get(_NOT_DNA)
        text = self._first_bad.decode(errors="replace").replace("\t", " ")
        shown = f' ("{text}")' if text and text.isprintable() and "\ufffd" not in text else ""
        return NoDnaError(
            f"{self.name}, {self._unit} {fault.places[0] if fault else 1}: no DNA here{shown}; "
            "expected FASTA, FASTQ, BAM, SAM, a sheet or one sequence a line"
        )

    def finish(self) -> None:
        """Give the warnings at the end of the file, or raise an error if it held no DNA."""
        doubtful = not self.found and not self._given
        if doubtful and self._count and (_NOT_DNA in self._faults or not self._short):
            raise self._no_dna()
        for message, fault in self._faults.items():
            first, *others = fault.places
            text = message.format(count=f"{fault.count:,}", s="s" if others else "")
            if others:
                more = ", ..." if fault.count > _LISTED else ""
                text += f" (also {self._unit} {', '.join(map(str, others))}{more})"
            self.warned = True
            self._warn(f"{self.name}, {self._unit} {first}: {text}")
        if doubtful and not self._count:
            raise NoReadsError(f"{self.name}, {self._unit} 1: no DNA here, the file is empty of reads")
