"""Chooses which of a run's files to read, and notes why not the others."""

from collections import Counter
from collections.abc import Iterator, Sequence

from ..errors import InputError
from ..runtime.files import PathOrStream, display_name
from .classification import is_index, is_order, is_report, may_be_order
from .damage import DamagedFileError, DamageNote, Warn
from .discovery import FoundFile, SequenceFile, SkippedFile
from .pairing import FileGroup, FilePairing
from .records import NoReadsError
from .unsupported import UnsupportedFormatError, named_as_reads, printable

#: The error for a run without reads names this many of the inputs. Chosen by hand.
_LISTED_PLACES = 3
#: The same error gives this many of the reasons why files were skipped. Chosen by hand.
_LISTED_REASONS = 5
_ORDER = "an order, a reference or a table; name it by itself to have it read"


class FileSelection:
    """Filters the files that were found, and writes the reason for each that it leaves out into `skipped`."""

    def __init__(self, places: Sequence[PathOrStream], names: set[str], skipped: dict[str, str], warn: Warn) -> None:
        """`names` are those of all the files on disk."""
        self._places = places
        self._names = names
        self._skipped = skipped
        self._warn = warn
        self._skipped_files: list[SkippedFile] = []
        #: The number of files that the user named one by one, not counting index reads.
        self._named_files = 0
        #: The errors of those files.
        self._failures = list[InputError]()

    def groups(self, findings: Iterator[FoundFile], pairing: FilePairing | None) -> Iterator[FileGroup]:
        """The groups of files to read.

        A file that the user named and that holds no reads is an error. With --paired, that error waits until the list
        of files has been checked.
        """
        for source in self._without_orders(self._sources(findings, patient=bool(pairing and pairing.paired))):
            if group := pairing.add(source) if pairing else FileGroup((source,)):
                yield group
        groups = pairing.finish(self._named_files) if pairing else []
        if self._failures:
            raise self._failures[0]
        yield from groups

    def _sources(self, findings: Iterator[FoundFile], patient: bool) -> Iterator[SequenceFile]:
        """The files with DNA, without reports and index reads. If `patient`, errors are stored for later."""
        for finding in findings:
            found = finding.place is None
            if isinstance(finding, SkippedFile):
                if not found and finding.error and not isinstance(finding.error, NoReadsError):
                    if not patient:
                        raise finding.error
                    self._failures.append(finding.error)
                self._named_files += not found
                self._skip(finding)
            elif found and is_report(finding):
                self._skipped[finding.name] = "a recipe or a report"
            elif (found or len(self._places) > 1) and is_index(finding):
                self._skipped[finding.name] = "index reads or barcodes"
            else:
                self._named_files += not found
                yield finding

    def _without_orders(self, sources: Iterator[SequenceFile]) -> Iterator[SequenceFile]:
        """Leave out orders if there are any reads, and files that may be orders if a sequencer's files are there."""
        waiting = list[SequenceFile]()
        kinds = set[str]()
        for source in sources:
            if source.place is None and (is_order(source) or may_be_order(source, self._names)):
                source.keep()
                waiting.append(source)
            else:
                kinds.add(source.kind)
                yield source
        sequenced = bool(kinds & {"fastq", "sam"}) or any(
            isinstance(skipped.error, UnsupportedFormatError) or (skipped.error and named_as_reads(skipped.name))
            for skipped in self._skipped_files
        )
        for source in waiting:
            if sequenced or (kinds and is_order(source)):
                self._skipped[source.name] = _ORDER
            else:
                yield source

    def _skip(self, skipped: SkippedFile) -> None:
        """Record a file that gives no reads, and warn if reads may be lost with it."""
        self._skipped[skipped.name] = skipped.reason
        self._skipped_files.append(skipped)
        if skipped.place is not None:
            if isinstance(skipped.error, NoReadsError) and len(self._places) > 1:
                self._warn(str(skipped.error))
        elif skipped.loses_reads:
            text = f"skipped {skipped.error or f'{skipped.name}, which {skipped.reason}'}"
            if isinstance(skipped.error, DamagedFileError):
                text = DamageNote(skipped.name, skipped.error.phrase, text)
            self._warn(text)

    def nothing_to_read(self) -> InputError:
        """The error that best explains why no file gave any reads."""
        for skipped in self._skipped_files:
            if skipped.error and (isinstance(skipped.error, UnsupportedFormatError) or skipped.place is not None):
                return skipped.error
        where = ", ".join(printable(display_name(place)) for place in self._places[:_LISTED_PLACES])
        reasons = Counter(self._skipped.values()).most_common(_LISTED_REASONS)
        examples = {reason: name for name, reason in reversed(self._skipped.items())}
        told = [
            f"{examples[reason]} and {count - 1:,} more ({reason})" if count > 1 else f"{examples[reason]} ({reason})"
            for reason, count in reasons
        ]
        return InputError(f"no reads in {where}: " + (f"skipped {'; '.join(told)}" if told else "there is no file"))
