"""What can be measured about a run. docs/channels.md explains each setting."""

from typing import TypeAlias

import attrs

from dnacodec_core.plugin import ConfigError

from .rates import MAX_SPREAD, Rates

Numbers: TypeAlias = tuple[float, ...]

KINDS = ("substitution", "insertion", "deletion")
# The first four limits are round figures, which keep a slip of the keyboard from exhausting memory.
#: The most molecules per strand.
_MAX_COPIES = 10_000
#: The largest factor or weight.
_MAX_FACTOR = 1_000_000
#: The most items of a setting, and the longest tail.
_MAX_LIST = 1000
#: The longest read, in bases.
_MAX_READ = 100_000
#: The highest Phred score that a FASTQ file can hold.
_MAX_QUALITY = 93


@attrs.frozen(kw_only=True)
class Profile(Rates):
    """The settings of the empirical channel. Each effect that is added here is off by default."""

    #: Equally likely log-abundances, which replace the normal curve; they are scaled to a deviation of `spread`.
    spread_shape: Numbers = ()

    # Factors on a rate: for equal stretches from 5' to 3'; for A, C, G and T; for a base in a run of 1, 2, ...
    substitution_by_position: Numbers = ()
    insertion_by_position: Numbers = ()
    deletion_by_position: Numbers = ()
    substitution_by_base: Numbers = ()
    insertion_by_base: Numbers = ()
    deletion_by_base: Numbers = ()
    substitution_by_run: Numbers = ()
    insertion_by_run: Numbers = ()
    deletion_by_run: Numbers = ()

    #: Weights of A>C, A>G, A>T, C>A, ... T>G, among the three of each base.
    substitutes: Numbers = ()
    #: The share of inserted bases that repeat the base after them; chance alone gives a quarter.
    insertion_repeats: float = 0.25

    # Weights of the events of 1, 2, ... bases.
    substitution_bursts: Numbers = ()
    insertion_bursts: Numbers = ()
    deletion_bursts: Numbers = ()
    #: The share of a read's own events that an earlier one brings on, and their mean distance from it.
    clustering: float = 0.0
    cluster_length: float = 3.0
    # Log-normal sigmas of a factor on the rates of each read, and of each strand.
    read_error_spread: float = 0.0
    strand_error_spread: float = 0.0
    #: What `spread_shape` is to `spread`.
    read_error_shape: Numbers = ()

    #: The share of errors that recur at a few places of each strand, and the chance that a read has such an error.
    hotspots: float = 0.0
    hotspot_rate: float = 0.25
    #: The mean molecules per strand; with None, no two reads are of the same one.
    copies: float | None = None
    # The shares of errors that are in the molecule, and so in all its reads.
    substitution_shared: float = 0.0
    insertion_shared: float = 0.0
    deletion_shared: float = 0.0

    # Weights of the molecules that lack 0, 1, ... bases at the 5' and the 3' end.
    cut_start: Numbers = ()
    cut_end: Numbers = ()
    #: Breaks per base, each of which destroys that base.
    breakage: float = 0.0
    breakage_by_base: Numbers = ()
    #: With breakage, the chance that a fragment of 0, 10, 20, ... bases is recovered.
    size_selection: Numbers = ()

    # What follows the molecule in a read: a tail of these letters, the adapter, and random bases up to the length.
    tail: str = ""
    tail_lengths: tuple[int, ...] = ()
    adapter: str = ""
    read_length: int | None = None

    # Equally likely Phred scores: of a right base, a substituted one, an inserted one, and one beside a deletion.
    qualities: tuple[int, ...] = ()
    substitution_qualities: tuple[int, ...] = ()
    insertion_qualities: tuple[int, ...] = ()
    deletion_qualities: tuple[int, ...] = ()

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        self._check_lists()
        self._check_range(1, "insertion_repeats", "hotspots", "hotspot_rate", "breakage", "size_selection")
        self._check_range(1, *_each_kind("shared"))
        self._check_range(0.9, "clustering")
        self._check_range(MAX_SPREAD, "read_error_spread", "strand_error_spread")
        self._check_range(_MAX_QUALITY, "qualities", *_each_kind("qualities"))
        self._check_range(_MAX_LIST, "tail_lengths")
        if self.cluster_length < 1:
            raise ConfigError(f"cluster_length ({self.cluster_length}) must be at least 1")
        if self.hotspots and not self.hotspot_rate:
            raise ConfigError("hotspots need a hotspot_rate above 0")
        if self.copies is not None:
            self._check_range(_MAX_COPIES, "copies")
        elif self.breakage:
            raise ConfigError("breakage needs copies, the mean number of molecules per strand")
        if self.read_length is not None and not 1 <= self.read_length <= _MAX_READ:
            raise ConfigError(f"read_length ({self.read_length}) must be from 1 to {_MAX_READ}")
        for name in ("tail", "adapter"):
            if set(getattr(self, name).upper()) - set("ACGT"):
                raise ConfigError(f"{name} ({getattr(self, name)!r}) must hold A, C, G and T only")
        if self.tail and not self.tail_lengths:
            raise ConfigError("a tail needs tail_lengths")

    def _check_lists(self) -> None:
        for name, value in attrs.asdict(self).items():
            if isinstance(value, tuple | list | str) and len(value) > _MAX_LIST:
                raise ConfigError(f"{name} has {len(value)} items; the limit is {_MAX_LIST}")
        by_base = [*_each_kind("by_base"), "breakage_by_base"]
        weights = [*_each_kind("bursts"), "cut_start", "cut_end", "substitutes"]
        self._check_range(_MAX_FACTOR, *by_base, *weights, *_each_kind("by_position"), *_each_kind("by_run"))
        for name in by_base:
            if len(getattr(self, name)) not in (0, 4):
                raise ConfigError(f"{name} must have 4 factors, for A, C, G and T")
        for name in weights:
            if getattr(self, name) and not any(getattr(self, name)):
                raise ConfigError(f"{name} needs a weight above 0")
        if len(self.substitutes) not in (0, 12):
            raise ConfigError("substitutes must have 12 weights, for A>C, A>G, A>T, C>A and so on")


def _each_kind(setting: str) -> list[str]:
    return [f"{kind}_{setting}" for kind in KINDS]
