"""The general channel: it draws molecules, breaks and samples them, and reads each sample with errors."""

from collections.abc import Iterator, Sequence

import attrs
import numpy as np

from dnacodec_core.plugin import Array, Reads, Words

from .kernels import (
    QUANTILES,
    READ,
    SUBSTITUTION,
    Ending,
    Model,
    Output,
    TemplateStrands,
    copy_with_errors,
    finish_reads,
)
from .molecules import Fragments, random_keys, sample_fragments
from .rates import BASES_AT_ONCE, random_factors
from .settings import KINDS, Numbers, Profile

#: The fragments that are drawn and shuffled together; a round figure that bounds memory. A change alters the reads of a
#: seed.
_FRAGMENTS_AT_ONCE = 1 << 21


@attrs.frozen(kw_only=True)
class Empirical(Profile):
    """Errors by place, base and run, with bursts, shared errors, fragments and qualities: a run as it was measured."""

    name = "empirical"

    def reads_batch(self, oligos: Words, rng: np.random.Generator) -> Iterator[tuple[Reads, Array]]:
        length = oligos.shape[1]
        model = _model(self, length)
        molecules = (self.copies or 0) * (2 + 2 * self.breakage * length if self.breakage else 1)
        group = max(int(_FRAGMENTS_AT_ONCE / max(self.depth, molecules, 1)), 1)
        # A generous guess at the longest read. `_read` makes more room if one is longer.
        usual = max(int(length * (1.1 + 2 * self.insertion)) + 30, self.read_length or 0)
        width = usual + len(self.adapter) + max(self.tail_lengths, default=0)
        step = max(BASES_AT_ONCE // width, 1)
        for first in range(0, len(oligos), group):
            bases = np.ascontiguousarray(oligos[first : first + group])
            runs = np.minimum(_run_lengths(bases), model.by_run.shape[1]) - 1
            factors = random_factors(self.strand_error_spread, len(bases), rng)
            strands = TemplateStrands(bases, runs, random_keys(len(bases), rng), factors)
            fragments = sample_fragments(self, bases, rng)
            for at in range(0, len(fragments.rows), step):
                part = fragments.take(slice(at, at + step))
                yield self._read(model, strands, part, width, rng), first + part.rows

    def _read(
        self, model: Model, strands: TemplateStrands, fragments: Fragments, width: int, rng: np.random.Generator
    ) -> Reads:
        """Make one read of each fragment, in rows that start `width` wide."""
        count = len(fragments.rows)
        keys = random_keys(count, rng)
        factors = random_factors(self.read_error_spread, count, rng, self.read_error_shape)
        tail_lengths = np.array(self.tail_lengths if self.tail else [0], np.int64)
        substitution = float(model.rates[READ, SUBSTITUTION])
        ending = Ending(_word(self.tail), tail_lengths, _word(self.adapter), self.read_length or 0, substitution)
        while True:
            bases, marks = np.zeros((2, count, width), np.uint8)
            out = Output(keys, factors, bases, marks, np.zeros(count, np.int64))
            copy_with_errors(model, strands, fragments, out)
            finish_reads(ending, fragments, out)
            if out.lengths.max() <= width:
                break
            width = int(out.lengths.max())  # the same keys give the same reads again
        lengths = np.minimum(out.lengths, self.read_length or width)
        longest = lengths.max()
        return Reads(out.bases[:, :longest].copy(), lengths, self._scores(out.marks[:, :longest], rng))

    def _scores(self, marks: Array, rng: np.random.Generator) -> Array:
        """Draw a Phred score for each base, from the list for the kind of error that it is marked with."""
        right = self.qualities or (self.mean_quality,)
        lists = [*(scores or right for scores in _by_kind(self, "qualities")), right]
        table = np.array([np.take(scores, np.arange(256) * len(scores) // 256) for scores in lists], np.uint8)
        return np.asarray(table.take(marks.astype(np.uint16) << 8 | rng.integers(0, 256, marks.shape, np.uint8)))


def _word(text: str) -> Words:
    return np.array(["ACGT".index(base) for base in text.upper()], np.uint8)


def _run_lengths(words: Words) -> Array:
    """The length of the run that each base is in."""
    opens = np.ones(words.shape, np.bool_)
    opens[:, 1:] = words[:, 1:] != words[:, :-1]
    sizes = np.diff(np.flatnonzero(opens), append=words.size)
    return np.repeat(sizes.astype(np.int32), sizes).reshape(words.shape)


def _by_kind(profile: Profile, setting: str) -> list[Numbers]:
    """Give a setting's values for substitutions, insertions and deletions."""
    return [getattr(profile, f"{kind}_{setting}") for kind in KINDS]


def _quantiles(weights: Sequence[float]) -> Array:
    """Make a table to draw indexes from, in which each appears in proportion to its weight."""
    return np.searchsorted(np.cumsum(weights) / np.sum(weights), (np.arange(QUANTILES) + 0.5) / QUANTILES)


def _substitutes(profile: Profile) -> Array:
    """Make the tables to draw a substitute from: one for each base, and one for an unknown base."""
    rows = []
    for base in range(4):
        weights = profile.substitutes[3 * base : 3 * base + 3]
        rows.append(np.delete(np.arange(4), base)[_quantiles(weights if any(weights) else [1] * 3)])
    return np.array([*rows, _quantiles([1] * 4)])


def _model(profile: Profile, length: int) -> Model:
    """Turn the settings, which count wrong bases, into the kernel's tables, which count events."""
    bursts = np.array([1 + _quantiles(weights or [1]) for weights in _by_kind(profile, "bursts")])
    bases = np.array([profile.substitution, profile.insertion, profile.deletion])
    events = bases / bursts.mean(axis=1)
    inside_bursts = (bases - events)[[0, 2]].sum()
    events /= 1 - inside_bursts
    shared = np.array(_by_kind(profile, "shared")) * (profile.copies is not None)
    hot = (1 - shared) * profile.hotspots
    rates = events * np.array([shared, hot / (profile.hotspot_rate or 1), 1 - shared - hot])
    by_position = [factors or (1.0,) for factors in _by_kind(profile, "by_position")]
    by_run = [factors or (1.0,) for factors in _by_kind(profile, "by_run")]
    longest_run = max(map(len, by_run))
    return Model(
        rates=rates,
        by_position=np.array([_stretch(factors, length) for factors in by_position]),
        by_base=np.array([[*(factors or [1.0] * 4), 1.0] for factors in _by_kind(profile, "by_base")]),
        by_run=np.array([np.pad(factors, (0, longest_run - len(factors)), "edge") for factors in by_run], float),
        bursts=bursts,
        substitutes=_substitutes(profile),
        insertion_repeats=float(profile.insertion_repeats),
        hotspot_rate=float(profile.hotspot_rate),
        calm=1.0 - profile.clustering,
        kick=profile.clustering / profile.cluster_length / max(float(rates[READ].sum()), 1e-12),
        fade=1 - 1 / profile.cluster_length,
    )


def _stretch(factors: Numbers, length: int) -> Array:
    """Resample factors for equal stretches of a strand to one per base, keeping their mean."""
    areas = np.interp(np.linspace(0, len(factors), length + 1), np.arange(len(factors) + 1), np.cumsum([0, *factors]))
    return np.asarray(np.diff(areas) * length / len(factors))
