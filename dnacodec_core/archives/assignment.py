"""Gives each member of an archive its primers, and checks that oligos can be kept free of them all."""

import itertools
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence

import attrs
import numpy as np

from ..dna.synthesis import Flanks, Synthesis
from ..dna.words import Words, reverse_complement, to_word
from ..encoding.screening import MIN_PASS_RATE, trial_strands
from ..errors import ConfigError, warn
from ..parsing.small_tables import tidy_text
from ..primers.design import design_pairs
from ..primers.pairs import CATALOGUE, CATALOGUE_PAIRS, PrimerPair, all_primers, catalogue_pairs
from ..primers.screen import END_BASES, PrimerScreen, may_misprime
from ..reads.myers import distance_scratch, edit_distance
from ..recipes.pipeline import Pipeline, make_screens

# These figures were chosen by hand.
#: Two primers are too alike if fewer edits than this turn one into the other, or into its reverse complement.
_LEAST_DISTANCE = 6
#: The most warnings about primers that are too alike.
_MOST_WARNINGS = 10
#: A designed pair is replaced if its junctions let less than this share of the otherwise good strands pass.
_JUNCTION_SHARE = 0.25
#: The recipe's own screens judge a pair by so many oligos.
_SCREENED_OLIGOS = 256
#: If those screens refuse so many designed pairs in a row, no pair is likely to suit them.
_MOST_REFUSED = 50
#: The ways in which a sheet may name a member, from the closest. Vendors' lists have photo_F for Photo.jpg.
_SPELLINGS: tuple[Callable[[str], str], ...] = (
    str,
    tidy_text,
    lambda name: tidy_text(name).rpartition(".")[0] or name,
    lambda name: tidy_text(name).partition(".")[0] or name,
)
_CASES: tuple[Callable[[str], str], ...] = str, str.casefold


@attrs.frozen
class Assignment:
    """The pair of each member in turn and then the catalogue's, with the share of its oligos that hold no primer."""

    pairs: list[PrimerPair]
    pass_rates: list[float]


def assign_primers(names: Sequence[str], sheet: Sequence[PrimerPair] | None, pipeline: Pipeline) -> Assignment:
    """Take the pairs from a lab's sheet, or else design them. `pipeline` has the settings that all members share."""
    judge = _PairJudge(pipeline)
    standard = catalogue_pairs(pipeline.config.synthesis)
    if sheet is None:
        catalogue = next((pair for pair in standard if judge.suits_screens(pair.flanks)), standard[0])
        pairs = _designed(names, catalogue, judge)
    else:
        pairs = _from_sheet(names, sheet)
        unlike = (each for each in standard if not any(_alike(each, pair) for pair in pairs))
        pairs.append(next((pair for pair in unlike if judge.suits_screens(pair.flanks)), standard[0]))
        _warn_of_alike(pairs)
    primers = all_primers(pairs)
    rates = [judge.pass_rate(pair.flanks, primers) for pair in pairs]
    for pair, rate in zip(pairs, rates, strict=True):
        if rate < MIN_PASS_RATE:
            raise ConfigError(_blame(pair, pairs, judge))
    return Assignment(pairs, rates)


class _PairJudge:
    """Tries pairs of flanks on sample strands. A flank sets the phase of the code, so there are up to four samples."""

    def __init__(self, pipeline: Pipeline) -> None:
        self._pipeline = pipeline
        self._samples: dict[Synthesis, Words] = {}
        self.machine = pipeline.config.synthesis

    def _strands(self, flanks: Flanks) -> Words:
        phase = flanks.after_first(self.machine)
        if phase not in self._samples:
            self._samples[phase] = trial_strands(Pipeline(attrs.evolve(self._pipeline.config, flanks=flanks)))
        return self._samples[phase]

    def pass_rate(self, flanks: Flanks, primers: tuple[str, ...]) -> float:
        """The share of the oligos with these flanks that hold none of the primers' ends."""
        screen = PrimerScreen(primers, len(flanks.left), len(flanks.right))
        return float(screen.passes_batch(flanks.attach(self._strands(flanks))).mean())

    def bare_pass_rate(self, flanks: Flanks, primers: tuple[str, ...]) -> float:
        """The same for the strands alone, with no junctions."""
        return float(PrimerScreen(primers, 0, 0).passes_batch(self._strands(flanks)).mean())

    def suits_screens(self, flanks: Flanks) -> bool:
        """Whether any oligo with these flanks passes the recipe's own screens."""
        oligos = flanks.attach(self._strands(flanks)[:_SCREENED_OLIGOS])
        named = make_screens(attrs.evolve(self._pipeline.config, flanks=flanks))
        for screen in [*named, *self._pipeline.design.constraint.screens()]:
            if len(oligos):
                oligos = oligos[screen.passes_batch(oligos)]
        return len(oligos) > 0


def _designed(names: Sequence[str], catalogue: PrimerPair, judge: _PairJudge) -> list[PrimerPair]:
    """Design the members' pairs, and replace those whose junctions too many strands would fail."""
    supply = _suitable(design_pairs(judge.machine, 0, catalogue.primers), judge)
    chosen = list[Flanks]()
    while len(chosen) < len(names):
        chosen += itertools.islice(supply, len(names) - len(chosen))
        if len(chosen) < len(names):
            raise ConfigError(
                f"only {len(chosen):,} primer pairs can be designed for this recipe, and there are {len(names):,} "
                "members; put some of them together in a folder, or give your own pairs with --primers"
            )
        pairs = [*map(PrimerPair, names, chosen), catalogue]
        primers = all_primers(pairs)
        chosen = [
            flanks
            for flanks in chosen
            if judge.pass_rate(flanks, primers) >= _JUNCTION_SHARE * judge.bare_pass_rate(flanks, primers)
        ]
    return pairs


def _suitable(designed: Iterable[Flanks], judge: _PairJudge) -> Iterator[Flanks]:
    refused = 0
    for flanks in designed:
        refused += 1
        if judge.suits_screens(flanks):
            refused = 0
            yield flanks
        elif refused == _MOST_REFUSED:
            raise ConfigError(
                f"next to no oligo passes the recipe's screens with any of {_MOST_REFUSED} designed primer pairs; "
                "loosen the screens, or give pairs that suit them with --primers"
            )


def _from_sheet(names: Sequence[str], sheet: Sequence[PrimerPair]) -> list[PrimerPair]:
    """A member takes the pair that has its name, unless two members would. The others take the rest in turn."""
    free = [pair for pair in sheet if pair.name != CATALOGUE and pair.flanks not in CATALOGUE_PAIRS]
    if len(free) < len(names):
        raise ConfigError(
            f"there are {len(names):,} members, but primer pairs for only {len(free):,}; add pairs to the sheet, or "
            "put some members together in a folder"
        )
    named = {}
    for spell, case in itertools.product(_SPELLINGS, _CASES):
        spelt = {name: case(spell(name)) for name in names if name not in named}
        rivals = Counter(spelt.values())
        for name, text in spelt.items():
            own = next((pair for pair in free if case(pair.name) == text), None)
            if own and rivals[text] == 1:
                named[name] = own
                free.remove(own)
    unnamed = [name for name in names if name not in named]
    # A sheet that names some members was probably meant to name all, and a legacy code page garbles other scripts.
    if unnamed and (named or not all(pair.name.isascii() for pair in free)):
        warn(
            f"no pair has the name of {', '.join(map(repr, unnamed))}, so the sheet's other pairs are given out in turn"
        )
    return [PrimerPair(name, (named.get(name) or free.pop(0)).flanks) for name in names]


def _alike(first: PrimerPair, second: PrimerPair) -> str | None:
    """Say how a primer of one pair resembles one of the other, if any does. The two pairs may be the same."""
    scratch = distance_scratch(max(map(len, first.primers)))
    couples = [first.primers] if first is second else itertools.product(first.primers, second.primers)
    for one, other in couples:
        word = to_word(one)
        rival = to_word(other)
        edits = min(edit_distance(word, each, scratch) for each in (rival, reverse_complement(rival)))
        if edits < _LEAST_DISTANCE:
            return f"{one} and {other} differ by {edits} edit{'s' * (edits != 1)}, where {_LEAST_DISTANCE} are safe"
        if may_misprime(word, rival, False, 0) or may_misprime(rival, word, False, 0):
            return f"the last {END_BASES} bases of {one} or of {other} can bind to the site of the other"
    return None


def _warn_of_alike(pairs: Sequence[PrimerPair]) -> None:
    couples = itertools.combinations_with_replacement(pairs, 2)
    faults = [(first, second, fault) for first, second in couples if (fault := _alike(first, second))]
    for first, second, fault in faults[:_MOST_WARNINGS]:
        whose = (
            f"two primers of {first.name!r}" if first is second else f"primers of {first.name!r} and {second.name!r}"
        )
        warn(f"the {whose} are too alike, so a PCR may not tell them apart: {fault}")
    if len(faults) > _MOST_WARNINGS:
        warn(f"primers are too alike in {len(faults) - _MOST_WARNINGS:,} more cases")


def _blame(pair: PrimerPair, pairs: Sequence[PrimerPair], judge: _PairJudge) -> str:
    """Say why too few oligos of a pair are free of the primers' ends, and what would help."""
    if judge.bare_pass_rate(pair.flanks, all_primers(pairs)) * _JUNCTION_SHARE < MIN_PASS_RATE:
        return (
            f"nearly every strand holds the last {END_BASES} bases of one of the {2 * len(pairs):,} primers, because "
            "cheap strands resemble cheap primers; raise cycles, shorten the strands, or archive fewer members"
        )
    worst = pairs[int(np.argmin([judge.pass_rate(pair.flanks, other.primers) for other in pairs]))]
    return (
        f"where the flanks of {pair.name!r} meet its strands, nearly every oligo holds the last {END_BASES} bases of a "
        f"primer of {worst.name!r}, with at most one mismatch; replace one of those primers"
    )
