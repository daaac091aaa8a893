"""Tells from the evidence of a failed decode what went wrong, and what would help."""

from collections.abc import Iterable

import numpy as np

from ..dna.hashing import mix
from ..dna.words import Array
from ..pool.header import PoolIdentity
from ..pool.layout import SPARE_SYMBOLS
from ..reads.segments import drift
from .inventory import Inventory
from .state import DecodeState

#: The report's `reason` for each.
SEVERAL_POOLS = "several_pools"
NEWER_FORMAT = "newer_format"
WRONG_RECIPE = "wrong_recipe"
TOO_SHORT = "reads_too_short"
WRONG_MATES = "wrong_mates"
TOO_NOISY = "reads_too_noisy"
STRANDS_GONE = "strands_gone"
TOO_FEW_READS = "too_few_reads"
WRONG_FRAMES = "wrong_frames"
#: The errors per base above which reads are noisy, and above which no header is any wonder.
_NOISY = 0.03
_HOPELESS = 0.08
#: The estimate of further reads is raised by this factor, since a third run costs more than a larger second one.
_CAUTION = 1.3
#: What that estimate assumes of a tube: the shape of the gamma distribution of its copies, and the share that has any.
_SHAPE = 4
_PRESENT = 0.99
#: Below this share of fragments that were read once, those are mostly copies with an error.
_SATURATED = 0.2
_TOGETHER = "decode the old and the new reads together"
_ANOTHER_TUBE = f"Sequence another aliquot, or a sample from before the PCR, and {_TOGETHER}"
_LESS_NOISE = f"Use a more accurate basecaller or sequencer, or sequence much deeper and {_TOGETHER}"


def diagnose(state: DecodeState) -> tuple[str, str]:
    reason, message = _which_pool(state) or (
        _shortfall(state, state.inventory) if state.inventory else _no_header(state)
    )
    others = [pool for pool in state.found.pools.values() if state.own_header and pool.id != state.own_header.id]
    if state.own_pool_seen and others:
        message += f". The reads also hold {_listing(others)}, which the recipe is not for; --pool ID would decode that"
    return reason, message


def _listing(pools: Iterable[PoolIdentity]) -> str:
    return ", ".join(f"{pool.id} ({pool.size:,} bytes)" for pool in sorted(pools, key=lambda pool: pool.id))


def stand_in_warning(state: DecodeState) -> str:
    assert state.own_header is not None
    assert state.header is not None
    return (
        f"the recipe was written for pool {_listing([state.own_header])}, but the reads hold no strand of that. They "
        f"hold pool {_listing([state.header])}, which is decoded instead; check that this is the file you want"
    )


def _which_pool(state: DecodeState) -> tuple[str, str] | None:
    headers = sorted(state.found.pools.values(), key=lambda header: header.id)
    matching = [header for header in headers if header.id.startswith(state.options.pool_prefix)]
    listing = ", ".join(f"{header.id} ({header.size:,} bytes)" for header in headers)
    if state.own_pool_seen:
        return None
    if state.own_header and len(matching) > 1:
        return SEVERAL_POOLS, (
            f"the reads hold no strand of the recipe's pool {state.own_header.id}, but {len(headers)} others: "
            f"{listing}; pick one with --pool ID"
        )
    if len(matching) > 1:
        return SEVERAL_POOLS, f"the reads hold {len(headers)} pools: {listing}; pick one with --pool ID"
    if matching and not state.inventory:
        return NEWER_FORMAT, f"pool {matching[0].id} has format {matching[0].version}; upgrade dnacodec to read it"
    if headers and not matching:
        return SEVERAL_POOLS, f"the reads hold no pool {state.options.pool_prefix}, only {listing}"
    return None


def _usual_read(state: DecodeState) -> int:
    return max(
        state.statistics.read_lengths, key=lambda length: (length > 0, state.statistics.read_lengths[length]), default=0
    )


def _ragged(state: DecodeState) -> bool:
    """Whether the segments differ much in length, as with many indels or breaks."""
    lengths = state.statistics.segment_lengths
    return lengths.quantile(0.75) - lengths.quantile(0.25) >= 3


def _error_rate(state: DecodeState) -> float | None:
    """Of the reads that were not decoded at once."""
    model = state.calibration.learnt
    if model is None:
        return None
    odds = model.mean[1:]
    errors = float((odds / (1 - np.minimum(odds * np.diag(model.burst)[1:], 0.7))).sum())
    return errors / (1 + errors)


def _reads_at_fault(state: DecodeState) -> tuple[str, str] | None:
    """Faults that show in the lengths alone."""
    merged = state.statistics.pairs_merged
    usual = _usual_read(state)
    covered = state.statistics.segment_lengths.quantile(0.5)
    pairs = state.statistics.pairs
    oligo = state.length + len(state.pipeline.config.flanks)
    if state.statistics.segment_lengths.share_below(state.length - drift(state.length) // 4) < 0.9:
        return None
    if (
        2 * pairs > state.statistics.reads_seen
        and 4 * state.statistics.pairs_merged < pairs
        and 2 * usual >= oligo + 16
    ):
        return WRONG_MATES, (
            f"only {merged:,} of {pairs:,} pairs overlap, although mates of {usual} bases should meet in "
            f"an oligo of {oligo}: the mates do not belong together. Give the R1 and R2 of the same run and lane, and "
            "if their reads have no names, in their first order"
        )
    needed = usual + state.length - covered
    if _ragged(state) or needed > oligo + 2 * drift(state.length):  # then they do not end for want of cycles
        return None
    mate = max(oligo, needed) // 2 + 10
    advice = "" if pairs else ", or give both mates, with --paired"
    return TOO_SHORT, (
        f"the reads are too short: their {usual} bases cover {covered} of a strand's {state.length}, and they do not "
        f"overlap enough to be assembled. Sequence at least {needed} bases, or 2 x {mate}{advice}"
    )


def _no_header(state: DecodeState) -> tuple[str, str]:
    flanks = state.pipeline.config.flanks
    rate = _error_rate(state)
    seen = state.statistics.reads_seen
    facts = f"saw {seen:,} reads, mostly of {_usual_read(state)} bases, and the recipe has length {state.length}"
    if flanks:
        facts += f", or {state.length + len(flanks)} with its flanks"
    if fault := _reads_at_fault(state):
        if fault[0] == TOO_SHORT and not flanks:
            return TOO_SHORT, f"no strand fits this recipe ({facts}). Either it is not the pool's own, or {fault[1]}"
        return fault[0], f"no strand fits this recipe ({facts}); {fault[1]}"
    codewords = state.statistics.codewords
    if codewords > max(state.statistics.reads_seen // 20, 2):
        return TOO_FEW_READS, (
            f"no strand fits this recipe as a header, although {codewords:,} reads are words of its code "
            f"({facts}). Either the pool has other settings, or it has too few strands left and needs more reads"
        )
    plausible = abs(state.statistics.segment_lengths.quantile(0.5) - state.length) < 2 * drift(state.length)
    if state.statistics.reads_seen > 20 and plausible and (_ragged(state) if rate is None else rate > _HOPELESS):
        return TOO_NOISY, (
            f"no strand fits this recipe ({facts}), and the reads seem too noisy for any to: few of them agree. "
            f"{_LESS_NOISE}; and check the recipe"
        )
    return WRONG_RECIPE, f"no strand fits this recipe: {facts}; check that it is the pool's own (--config POOL.toml)"


def _shortfall(state: DecodeState, inventory: Inventory) -> tuple[str, str]:
    has = inventory.counts.total()
    needed = inventory.layout.needed
    missing = inventory.missing()
    facts = f"too few strands: pool {inventory.header.id} has {has:,} of the {needed:,} that it takes, and needs "
    facts += f"{missing:,} more at least"
    if inventory.margin >= 0:
        return WRONG_FRAMES, f"{facts}, as some of its strands are wrong; sequence more, and {_TOGETHER}"
    if missing != needed - has:
        facts += ", as some blocks are shorter than others"
    if fault := _reads_at_fault(state):
        return fault[0], f"{facts}; {fault[1]}"
    if state.broken:
        return _fragments_verdict(state, inventory, facts)
    depths = np.array(list(state.statistics.depths.values()))
    rate = _error_rate(state) or 0.0
    unexplained = 1 - has / max(len(depths), 1) * int(depths.sum()) / max(state.statistics.reads_seen, 1)
    if rate > _NOISY and unexplained > 0.5:
        figures = f"they have about {rate:.0%} errors, and {unexplained:.0%} of them gave nothing"
        return TOO_NOISY, f"{facts}; the reads are too noisy: {figures}. {_LESS_NOISE}"
    # Close budgets rank some words alike, so a recipe that is nearly right finds the header and a part of the strands.
    sound = state.statistics.deep_clusters_left
    if rate <= _NOISY and 2 * sound >= missing > 8 and len(state.found.pools) == 1 and not _ragged(state):
        return WRONG_RECIPE, (
            f"{facts}; {sound:,} other strands were read well but fail the check, so the recipe may be slightly off, "
            "as in its cycles. Give the pool's own, or decode with none to have it worked out"
        )
    return _depth_verdict(state, inventory, depths, facts)


def _too_few_reads(facts: str, more: float) -> tuple[str, str]:
    rounded = float(f"{_CAUTION * more:.2g}")
    return TOO_FEW_READS, f"{facts}; there are too few reads. Sequence about {rounded:,.0f} more, and {_TOGETHER}"


def _fragments_verdict(state: DecodeState, inventory: Inventory, facts: str) -> tuple[str, str]:
    """More reads help only while they find new molecules. A molecule is known by its length and its first bases."""
    sample = [np.zeros(0, np.uint64)]
    stride = np.uint64(state.leftovers.count // 100_000 + 1)
    for part in state.leftovers.read_all():
        keys = mix(((part["calls"][:, :14] & 3) @ 4 ** np.arange(14) << 16 | part["length"]).astype(np.uint64))
        sample.append(keys[keys % stride == 0])
    copies = np.unique(np.concatenate(sample), return_counts=True)[1]
    novelty = (copies == 1).sum() / max(copies.sum(), 1)
    if novelty < _SATURATED:
        return STRANDS_GONE, (
            f"{facts}; the strands are broken, and parts of the others are gone from this tube. {1 - novelty:.0%} of "
            f"the fragments that are left were read more than once, so more depth cannot help. {_ANOTHER_TUBE}"
        )
    # The strands that no fragments cover fall about exponentially with the molecules that are read.
    has = inventory.counts.total()
    missing = inventory.missing()
    strands = max(min(_strands_ordered(state, inventory), 2 * inventory.layout.needed), 1.1 * (has + missing))
    growth = np.log(1 - (has + missing) / strands) / np.log(1 - max(has, 1) / strands)
    return _too_few_reads(
        f"{facts}; the strands are broken", state.statistics.reads_seen * min(growth - 1, 100) / novelty
    )


def _depth_verdict(state: DecodeState, inventory: Inventory, depths: Array, facts: str) -> tuple[str, str]:
    """By Chao's estimate of the strands that are in the tube but unread, from those that have one read or two."""
    has = inventory.counts.total()
    missing = inventory.missing()
    scale = has / max(len(depths), 1)
    singles = scale * int((depths == 1).sum())
    doubles = scale * int((depths == 2).sum())
    # Clusters that did not decode are strands too where reads are noisy; where they are not, most are junk.
    undecoded = float(state.statistics.clusters_left)
    undecoded = undecoded if (_error_rate(state) or 0) > _NOISY else min(undecoded, singles)
    # Most of them have one read, but far more such than strands with two reads would be junk again.
    once = max(singles, min(singles + undecoded, 4 * doubles))
    unread = once * max(once - scale, 0) / (2 * max(doubles + scale, 1))
    depth = float(depths.mean()) if len(depths) else 0.0
    # Uneven depth hides more than the estimate says, so it must be far from enough before more reads are ruled out.
    if 2 * unread + undecoded < missing and depth > 2.5:
        return STRANDS_GONE, (
            f"{facts}; the others are gone from this tube. Those that are there were read {depth:.0f} times each, and "
            f"only about {unread + undecoded:,.0f} more can be hiding, so more depth cannot help. {_ANOTHER_TUBE}"
        )
    # Each further read finds a new strand as often as a read so far was the only one of its strand, and ever less.
    wanted = missing + SPARE_SYMBOLS
    unfound = _PRESENT * _strands_ordered(state, inventory) - has
    hiding = min(max(unread * (1 + 1 / _SHAPE) + undecoded, 1.25 * wanted), max(unfound, 1.05 * wanted))
    growth = _SHAPE * ((1 - wanted / hiding) ** (-1 / _SHAPE) - 1)
    return _too_few_reads(
        facts, max(state.statistics.reads_seen * hiding / max(singles + undecoded / 2, 1) * growth, wanted)
    )


def _strands_ordered(state: DecodeState, inventory: Inventory) -> int:
    """Screens leave indexes unused. A recipe that understates the redundancy errs toward more reads."""
    layout = inventory.layout
    planned = layout.blocks * inventory.header.format.strands_per_block(layout, state.pipeline.config.redundancy)
    return min(planned, layout.indexes)
