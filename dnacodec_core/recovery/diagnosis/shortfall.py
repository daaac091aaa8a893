"""Why a pool that was found has too few strands, and how many more reads it needs."""

import numpy as np

from ...dna.hashing import mix
from ...pool.layout import SPARE_SYMBOLS
from .. import reads_needed
from ..inventory import Inventory
from ..state import DecodeState
from .read_faults import diagnose_reads, is_ragged, learnt_error_rate
from .reasons import LESS_NOISE, TOGETHER, Diagnosis, Reason

# The figures below were chosen by hand, on the channels of docs/benchmarks.md.
#: Reads are noisy above so many errors per base. That is the cause if more than this share of the pool's gave nothing.
_NOISY = 0.03
_MOSTLY_WASTED = 0.5
#: The share of foreign reads is told from this on.
_NOTABLY_FOREIGN = 0.1
#: The estimate of further reads is raised by this factor, since a third run costs more than a larger second one.
_CAUTION = 1.3
#: Strands are only called gone if the others have more reads each than this.
_DEEP = 2.5
#: Strands with one read are taken to be at most so many times those with two. Any more would be junk.
_SINGLES_PER_DOUBLE = 4
#: Up to so many missing strands are too few to cast doubt on the recipe.
_FEW_MISSING = 8
#: A fragment is known by its length and so many of its first bases, and about so many fragments are sampled.
_FRAGMENT_KEY_BASES = 14
_FRAGMENT_SAMPLE = 100_000
#: If less than this share of the fragments was read only once, those are mostly copies with an error.
_SATURATED = 0.2

_ANOTHER_TUBE = f"Sequence another aliquot, or a sample from before the PCR, and {TOGETHER}"


def describe_shortfall(pool: str, found: int, needed: int) -> str:
    return f"too few strands: pool {pool} has {found:,} of the {needed:,} that it takes"


def diagnose_shortfall(state: DecodeState, inventory: Inventory) -> Diagnosis:
    shortfall = _Shortfall(state, inventory)
    facts = describe_shortfall(inventory.header.id, shortfall.found, inventory.layout.needed)
    facts += f", and needs {shortfall.missing:,} more at least"
    if inventory.margin >= 0:
        return Diagnosis(
            Reason.WRONG_FRAMES, f"{facts}, as some of its strands are wrong; sequence more, and {TOGETHER}"
        )
    if shortfall.missing != inventory.layout.needed - shortfall.found:
        facts += ", as some blocks are shorter than others"
    reason, cause = diagnose_reads(state) or (shortfall.of_fragments() if state.broken else shortfall.of_whole_reads())
    return Diagnosis(reason, f"{facts}; {cause}")


class _Shortfall:
    """The evidence, and the verdicts that rest on it. Each verdict is a clause that follows the facts."""

    def __init__(self, state: DecodeState, inventory: Inventory) -> None:
        self.state = state
        self.statistics = state.statistics
        self.found = inventory.counts.total()
        self.missing = inventory.missing()
        self.needed = inventory.layout.needed
        # Screens leave indexes unused. A recipe that understates the redundancy errs toward more reads.
        layout = inventory.layout
        per_block = min(
            inventory.header.format.strands_per_block(layout, state.pipeline.config.redundancy), layout.span
        )
        self.ordered = layout.blocks * per_block
        self.wanted = max(self.missing + SPARE_SYMBOLS, reads_needed.strands_wanted(layout, per_block) - self.found)
        #: The reads of each strand in a sample of those that were found, and the strands that each stands for.
        self.depths = np.array(list(self.statistics.depths.values()), np.int64)
        self.unit = self.found / max(len(self.depths), 1)
        self.depth = float(self.depths.mean()) if len(self.depths) else 0.0
        self.error_rate = learnt_error_rate(state) or 0.0

    def foreign_reads(self) -> float:
        """The reads that seem to be of something else: far over the budget, or more than the pool can account for.

        Once half the strands are in, the others can be taken to have no more reads each than those do.
        """
        beyond_pool = self.statistics.reads_seen - self.depth * self.ordered if 2 * self.found > self.needed else 0
        return min(self.statistics.foreign_reads or max(beyond_pool, 0), self.statistics.reads_seen)

    def of_whole_reads(self) -> Diagnosis:
        foreign = self.foreign_reads()
        wasted = 1 - self.found * self.depth / max(self.statistics.reads_seen - foreign, 1)
        only_pool = len(self.state.found.pools) == 1  # else the reads that gave nothing may be of the others
        # Close budgets rank some words alike, so a recipe that is nearly right finds the header and some strands.
        # The rest are then words of the code that fail the check, which foreign DNA is not.
        well_read = self.statistics.deep_clusters_left
        tidy = self.error_rate <= _NOISY and not is_ragged(self.state) and only_pool
        if tidy and 2 * well_read >= self.missing > _FEW_MISSING and self.statistics.refused_codewords >= well_read:
            return Diagnosis(
                Reason.WRONG_RECIPE,
                f"{well_read:,} other strands were read well but fail the check, so the recipe may be slightly off, as "
                "in its cycles. Give the pool's own, or decode with none to have it worked out",
            )
        if self.error_rate > _NOISY and wasted > _MOSTLY_WASTED and only_pool:
            figures = f"they have about {self.error_rate:.0%} errors, and {wasted:.0%} of them gave nothing"
            reason, message = Reason.TOO_NOISY, f"the reads are too noisy: {figures}. {LESS_NOISE}"
        else:
            reason, message = self._by_depth()
        share = foreign / max(self.statistics.reads_seen, 1)
        note = f". About {share:.0%} of the reads seem to be of something else, such as another pool"
        return Diagnosis(reason, message + note if share >= _NOTABLY_FOREIGN else message)

    def _by_depth(self) -> Diagnosis:
        """Tell a shallow run from a tube that lacks strands, by how many strands have only one read or two."""
        singles = self.unit * int((self.depths == 1).sum())
        doubles = self.unit * int((self.depths == 2).sum())
        # Clusters that did not decode are strands too where reads are noisy; where they are not, most are junk.
        undecoded = min(self.statistics.clusters_left, max(self.ordered - self.found, 0))
        undecoded = undecoded if self.error_rate > _NOISY else min(undecoded, round(singles))
        once = max(singles, min(singles + undecoded, _SINGLES_PER_DOUBLE * doubles))
        unread = reads_needed.unseen_strands(once, doubles, self.unit)
        # Uneven depth hides more than the estimate says, so it must be far from enough to rule out more reads.
        if 2 * unread + undecoded < self.missing and self.depth > _DEEP:
            return Diagnosis(
                Reason.STRANDS_GONE,
                f"the others are gone from this tube. Those that are there were read {self.depth:.0f} times each, and "
                f"only about {unread + undecoded:,.0f} more can be hiding, so more depth cannot help. {_ANOTHER_TUBE}",
            )
        novelty = max(singles + undecoded / 2, 1) / max(self.statistics.reads_seen, 1)
        unfound = reads_needed.unfound_strands(self.ordered, self.found)
        return _too_few_reads(reads_needed.further_reads(self.wanted, unread, undecoded, unfound, novelty))

    def of_fragments(self) -> Diagnosis:
        """More reads of broken strands help only while they find new molecules."""
        novelty = self._share_read_once()
        if novelty < _SATURATED:
            return Diagnosis(
                Reason.STRANDS_GONE,
                f"the strands are broken, and parts of the others are gone from this tube. {1 - novelty:.0%} of the "
                f"fragments that are left were read more than once, so more depth cannot help. {_ANOTHER_TUBE}",
            )
        growth = reads_needed.further_molecules(self.found, self.wanted, min(self.ordered, 2 * self.needed))
        reason, message = _too_few_reads(self.statistics.reads_seen * growth / novelty)
        return Diagnosis(reason, f"the strands are broken; {message}")

    def _share_read_once(self) -> float:
        """Among the leftover fragments."""
        leftovers = self.state.leftovers
        sample = [np.zeros(0, np.uint64)]
        stride = np.uint64(leftovers.count // _FRAGMENT_SAMPLE + 1)
        for part in leftovers.read_all():
            starts = (part["calls"][:, :_FRAGMENT_KEY_BASES] & 3) @ 4 ** np.arange(_FRAGMENT_KEY_BASES)
            keys = mix((starts << 16 | part["length"]).astype(np.uint64))
            sample.append(keys[keys % stride == 0])
        copies = np.unique(np.concatenate(sample), return_counts=True)[1]
        return float((copies == 1).sum() / max(copies.sum(), 1))


def _too_few_reads(more: float) -> Diagnosis:
    rounded = float(f"{_CAUTION * more:.2g}")
    return Diagnosis(
        Reason.TOO_FEW_READS, f"there are too few reads. Sequence about {rounded:,.0f} more, and {TOGETHER}"
    )
