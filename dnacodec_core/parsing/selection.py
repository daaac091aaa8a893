"""Chooses which of a run's files to read, and notes why not the others."""

from collections import Counter
from collections.abc import Iterator, Sequence

from ..errors import InputError
from ..runtime.files import PathOrStream, display_name
from .damage import DamagedFileError, DamageNote, Warn
from .foreign import ForeignError, printable
from .pairing import Pairing, Unit
from .records import NoReadsError
from .roles import is_index, is_order, is_report, may_be_order
from .sources import Finding, Refusal, Source, named_as_reads

_ORDER = "an order, a reference or a table; name it by itself to have it read"


class Selection:
    def __init__(self, places: Sequence[PathOrStream], names: set[str], skipped: dict[str, str], warn: Warn) -> None:
        """`names` are those of all the files on disk."""
        self._places = places
        self._names = names
        self._skipped = skipped
        self._warn = warn
        self._refusals: list[Refusal] = []
        #: The files that were named themselves, but for index reads, and the errors among them.
        self._loose = 0
        self._failures = list[InputError]()

    def units(self, findings: Iterator[Finding], pairing: Pairing | None) -> Iterator[Unit]:
        """A file that was named and holds no reads is an error; with --paired, only once the list of files is sound."""
        for source in self._without_orders(self._sources(findings, patient=bool(pairing and pairing.paired))):
            if unit := pairing.add(source) if pairing else Unit((source,)):
                yield unit
        units = pairing.finish(self._loose) if pairing else []
        if self._failures:
            raise self._failures[0]
        yield from units

    def _sources(self, findings: Iterator[Finding], patient: bool) -> Iterator[Source]:
        for finding in findings:
            found = finding.place is None
            if isinstance(finding, Refusal):
                if not found and finding.error and not isinstance(finding.error, NoReadsError):
                    if not patient:
                        raise finding.error
                    self._failures.append(finding.error)
                self._loose += not found
                self._refuse(finding)
            elif found and is_report(finding):
                self._skipped[finding.name] = "a recipe or a report"
            elif (found or len(self._places) > 1) and is_index(finding):
                self._skipped[finding.name] = "index reads or barcodes"
            else:
                self._loose += not found
                yield finding

    def _without_orders(self, sources: Iterator[Source]) -> Iterator[Source]:
        """An order is read only if there is nothing else, and what may be one only if no sequencer's file is there."""
        waiting = list[Source]()
        kinds = set[str]()
        for source in sources:
            if source.place is None and (is_order(source) or may_be_order(source, self._names)):
                source.keep()
                waiting.append(source)
            else:
                kinds.add(source.kind)
                yield source
        sequenced = bool(kinds & {"fastq", "sam"}) or any(
            isinstance(refusal.error, ForeignError) or (refusal.error and named_as_reads(refusal.name))
            for refusal in self._refusals
        )
        for source in waiting:
            if sequenced or (kinds and is_order(source)):
                self._skipped[source.name] = _ORDER
            else:
                yield source

    def _refuse(self, refusal: Refusal) -> None:
        self._skipped[refusal.name] = refusal.reason
        self._refusals.append(refusal)
        if refusal.place is not None:
            if isinstance(refusal.error, NoReadsError) and len(self._places) > 1:
                self._warn(str(refusal.error))
        elif refusal.grave:
            text = f"skipped {refusal.error or f'{refusal.name}, which {refusal.reason}'}"
            if isinstance(refusal.error, DamagedFileError):
                text = DamageNote(refusal.name, refusal.error.phrase, text)
            self._warn(text)

    def nothing_to_read(self) -> InputError:
        for refusal in self._refusals:
            if refusal.error and (isinstance(refusal.error, ForeignError) or refusal.place is not None):
                return refusal.error
        where = ", ".join(printable(display_name(place)) for place in self._places[:3])
        reasons = Counter(self._skipped.values()).most_common(5)
        examples = {reason: name for name, reason in reversed(self._skipped.items())}
        told = [
            f"{examples[reason]} and {count - 1:,} more ({reason})" if count > 1 else f"{examples[reason]} ({reason})"
            for reason, count in reasons
        ]
        return InputError(f"no reads in {where}: " + (f"skipped {'; '.join(told)}" if told else "there is no file"))
