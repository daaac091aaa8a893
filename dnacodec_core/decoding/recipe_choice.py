"""Holds back the first reads of a decode until it is clear which recipe they fit."""

import itertools
import logging
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, Self

import attrs
import numpy as np

from ..errors import ConfigError, DecodeError, warn
from ..inference.sample import reads_of
from ..inference.search import Inferred, RecipeSearch
from ..reads.batch import Batch
from ..recipes.config import ConfigSource, config_file
from ..recipes.pipeline import load_pipeline
from ..recovery.decoder import Decoder
from ..recovery.diagnosis.no_pool import describe_reads
from ..recovery.diagnosis.reasons import Reason
from ..recovery.pool_search import PoolSearch
from ..recovery.report import DecodeReport, describe_recipe
from ..recovery.stages.as_read import decode_batch
from ..recovery.state import DecodeOptions
from ..runtime.runner import Runner
from ..runtime.spill import Spool

#: The report's `recipe_source`.
GIVEN = "given"
FOLDER = "folder"
DEFAULTS = "defaults"
INFERRED = "inferred"
# The figures below are round ones, chosen by hand.
#: The bases that the search for a lost recipe starts from; and for reads that are still being sequenced, those that it
#: first tries. It tries again whenever they have grown by a factor.
_SAMPLE_BASES = 2_000_000
_EARLY_BASES = 20_000
_SAMPLE_GROWTH = 4
#: A run may hold pools of several recipes, so a known one gets so many reads before another is taken for the truth.
_READS_BEFORE_VERDICT = 200_000
#: A header is usually among the first few hundred reads.
_FIRST_SLICE = 512


def _slices(batch: Batch) -> Iterator[Batch]:
    """A batch in parts that double in size."""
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


class _KnownRecipe:
    """A recipe that the decode has already. It fits if it finds a pool in the reads as they are."""

    def __init__(self, config: ConfigSource, source: str) -> None:
        self.pipeline = load_pipeline(config, screened=False)
        self.source = source
        self._search = PoolSearch(self.pipeline, self.pipeline.own_header)

    def finds_pool(self, batch: Batch) -> bool:
        for part in _slices(batch):
            self._search.add(decode_batch(self.pipeline.recipe, None, part, 0))
            if self._search.pools:
                return True
        return False


def _known_recipes(config: ConfigSource, hint: ConfigSource) -> list[_KnownRecipe]:
    if config is not None:
        return [_KnownRecipe(config, GIVEN)]
    try:
        hinted = [_KnownRecipe(hint, FOLDER)] if hint else []
    except ConfigError as error:
        warn(f"the recipe {config_file(hint)} is not used: {error}")
        hinted = []
    return [*hinted, _KnownRecipe(None, DEFAULTS)]


class RecipeChoice:
    """Chooses the recipe of a decode, which is then its `pipeline`.

    A given `config` is never replaced. A `hint` and the defaults are, if the reads show another recipe.
    """

    def __init__(self, config: ConfigSource, hint: ConfigSource = None) -> None:
        self._known = _known_recipes(config, hint)
        self.pipeline = self._known[0].pipeline
        self.source = self._known[0].source
        self.inferred: dict[str, Any] | None = None
        #: Whether a known recipe has turned out to fit.
        self._fits = False
        #: What to tell the user if the search found strands of another code, and the decode then finds no pool.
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
        """Read as far as it takes to choose, and return all the batches from the first; or raise DecodeError.

        `elsewhere` gives samples from the parts of a large run that have not been reached.
        """
        batches = iter(batches)
        first = list(itertools.islice(batches, 1))
        if not first or self._any_fits(first[0]):
            return itertools.chain(first, batches)
        self._hold(first[0])
        ahead = self._until_one_fits(batches)
        search = self._search(itertools.chain(first, ahead), runner, options.stop_early)
        if search and not options.stop_early:
            while self._seen < _READS_BEFORE_VERDICT and next(ahead, None) is not None:
                pass
            if self._seen >= _READS_BEFORE_VERDICT and not self._fits:
                any(map(self._any_fits, elsewhere()))
        if search and not self._fits:
            self._conclude(search, runner, options)
        return itertools.chain(self._held, batches)

    def _keep(self, known: _KnownRecipe) -> None:
        self.pipeline = known.pipeline
        self.source = known.source
        self._fits = True

    def _any_fits(self, batch: Batch) -> bool:
        for known in self._known:
            if not self._fits and known.finds_pool(batch):
                self._keep(known)
        return self._fits

    def _hold(self, batch: Batch) -> None:
        self._held.add(batch)
        self._seen += len(batch)
        self._usual_read = self._usual_read or int(np.bincount(batch.lengths, batch.lengths > 0, 1).argmax())

    def _until_one_fits(self, batches: Iterator[Batch]) -> Iterator[Batch]:
        for batch in batches:
            self._hold(batch)
            if self._any_fits(batch):
                return
            yield batch

    def _search(self, batches: Iterator[Batch], runner: Runner, early: bool) -> RecipeSearch | None:
        """Search for the recipe. Returns the search if it has found strands that no known recipe decodes."""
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
        facts = describe_reads(self.pipeline, self._seen, self._usual_read)
        self._doubt = f"no strand fits this recipe: {facts}. {_advice(found, search.length)}"
        if found and found.header:  # statistics alone refuse no recipe: it gets every stage first
            error = DecodeError(self._doubt)
            with Decoder(self.pipeline, runner, options) as unused:
                report = attrs.evolve(unused.report(), reads_seen=self._seen, reads_rejected=self._seen)
            error.report = self.report(attrs.evolve(report, reason=Reason.WRONG_RECIPE.value))
            raise error

    def explain(self, error: DecodeError, report: DecodeReport) -> DecodeReport:
        """The report of a failed decode. If it met no header, the error gets what the search made of the strands."""
        if self._doubt and not report.pools and report.reason not in (Reason.DARK_READ, Reason.FAILED_CYCLES):
            error.args = (self._doubt,)
            report = attrs.evolve(report, reason=Reason.WRONG_RECIPE.value)
        return self.report(report)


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
            due = _SAMPLE_GROWTH * bases
            tried = len(sample)
        if bases >= _SAMPLE_BASES:
            return
    if len(sample) > tried:
        yield sample


def _advice(found: Inferred | None, length: int | None) -> str:
    """What the search has found, and what the user can do about it."""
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
