"""Reads from files, folders and archives, in batches of bounded size."""

import contextlib
import itertools
import os
from collections import Counter
from collections.abc import Generator, Iterator, Sequence

import numpy as np

from ..dna.batch import Batch
from ..errors import ConfigError, InputError, warn
from ..runtime.files import Place, display_name, is_stream, same_file
from .copies import Copies, only
from .foreign import ForeignError, printable
from .mates import Block, Joiner, MateCounts, mark_neighbours
from .pairing import Pairing, Unit
from .reads import Reads, to_batch
from .records import NoReadsError
from .roles import is_index, is_order, is_report
from .sources import Delivery, Finding, Refusal, Source, named_as_reads

_BATCH_READS = 30_000
_BATCH_BASES = 1 << 23


class ReadFiles:
    """Nothing is read before it is asked for. The accounts grow with the reading, and start afresh with the next."""

    def __init__(self, places: Sequence[Place], output: Place | None = None) -> None:
        """The `output` may lie in a folder of reads, but must not be one of them."""
        if not places:
            raise ConfigError("name at least one file of reads")
        if sum(map(is_stream, places)) > 1:
            raise ConfigError("standard input can be named only once")
        self.places, self.warnings = places, list[str]()
        self._delivery = Delivery(places, self.warn)
        #: The bytes to read, or None if there is a pipe.
        self.size = self._delivery.size
        #: The names of the files whose reads were used, and of the others with the reason.
        self.used, self.skipped = list[str](), dict[str, str]()
        self.mates = MateCounts()
        self._refusals: list[Refusal] = []
        if output is not None:
            self._set_aside_output(output)

    def _set_aside_output(self, output: Place) -> None:
        listing = self._delivery.listing
        for at, (path, place, size) in enumerate(listing):
            if place is None and isinstance(size, int) and same_file(output, path):
                with Delivery([path], lambda message: None).walk() as findings:
                    if any(isinstance(each, Source) and each.kind != "sheet" for each in findings):
                        raise ConfigError(
                            f"{os.fspath(output)} holds reads, and would be overwritten; choose another output"
                        )
                listing[at] = path, place, "the output"

    @property
    def position(self) -> int:
        """The bytes read so far."""
        return self._delivery.position if self.size is None else min(self._delivery.position, self.size)

    def warn(self, message: str) -> None:
        """Each once, since a file may be read again."""
        if message not in self.warnings:
            self.warnings.append(message)
            warn(message)

    def batches(self, paired: bool = False) -> Generator[Batch, None, None]:
        """Batches of pairs and batches of single reads. Those of a pipe are as large as what has arrived.

        Unless told that the reads are `paired`, it pairs only what flags, a folder or an archive show to be mates.
        """
        return self._batches(Pairing(paired, len(self.places)), self.size is None)

    def singles(self) -> Generator[Batch, None, None]:
        """Every read by itself, in the order of the files."""
        return self._batches(None, False)

    def _batches(self, pairing: Pairing | None, hurried: bool) -> Generator[Batch, None, None]:
        self.used, self.skipped, self.mates, self._refusals = [], {}, MateCounts(), []
        waiting: dict[bool, list[Reads]] = {True: [], False: []}
        with self._delivery.walk() as findings, contextlib.closing(self._blocks(findings, pairing)) as blocks:
            for reads, paired in blocks:
                parts = waiting[paired]
                while len(reads):
                    count = min(len(reads), _BATCH_READS - sum(map(len, parts)))
                    parts.append(reads.between(0, count))
                    reads = reads.between(count)
                    full = sum(map(len, parts)) >= _BATCH_READS or sum(len(x.letters) for x in parts) >= _BATCH_BASES
                    if full or hurried:
                        yield to_batch(parts, paired)
                        parts.clear()
        self._delivery.position = self.size or self.position
        for paired, parts in waiting.items():
            if parts:
                yield to_batch(parts, paired)

    def _blocks(self, findings: Iterator[Finding], pairing: Pairing | None) -> Generator[Block, None, None]:
        suspects = list[Unit]()
        with Copies() as copies:
            for unit in self._units(findings, pairing):
                suspect = next((source for source in unit.sources if copies.suspects(source)), None)
                if suspect and all(source.place is None for source in unit.sources):
                    suspects.append(unit)
                    for source in unit.sources:
                        source.keep()
                    continue
                if suspect:
                    self.warn(f"{suspect.name} opens with reads of an earlier file; they are counted twice")
                self.used += [source.name for source in unit.sources]
                files = [source.reads(True) for source in unit.sources]
                if len(self.places) > len(files) or unit.sources[0].place is None:
                    files = [copies.note(file) for file in files]
                yield from self._join(unit, files)
            if suspects:
                yield from self._without_copies(suspects, copies)
        if not self.used:
            raise self._nothing_to_read()

    def _without_copies(self, units: list[Unit], copies: Copies) -> Iterator[Block]:
        sources = [source for unit in units for source in unit.sources]
        masks = dict(zip(sources, copies.new_reads(sources), strict=True))
        for unit in units:
            for source in unit.sources:
                if not masks[source].any():
                    self.skipped[source.name] = "the same reads as in another file"
                    continue
                self.used.append(source.name)
                if len(old := np.flatnonzero(~masks[source])):
                    self.warn(
                        f"{source.name}, read {old[0] + 1}: also in another file; skipped {len(old):,} such reads"
                    )
            if any(masks[source].any() for source in unit.sources):
                yield from self._join(unit, [only(source.reads(True), masks[source]) for source in unit.sources])

    def _units(self, findings: Iterator[Finding], pairing: Pairing | None) -> Iterator[Unit]:
        """Orders wait, to be used only if the run has nothing else."""
        names = {printable(display_name(path)) for path, _, _ in self._delivery.listing}
        orders, failures, loose, any_reads = list[Source](), list[InputError](), 0, False
        for finding in findings:
            found = finding.place is None
            loose += not found
            if isinstance(finding, Refusal):
                if not found and finding.error and not isinstance(finding.error, NoReadsError):
                    if not pairing or not pairing.paired:
                        raise finding.error
                    failures.append(finding.error)
                self._refuse(finding)
            elif found and is_report(finding):
                self.skipped[finding.name] = "a recipe or a report"
            elif (found or len(self.places) > 1) and is_index(finding):
                self.skipped[finding.name] = "index reads or barcodes"
                loose -= not found
            elif found and is_order(finding, names):
                finding.keep()
                orders.append(finding)
            else:
                any_reads = True
                if unit := pairing.add(finding) if pairing else Unit((finding,)):
                    yield unit
        sequenced = any(isinstance(each.error, ForeignError) or named_as_reads(each.name) for each in self._refusals)
        for order in orders:
            if any_reads or sequenced:
                self.skipped[order.name] = "an order, a reference or a table; name it by itself to have it read"
            else:
                yield Unit((order,))
        units = pairing.finish(loose) if pairing else []
        if failures:
            raise failures[0]
        yield from units

    def _refuse(self, refusal: Refusal) -> None:
        self.skipped[refusal.name] = refusal.reason
        self._refusals.append(refusal)
        if refusal.place is not None:
            if isinstance(refusal.error, NoReadsError) and len(self.places) > 1:
                self.warn(str(refusal.error))
        elif refusal.grave:
            self.warn(f"skipped {refusal.error or f'{refusal.name}, which {refusal.reason}'}")

    def _nothing_to_read(self) -> InputError:
        for refusal in self._refusals:
            if refusal.error and (isinstance(refusal.error, ForeignError) or refusal.place is not None):
                return refusal.error
        where = ", ".join(printable(display_name(place)) for place in self.places[:3])
        reasons = Counter(self.skipped.values()).most_common(5)
        examples = {reason: name for name, reason in reversed(self.skipped.items())}
        told = [
            f"{examples[reason]} and {count - 1:,} more ({reason})" if count > 1 else f"{examples[reason]} ({reason})"
            for reason, count in reasons
        ]
        return InputError(f"no reads in {where}: " + (f"skipped {'; '.join(told)}" if told else "there is no file"))

    def _join(self, unit: Unit, files: list[Iterator[Reads]]) -> Iterator[Block]:
        if len(files) == 1 and not unit.within:
            for reads in files[0]:
                self.mates.single += len(reads)
                yield reads, False
            return
        # Names that mark their mates are a sequencer's, and if those differ, the reads are not mates.
        told = len(files) == 2 and all(source.head.mates.all() for source in unit.sources)
        with Joiner(self.mates, unit.certain and not told) as joiner:
            if told and all(source.kind == "sam" for source in unit.sources):
                # Sorted files may each open with one mate only, and still hold both.
                yield from joiner.one_file(filter(None, itertools.chain.from_iterable(itertools.zip_longest(*files))))
            elif len(files) == 2:
                if not all(source.head.told_apart for source in unit.sources):
                    files = [mark_neighbours(file, by_name=False) for file in files]
                yield from joiner.two_files(*files)
            elif unit.within == "marks":
                yield from joiner.one_file(files[0])
            else:
                yield from joiner.one_file(mark_neighbours(files[0], unit.within == "neighbours"))
        names, single = " and ".join(source.name for source in unit.sources), sum(joiner.totals) - 2 * joiner.pairs
        if joiner.unrelated and unit.certain:
            outcome = "they are paired by their order" if joiner.pairs else "each is used alone"
            self.warn(f"{names}: no read has a mate of the same name; {outcome}")
        if len(files) == 2 and joiner.pairs and joiner.totals[0] != joiner.totals[1]:
            self.warn(f"{names} differ in their number of reads; the {single:,} without a mate are used alone")
        elif single and (joiner.pairs or (unit.certain and not joiner.unrelated)):
            self.warn(f"{names}: {single:,} of {sum(joiner.totals):,} reads have no mate, and are used alone")
