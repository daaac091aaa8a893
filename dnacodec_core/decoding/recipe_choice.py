"""Holds back the first reads of a decode until it is clear which recipe they fit."""

import itertools
import logging
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, Self

import attrs
import numpy as np

from ..errors import ConfigError, DecodeError, warn
from ..inference.molecules import reads_of
from ..inference.search import Inferred, RecipeSearch
from ..pool.header import HeaderCollector
from ..preprocess.merging import merge_mates
from ..preprocess.trimming import trim
from ..reads.batch import Batch
from ..reads.inserts import Inserts
from ..recipes.config import ConfigSource
from ..recipes.pipeline import load_pipeline
from ..recovery.checking import Checker
from ..recovery.correcting import AS_READ, correct
from ..recovery.decoder import Decoder
from ..recovery.diagnosis import WRONG_RECIPE
from ..recovery.report import DecodeReport, describe_recipe
from ..recovery.state import DecodeOptions
from ..runtime.files import PathOrStream
from ..runtime.runner import Runner
from ..runtime.spill import Spool

#: The report's `recipe_source`.
GIVEN = "given"
FOLDER = "folder"
DEFAULTS = "defaults"
INFERRED = "inferred"
#: The bases that the search starts from; and for reads that are still being sequenced, those that it first tries.
_SAMPLE_BASES = 2_000_000
_EARLY_BASES = 20_000
#: A run may hold pools of several recipes, so a known one gets so many reads before another is taken for the truth.
_READS_BEFORE_VERDICT = 200_000
_FIRST_SLICE = 512


def _slices(batch: Batch) -> Iterator[Batch]:
    """They double, since a header is usually among the first few hundred reads."""
    bounds = np.concatenate([[0], np.cumsum(batch.lengths)])
    first = 0
    size = _FIRST_SLICE
    while first < len(batch.lengths):
        last = min(first + size, len(batch.lengths))
        part = slice(bounds[first], bounds[last])
        qualities = batch.qualities and batch.qualities[part]
        yield Batch(batch.letters[part], batch.lengths[first:last], qualities, batch.paired)
        first = last
        size = 2 * size


class _Known:
    """A recipe that the decode has already, and the header strands that it has found in reads as they are."""

    def __init__(self, config: ConfigSource, source: str) -> None:
        self.pipeline = load_pipeline(config, screened=False)
        self.source = source
        self._collector = HeaderCollector(self.pipeline.code.message_bits, self.pipeline.erasure)

    def shows_header(self, batch: Batch) -> bool:
        code = self.pipeline.code
        flanks = self.pipeline.config.flanks
        for part in _slices(batch):
            inserts = Inserts.from_batch(part, 0)
            checker = Checker(self.pipeline.recipe, None)
            if part.paired:
                inserts = merge_mates(inserts, (code.length, code.length + len(flanks)))[0]
            correct(checker, trim(inserts, code.length, flanks)[0], AS_READ)
            self._collector.add(checker.findings.fragments)
            if self._collector.pools:
                return True
        return False


def _known_recipes(config: ConfigSource, hint: PathOrStream | None) -> list[_Known]:
    if config is not None:
        return [_Known(config, GIVEN)]
    try:
        hinted = [_Known(hint, FOLDER)] if hint else []
    except ConfigError as error:
        warn(f"the recipe {hint} is not used: {error}")
        hinted = []
    return [*hinted, _Known(None, DEFAULTS)]


class RecipeChoice:
    """The recipe of a decode. A `config` is never replaced; a `hint` and the defaults are, if they do not fit."""

    def __init__(self, config: ConfigSource, hint: PathOrStream | None = None) -> None:
        self._known = _known_recipes(config, hint)
        self.pipeline = self._known[0].pipeline
        self.source = self._known[0].source
        self.inferred: dict[str, Any] | None = None
        #: Whether a known recipe has turned out to fit.
        self._fits = False
        self._doubt: str | None = None
        self._held = Spool[Batch]()
        self._seen = 0
        self._usual_read = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._held.close()

    def report(self, report: DecodeReport) -> DecodeReport:
        return attrs.evolve(report, recipe_source=self.source, inferred_recipe=self.inferred)

    def settle(
        self,
        batches: Iterable[Batch],
        runner: Runner,
        options: DecodeOptions,
        elsewhere: Callable[[], Iterable[Batch]] = tuple,
    ) -> Iterator[Batch]:
        """Read as far as it takes, and give all the batches from the first; or refuse the recipe, with DecodeError.

        `elsewhere` gives samples from the parts of a large run that have not been reached.
        """
        batches = iter(batches)
        first = list(itertools.islice(batches, 1))
        if not first or self._any_header(first[0]):
            return itertools.chain(first, batches)
        self._hold(first[0])
        ahead = self._until_header(batches)
        search = self._search(itertools.chain(first, ahead), runner, options.stop_early)
        if search and not options.stop_early:
            while self._seen < _READS_BEFORE_VERDICT and next(ahead, None) is not None:
                pass
            if self._seen >= _READS_BEFORE_VERDICT and not self._fits:
                any(map(self._any_header, elsewhere()))
        if search and not self._fits:
            self._conclude(search, runner, options)
        return itertools.chain(self._held, batches)

    def _keep(self, known: _Known) -> None:
        self.pipeline = known.pipeline
        self.source = known.source
        self._fits = True

    def _any_header(self, batch: Batch) -> bool:
        for known in self._known:
            if not self._fits and known.shows_header(batch):
                self._keep(known)
        return self._fits

    def _hold(self, batch: Batch) -> None:
        self._held.add(batch)
        self._seen += len(batch)
        self._usual_read = self._usual_read or int(np.bincount(batch.lengths, batch.lengths > 0, 1).argmax())

    def _until_header(self, batches: Iterator[Batch]) -> Iterator[Batch]:
        for batch in batches:
            self._hold(batch)
            if self._any_header(batch):
                return
            yield batch

    def _search(self, batches: Iterator[Batch], runner: Runner, early: bool) -> RecipeSearch | None:
        """A search that has found strands of which no known recipe is the code."""
        pipelines = [known.pipeline for known in self._known]
        for sample in _samples(batches, _EARLY_BASES if early else _SAMPLE_BASES):
            if self._fits:
                break
            search = RecipeSearch(sample, pipelines, self.source == GIVEN, runner.progress)
            search.begin()
            if search.fitting:
                self._keep(self._known[pipelines.index(search.fitting)])
            elif search.length:
                while not search.settled and (batch := next(batches, None)) is not None:
                    search.read_on(reads_of(batch))
                return search
            elif self.source == GIVEN:
                break  # reads that are still being sequenced should not wait for a recipe that cannot be used
        return None

    def _conclude(self, search: RecipeSearch, runner: Runner, options: DecodeOptions) -> None:
        """No known recipe has fitted. Take the one that was found, or refuse the one that was given."""
        found = search.result()
        if found and found.header:
            if not found.header.id.startswith(options.pool_prefix):
                return  # the pool that is asked for may yet be one of a known recipe
            self.inferred = found.table
            if self.source != GIVEN:
                logging.getLogger("dnacodec").info(f"Worked out the recipe: {describe_recipe(found.table)}.")
                self.pipeline = load_pipeline(found.table, screened=False)
                self.source = INFERRED
                return
        self._doubt = f"no strand fits this recipe: {self._facts()}. {_advice(found, search.length)}"
        if found and found.header:  # statistics alone refuse no recipe: it gets every stage first
            error = DecodeError(self._doubt)
            with Decoder(self.pipeline, runner, options) as unused:
                report = attrs.evolve(unused.report(), reads_seen=self._seen, reads_rejected=self._seen)
            error.report = self.report(attrs.evolve(report, reason=WRONG_RECIPE))
            raise error

    def explain(self, error: DecodeError, report: DecodeReport) -> DecodeReport:
        """The report of a failed decode. If it met no header, the error gets what the search made of the strands."""
        if self._doubt and not report.pools:
            error.args = (self._doubt,)
            report = attrs.evolve(report, reason=WRONG_RECIPE)
        return self.report(report)

    def _facts(self) -> str:
        length = self.pipeline.code.length
        flanks = self.pipeline.config.flanks
        facts = f"saw {self._seen:,} reads, mostly of {self._usual_read} bases, and the recipe has length {length}"
        return f"{facts}, or {length + len(flanks)} with its flanks" if flanks else facts


def _samples(batches: Iterator[Batch], due: int) -> Iterator[Sequence[bytes]]:
    """The first reads, whenever their bases have grown fourfold, until they are a full sample or all there are."""
    sample = list[bytes]()
    bases = 0
    tried = 0
    for batch in batches:
        sample = sample + reads_of(batch)
        bases = bases + len(batch.letters)
        if bases >= min(due, _SAMPLE_BASES):
            yield sample
            due = 4 * bases
            tried = len(sample)
        if bases >= _SAMPLE_BASES:
            return
    if len(sample) > tried:
        yield sample


def _advice(found: Inferred | None, length: int | None) -> str:
    own = "the pool's own recipe (--config POOL.toml)"
    if found is None:
        return f"The strands have length {length}, but their code's settings cannot be worked out; give {own}"
    if found.header is None:
        return (
            f"The strands have length {length} and another code, perhaps this one: {describe_recipe(found.table)}. No "
            f"header strand confirms that; give {own}, or decode more reads with no recipe"
        )
    return (
        f"The reads hold pool {found.header.id}, whose recipe is: {describe_recipe(found.table)}. To use that "
        "one, decode with no config, no recipe flags and no recipe beside the reads"
    )
