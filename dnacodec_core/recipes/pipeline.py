"""Builds the components and the code of a config, and the recipe from which any process can build the same again."""

import functools
import threading
import tomllib
from collections import OrderedDict

import attrs

from ..codes.code import Code
from ..components.consensus import Consensus
from ..components.erasure import ErasureCode
from ..components.screen import Screen
from ..errors import ConfigError
from ..pool.header import read_header
from ..pool.header_frames import MIN_POOL_BITS
from ..primers.screen import PrimerScreen
from .config import Config, ConfigSource, load_config
from .design import choose_design, make_component
from .registry import installed
from .text import recipe_text, with_pool
from .uninstalled import import_class

#: The header has one byte for the size of a symbol, which strands of this length nearly fill.
MAX_POOL_LENGTH = 1000
#: The pipelines that a process keeps: as many as one command uses at a time.
_KEPT = 2

_built: OrderedDict[str, "Pipeline"] = OrderedDict()
_lock = threading.RLock()


def make_screens(config: Config) -> list[Screen]:
    """Make the screens that a config names, for its machine and its flanks."""
    pool = config.synthesis, config.flanks.left, config.flanks.right
    screens = [make_component("screen", table).for_pool(*pool) for table in config.screens]
    if config.avoid_primers:  # it comes first because it is the quickest
        screens.insert(0, PrimerScreen(config.avoid_primers, len(config.flanks.left), len(config.flanks.right)))
    return screens


def cycle_limits(config: Config) -> list[int]:
    """The limits that a config sets on the cycles of a whole oligo with our screen `cycles`."""
    screens = [make_component("screen", table) for table in config.screens if table.get("name") == "cycles"]
    return [screen.limit for screen in screens if (entry := installed().entry_of(screen)) and entry.first_party]


class Pipeline:
    """Everything between a file and its oligos: the pool format, the erasure code, the code and the screens."""

    def __init__(self, config: Config) -> None:
        self.config = config
        self.format = config.format
        self.design = choose_design(config)
        self.erasure: ErasureCode = make_component("erasure", config.table("erasure"))
        #: The screens that the config names; and those together with the constraint's own.
        self.named_screens = make_screens(config)
        self.screens = [*self.named_screens, *self.design.constraint.screens()]
        if config.length > MAX_POOL_LENGTH:
            raise ConfigError(f"length ({config.length}) must be at most {MAX_POOL_LENGTH} for a pool")
        cycles = self.design.best_cycles(config.length) if config.cycles is None else config.cycles
        if self.design.estimate_bits(config.length, cycles) < 2 * MIN_POOL_BITS:  # far above, no exact count is needed
            bits = self.design.message_bits(config.length, cycles)
            if bits < MIN_POOL_BITS:
                problem = f"a pool needs {MIN_POOL_BITS} bits per strand, and {self.design} carries {bits}"
                raise ConfigError(self.design.explain(config.length, cycles, MIN_POOL_BITS, problem))
        self.code: Code = self.design.build(config.length, cycles)
        #: The design with every setting that building the code has chosen.
        self.resolved = self.design.resolve(self.code)
        #: The recipe without the pool that it names, and with it.
        self.settings = recipe_text(config, self.resolved, cycles)
        self.recipe = with_pool(self.settings, config.pool)
        #: The header of that pool; None if it names none, or if the settings have changed so that they cannot hold it.
        self.own_header = read_header(config.pool.record, self.code.message_bits, self.erasure) if config.pool else None

    @functools.cached_property
    def consensus(self) -> Consensus:
        component: Consensus = make_component("consensus", self.config.table("consensus"))
        return component


def _remember(recipe: str, pipeline: Pipeline) -> Pipeline:
    with _lock:
        _built[recipe] = pipeline
        _built.move_to_end(recipe)
        while len(_built) > _KEPT:
            _built.popitem(last=False)
    return pipeline


def load_pipeline(config: ConfigSource, screened: bool = True) -> Pipeline:
    """Build a pipeline, and keep it for this process and its forks. Decoding has no use for screens."""
    settings = load_config(config)
    pipeline = Pipeline(settings if screened else attrs.evolve(settings, screens=(), avoid_primers=()))
    return _remember(pipeline.recipe, pipeline)


def pipeline_for(recipe: str) -> Pipeline:
    """The pipeline of a task's recipe; a worker builds it once."""
    with _lock:
        if recipe in _built:
            return _built[recipe]
        try:
            config = load_config(tomllib.loads(recipe))
            for component in config.uninstalled():
                import_class(*component)
            return _remember(recipe, Pipeline(config))
        except ConfigError as error:
            raise ConfigError(f"a worker cannot follow the recipe: {error}") from None
