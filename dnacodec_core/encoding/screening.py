"""Turns messages into strands that are fit to order, skipping those that fail a screen."""

import hashlib
import math
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from ..components.automaton import AutomatonConstraint
from ..components.constraint import Constraint
from ..components.screen import Screen
from ..dna.messages import Messages
from ..dna.synthesis import Flanks
from ..dna.words import Array, Mask, Words
from ..errors import ConfigError, DnacodecError
from ..pool.frames import seal
from ..recipes.pipeline import Pipeline
from ..recipes.settings import unstructure

#: Screens must let at least this share of the strands through, which bounds the time to encode.
MIN_PASS_RATE = Fraction(1, 200)
#: The pass rate is judged from strands in steps of so many, until so many pass or so many were tried. The estimate
#: decides a pool's layout, so these numbers never change.
_SAMPLE_STEP = 2048
_SAMPLE_PASSES = 300
_SAMPLE_MOST = 65536
#: Round figures: the strands that are made in one call, and those of them that are decoded again as a check.
_AT_ONCE = 32_000
_ROUND_TRIPS = 64


def _passing(pipeline: Pipeline, strands: Words) -> Mask:
    passing = np.ones(len(strands), np.bool_)
    oligos = pipeline.config.flanks.attach(strands) if pipeline.screens else strands
    for screen in pipeline.screens:
        if passing.any():
            passing[passing] = screen.passes_batch(oligos[passing])
    return passing


def make_strands(pipeline: Pipeline, messages: Messages) -> Words:
    """Encode messages, and check the strands: all for their shape and their cycles, and a sample by decoding them.

    The code may be anyone's plugin, and synthesis cannot be redone.
    """
    code = pipeline.code
    strands = code.encode_batch(messages)
    fault = None
    if strands.shape != (len(messages), code.length) or strands.dtype != np.uint8 or strands.max(initial=0) > 3:
        fault = f"strands that are not {code.length} bases of A, C, G, T"
    elif (slowest := pipeline.design.machine.cycles(strands).max(initial=0)) > code.cycles:
        fault = f"a strand of {slowest} cycles, over the budget of {code.cycles}"
    else:
        sample = slice(None, None, len(strands) // _ROUND_TRIPS + 1)
        decoded, ok = code.decode_batch(np.ascontiguousarray(strands[sample]))
        if not (ok.all() and np.array_equal(decoded, messages[sample])):
            fault = "a strand that does not decode to its message"
    if fault:
        raise DnacodecError(
            f"{pipeline.design} made {fault}; run dnacodec check-plugin {pipeline.design.constraint.name}"
        )
    return strands


def first_passing(
    pipeline: Pipeline, messages_of: Callable[[Array, Array], Messages], series: int, wanted: int, limit: int
) -> Words:
    """For each of some series, such as blocks, the strands of its first `wanted` ids that pass every screen.

    `messages_of(series, ids)` gives the messages, for ids below `limit`.
    """
    found: list[list[Words]] = [[] for _ in range(series)]
    have = tried = 0
    while have < wanted:
        if tried >= limit:
            raise ConfigError("too few strands pass the screens; loosen them")
        step = min((wanted - have) * (tried + 1) // (have + 1) + 16 * bool(tried), _AT_ONCE // series, limit - tried)
        owners, ids = np.divmod(np.arange(series * step), step)
        strands = make_strands(pipeline, messages_of(owners, tried + ids))
        for parts, own, passing in zip(
            found, np.split(strands, series), _passing(pipeline, strands).reshape(series, -1), strict=True
        ):
            parts.append(own[passing])
        have = min(sum(map(len, parts)) for parts in found)
        tried = tried + step
    return np.concatenate([np.concatenate(parts)[:wanted] for parts in found])


def each_passing(pipeline: Pipeline, messages_of: Callable[[Array, int], Messages], count: int, tries: int) -> Words:
    """For each of `count` symbols, the strand of its first try that passes every screen.

    This is for erasure codes that have no ids to skip. `messages_of(symbols, attempt)` gives the messages.
    """
    found = np.empty((count, pipeline.code.length), np.uint8)
    pending = np.arange(count)
    for number in range(tries):
        strands = make_strands(pipeline, messages_of(pending, number))
        passing = _passing(pipeline, strands)
        found[pending[passing]] = strands[passing]
        pending = pending[~passing]
        if len(pending) == 0:
            return found
    raise ConfigError("too few strands pass the screens; loosen them")


def trial_strands(pipeline: Pipeline, first: int = 0) -> Words:
    """Some strands on which to try screens, from an endless series that the code alone decides."""
    key = hashlib.sha256(b"dnacodec sample").digest()
    numbers = np.arange(first, first + _SAMPLE_STEP)
    return make_strands(pipeline, seal(numbers, np.zeros((len(numbers), 0)), pipeline.code.message_bits, key))


def pass_rate(pipeline: Pipeline) -> Fraction:
    """A safe lower bound on the share of strands that pass, from a sample that the recipe alone decides."""
    if not pipeline.screens:
        return Fraction(1)
    passes = 0
    tried = 0
    while passes < _SAMPLE_PASSES and tried < _SAMPLE_MOST:
        strands = trial_strands(pipeline, tried)
        passes = passes + int(_passing(pipeline, strands).sum())
        tried = tried + _SAMPLE_STEP
        if passes < MIN_PASS_RATE * tried / 4 or (tried == _SAMPLE_MOST and passes < MIN_PASS_RATE * tried):
            raise ConfigError(_blame(pipeline, strands))
    return Fraction(passes - 5 * math.isqrt(passes), tried)  # five standard deviations lower


def screen_label(screen: Screen) -> str:
    """A screen's name with its settings, for a message."""
    settings = unstructure(screen).items()
    shown = ", ".join(f"{key} = {value}" for key, value in settings if not isinstance(value, dict) and key != "primers")
    return f"{screen.name!r} ({shown})" if shown else repr(screen.name)


def _blame(pipeline: Pipeline, strands: Words) -> str:
    """Say which screen too few of these strands pass, why, and what would help."""
    flanks = pipeline.config.flanks
    oligos = flanks.attach(strands)
    rates = sorted(
        ((screen.passes_batch(oligos).mean(), screen) for screen in pipeline.screens), key=lambda pair: pair[0]
    )
    rate, worst = rates[0]
    needed = f"at least 1 in {1 / MIN_PASS_RATE} must"
    if rate >= MIN_PASS_RATE and len(rates) > 1:
        shares = ", ".join(f"{screen_label(screen)} {rate:.1%}" for rate, screen in rates)
        return f"too few oligos pass all the screens together ({needed}); each alone passes: {shares}. Loosen one"
    problem = f"{rate:.2%} of oligos pass the screen {screen_label(worst)}, and {needed}"
    if worst not in pipeline.named_screens:
        problem += "; the constraint's rule must hold for the whole oligo"
    if worst.passes_batch(strands).mean() >= MIN_PASS_RATE:
        sides = {"left": Flanks(flanks.left), "right": Flanks("", flanks.right)}
        guilty = [
            name for name, side in sides.items() if worst.passes_batch(side.attach(strands)).mean() < MIN_PASS_RATE
        ]
        if len(guilty) == len(sides):
            return f"{problem}; each flank breaks it by itself. Change both, or loosen the rule"
        cause = f"the {guilty[0]} flank alone is" if guilty else "the flanks together are"
        return f"{problem}; {cause} the cause. Change that, or loosen the rule"
    if worst in pipeline.named_screens and worst.name == "cycles":
        return f"{problem}; raise its limit, or give the code a budget within it, with cycles at the top of the config"
    if worst in pipeline.named_screens:
        return f"{problem}; loosen it, or build it into the code with a constraint"
    if pipeline.design.indel is None:
        return f"{problem}, and its own words break it. Run dnacodec check-plugin {pipeline.design.constraint.name}"
    rule = rule_without_suffix(pipeline.design.constraint)
    return f'{problem}, and the suffix breaks it. Change to a rule that adds none: name = "{rule}" under [rule]'


def rule_without_suffix(constraint: Constraint) -> str:
    return "joint" if constraint.corrects_indel or isinstance(constraint, AutomatonConstraint) else "bare"
