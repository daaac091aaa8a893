"""Tells from the evidence of a failed decode what went wrong, and what would help."""

import numpy as np

from ..dna.words import Array
from ..errors import DecodeError
from ..pool.inventory import Inventory
from .run import Run
from .segments import drift

#: The report's `reason` for each.
SEVERAL_POOLS, NEWER_FORMAT, WRONG_RECIPE = "several_pools", "newer_format", "wrong_recipe"
TOO_SHORT, WRONG_MATES, TOO_NOISY = "reads_too_short", "wrong_mates", "reads_too_noisy"
STRANDS_GONE, TOO_FEW_READS, WRONG_FRAMES = "strands_gone", "too_few_reads", "wrong_frames"
_TOGETHER = "decode the old and the new reads together"


def diagnose(run: Run) -> tuple[str, DecodeError]:
    reason, message = _which_pool(run) or (_shortfall(run, run.inventory) if run.inventory else _no_header(run))
    return reason, DecodeError(message)


def _which_pool(run: Run) -> tuple[str, str] | None:
    headers = sorted(run.book.headers.values(), key=lambda header: header.id)
    matching = [header for header in headers if header.id.startswith(run.wanted)]
    listing = ", ".join(f"{header.id} ({header.layout.size:,} bytes)" for header in headers)
    if len(matching) > 1:
        return SEVERAL_POOLS, f"the reads hold {len(headers)} pools: {listing}; pick one with --pool ID"
    if matching and not run.inventory:
        return NEWER_FORMAT, f"pool {matching[0].id} has format {matching[0].version}; upgrade dnacodec to read it"
    if headers and not matching:
        return SEVERAL_POOLS, f"the reads hold no pool {run.wanted}, only {listing}"
    return None


def _usual_read(run: Run) -> int:
    return max(run.read_lengths, key=lambda length: (length > 0, run.read_lengths[length]), default=0)


def _reads_at_fault(run: Run) -> tuple[str, str] | None:
    """Faults that show before anything has decoded."""
    flanks, usual, pairs = run.pipeline.config.flanks, _usual_read(run), run.counts["pairs"]
    oligo, needed = run.length + len(flanks), run.length + len(flanks.left)
    if usual >= needed or run.share_shorter(run.length - drift(run.length) // 4) < 0.9:
        return None
    if 2 * pairs > run.seen and 4 * run.counts["merged"] < pairs and 2 * usual >= oligo + 16:
        return WRONG_MATES, (
            f"only {run.counts['merged']:,} of {pairs:,} pairs overlap, although mates of {usual} bases should meet in "
            f"an oligo of {oligo}: the mates do not belong together. Give the R1 and R2 of the same run and lane, and "
            "if their reads have no names, in their first order"
        )
    if 2 * run.read_lengths[usual] < run.read_lengths.total() or (usual >= run.length - 2 and not flanks):
        return None
    covered = f"{usual - len(flanks.left)} after the flank" if flanks.left else "no more"
    advice = "" if pairs else ", or give both mates, with --paired"
    return TOO_SHORT, (
        f"the reads are too short: they have {usual} bases, so they cover {covered} of a strand's {run.length}, and do "
        f"not overlap enough to be assembled. Sequence at least {needed} bases, or 2 x {oligo // 2 + 10}{advice}"
    )


def _error_rate(run: Run) -> float | None:
    """Of the reads that were not decoded at once."""
    model = run.calibration.learnt
    if model is None:
        return None
    errors = float(
        sum(model.mean[kind] / (1 - min(model.mean[kind] * model.burst[kind, kind], 0.7)) for kind in (1, 2, 3))
    )
    return errors / (1 + errors)


def _no_header(run: Run) -> tuple[str, str]:
    flanks, usual, rate = run.pipeline.config.flanks, _usual_read(run), _error_rate(run)
    facts = f"saw {run.seen:,} reads, mostly of {usual} bases, and the recipe has length {run.length}"
    if flanks:
        facts += f", or {run.length + len(flanks)} with its flanks"
    if fault := _reads_at_fault(run):
        check = (
            "" if flanks or fault[0] == WRONG_MATES else ". If they do cover the strands, the recipe is not the pool's"
        )
        return fault[0], f"no strand fits this recipe ({facts}); {fault[1]}{check}"
    if run.counts["codewords"] > max(run.seen // 20, 2):
        return TOO_FEW_READS, (
            f"no strand fits this recipe as a header, although {run.counts['codewords']:,} reads are words of its code "
            f"({facts}). Either the pool has other settings, or it has too few strands left and needs more reads"
        )
    sizes = np.searchsorted(np.cumsum(run.segment_lengths), np.linspace(0, run.segment_lengths.sum(), 101)[1:])
    ragged = (
        run.seen > 20
        and np.subtract(*np.percentile(sizes, [75, 25])) >= 3
        and abs(np.median(sizes) - run.length) < 2 * drift(run.length)
    )
    if ragged and (rate is None or rate > 0.08):
        return TOO_NOISY, (
            f"no strand fits this recipe ({facts}), and the reads seem too noisy for any to: few of them agree. Use a "
            f"more accurate basecaller or sequencer, or sequence much deeper and {_TOGETHER}; and check the recipe"
        )
    advice = "check that the recipe is the pool's own (--config POOL.toml)"
    return WRONG_RECIPE, f"no strand fits this recipe: {facts}; {advice}"


def unseen_strands(depths: Array) -> float:
    """Chao's estimate of the strands that are in the tube but have no read, from those that have one or two."""
    once, twice = int((depths == 1).sum()), int((depths == 2).sum())
    return once * (once - 1) / (2 * (twice + 1))


def _shortfall(run: Run, inventory: Inventory) -> tuple[str, str]:
    has, needed, missing = inventory.counts.total(), inventory.layout.needed, inventory.missing()
    facts = f"too few strands: pool {inventory.header.id} has {has:,} of the {needed:,} that it takes, and needs "
    facts += f"{missing:,} more at least"
    if inventory.margin >= 0:
        return WRONG_FRAMES, f"{facts}, as some of its strands are wrong; sequence more, and {_TOGETHER}"
    if missing != needed - has:
        facts += ", as some blocks are shorter than others"
    if fault := _reads_at_fault(run):
        return fault[0], f"{facts}; {fault[1]}"
    depths = np.array(list(run.depths.values()))
    scale = has / max(len(depths), 1)
    explained, rate = scale * int(depths.sum()), _error_rate(run)
    undecoded = max(run.counts["clusters"] - run.counts["listed"], 0) if explained < 0.9 * run.seen else 0
    if rate is not None and rate > 0.03 and explained < 0.5 * run.seen:
        return TOO_NOISY, (
            f"{facts}; the reads are too noisy: they have about {rate:.0%} errors, and "
            f"{1 - explained / run.seen:.0%} of them gave nothing. Use a more accurate basecaller or sequencer, or "
            f"sequence much deeper and {_TOGETHER}"
        )
    # Uneven depth hides more than the estimate says, so it must be far from enough before more reads are ruled out.
    unseen, once = scale * unseen_strands(depths), scale * int((depths == 1).sum())
    hidden = undecoded if rate is not None and rate > 0.03 else min(undecoded, once)
    if 2 * unseen + hidden < missing and explained > 2.5 * has:
        return STRANDS_GONE, (
            f"{facts}; the others are gone from this tube. Those that are there were read "
            f"{explained / max(has, 1):.0f} times each, and only about {unseen + hidden:,.0f} more can be hiding, so "
            f"more depth cannot help. Sequence another aliquot, or a sample from before the PCR, and {_TOGETHER}"
        )
    pool = min(max(unseen + hidden, 1.5 * missing), max(inventory.layout.indexes - has, 1.2 * missing))
    more = run.seen * -np.log(1 - missing / pool) * pool / max(once + hidden, 1) * 1.3
    rounded = float(f"{max(more, missing):.2g}")
    return TOO_FEW_READS, f"{facts}; there are too few reads. Sequence about {rounded:,.0f} more, and {_TOGETHER}"
