"""Plans with a vendor's price grid: finds the cheapest cell in which the file survives, and fills it.

The other planners say how many strands the file needs at a length. They are asked once for each tier of lengths, and
only for tiers that could matter. `grid_channel_plan` does the asking for a channel.
"""

import bisect
import math
from collections.abc import Iterator

import attrs

from ..errors import ConfigError, describe
from ..parsing.price_grids import GridCell, PriceGrid, Tier
from ..recipes.pipeline import cycle_limits
from .candidates import candidates
from .filling import PoolSizer
from .plan import Job, Planner, make_plan
from .quote import Quote, QuotedCell
from .results import Option, Plan

#: Past this length, `direct` is left out for `direct-long`, which carries as much. With cycles to spare, a process that
#: built `direct` took 0.9 GB at 200 bases and 2.7 GB at 250.
_LONGEST_DIRECT = 200
#: The greatest `--loss` that is suggested, in percent: the most that a job takes.
_MOST_LOSS_PERCENT = 90


@attrs.frozen(eq=False)
class SurvivingDesign:
    """A code with which the file survives. `option` is its smallest such pool."""

    option: Option
    sizer: PoolSizer
    #: What each strand costs on top of the grid's price: its reads, and any price per strand, base or cycle.
    surcharge: float


@attrs.frozen(eq=False)
class Offer:
    """A design in a cell that holds it."""

    design: SurvivingDesign
    cell: GridCell

    @property
    def cost(self) -> float:
        return self.cell.price + self.design.surcharge * max(self.design.option.strands, self.cell.strands.least)

    def rank(self) -> tuple[float, bool, float, int]:
        """The key that sorts offers: the cost, the usual check before a short one, the share of the cell, the cycles.

        The strands that a short check saves are free anyway, so it is taken only where it lowers the cost.
        """
        option = self.design.option
        short_check = self.design.sizer.config.planned_check_bits is not None
        return self.cost, short_check, option.strands / self.cell.strands.most, option.cycles


class GridPlanner:
    """Chooses and fills a cell for a job without a channel, where the job's loss or redundancy says what survives."""

    def __init__(self, job: Job, grid: PriceGrid) -> None:
        # Cycles are free, so a budget would otherwise grow until no strand passes the screen `cycles`.
        limits = [limit for limit in (job.max_cycles, *cycle_limits(job.config)) if limit is not None]
        self.job = attrs.evolve(job, max_cycles=min(limits, default=None))
        self.grid = grid
        self.flank_bases = len(job.config.flanks)
        #: The cells whose lengths the job's limits allow, cheapest first.
        self.cells = [cell for cell in grid.cells if self.longest(cell.length) >= self.shortest(cell.length)]
        if not self.cells:
            lengths = f"{min(c.length.least for c in grid.cells)} to {max(c.length.most for c in grid.cells)}"
            raise ConfigError(
                f"the grid prices oligos of {lengths} bases, and the limit on the length and the {self.flank_bases} "
                "bases of the flanks leave none of those; raise the limit, or shorten the flanks"
            )
        self._plans: dict[Tier, Plan | ConfigError] = {}
        self._designs: dict[Tier, list[SurvivingDesign]] = {}

    def shortest(self, length: Tier) -> int:
        return max(length.least, self.flank_bases + 1)

    def longest(self, length: Tier) -> int:
        return length.most if self.job.max_length is None else min(length.most, self.job.max_length)

    def job_for(self, cell: GridCell) -> Job:
        """Give the job for the other planners. A strand costs its share of a full cell, so they seek few strands."""
        longest = self.longest(cell.length)
        left_out = {}
        if longest - self.flank_bases > _LONGEST_DIRECT and {"direct", "direct-long"} <= set(
            candidates(self.job.config)
        ):
            left_out["direct"] = "at this length its table takes gigabytes, and direct-long carries as much"
        price = self.job.price_strand + cell.price / cell.strands.most
        return attrs.evolve(self.job, max_length=longest, price_strand=price, left_out=left_out)

    def surviving(self, option: Option, price_of_reads: float = 0) -> SurvivingDesign:
        job = self.job
        surcharge = job.price_strand + job.price_base * option.length + job.price_cycle * option.cycles
        return SurvivingDesign(option, PoolSizer.for_option(job, option), surcharge + price_of_reads)

    def plain_plan(self, cell: GridCell) -> Plan | None:
        """Compare the chains at a cell's length by arithmetic. None if none of them fits there."""
        if cell.length not in self._plans:
            try:
                self._plans[cell.length] = make_plan(self.job_for(cell))
            except ConfigError as error:
                self._plans[cell.length] = error
        plan = self._plans[cell.length]
        return plan if isinstance(plan, Plan) else None

    def within(self, cell: GridCell, option: Option) -> Option | None:
        """Lengthen an option to the cell's lower limit. A limit on cycles or a price per base may favour less."""
        if option.length in cell.length:
            return option
        job = self.job_for(cell)
        length = self.shortest(cell.length) - self.flank_bases
        budget = min(math.ceil((option.budget + 1) * length / option.coded_length), Planner(job).budget)
        config = attrs.evolve(PoolSizer.for_option(job, option).config, length=length, cycles=budget)
        sizer = PoolSizer(job, option.scheme, config)
        try:
            return sizer.option(sizer.job_at(job.config.redundancy) if job.loss is None else sizer.job)
        except ConfigError:
            return None

    def designs(self, cell: GridCell) -> list[SurvivingDesign]:
        """List the designs that survive at a cell's length. A baseline is among them only if it was asked for."""
        if cell.length not in self._designs:
            plan = self.plain_plan(cell)
            options = (
                [] if plan is None else [o for o in plan.options if o.scheme not in plan.baselines] or plan.options
            )
            fitted = (self.within(cell, option) for option in options)
            self._designs[cell.length] = [self.surviving(option) for option in fitted if option]
        return self._designs[cell.length]

    def raw_bytes(self, cell: GridCell) -> int:
        """The bytes of a cell at two bits per base. No code stores as many."""
        return cell.strands.most * (self.longest(cell.length) - self.flank_bases) // 4

    def offers(self, cell: GridCell) -> Iterator[Offer]:
        """Give the designs that a cell holds."""
        for design in self.designs(cell):
            strands = design.option.strands
            if strands in cell.strands or (strands < cell.strands.least and design.sizer.padded(cell.strands)):
                yield Offer(design, cell)

    def cheapest(self) -> Offer:
        """Find the cheapest offer, or raise ConfigError if no cell holds the file."""
        found: list[Offer] = []
        for cell in self.cells:
            if found and cell.price > min(offer.cost for offer in found):
                break
            if self.raw_bytes(cell) > self.job.size:
                found += self.offers(cell)
        if not found:
            raise self.no_cell()
        return min(found, key=Offer.rank)

    def no_cell(self) -> ConfigError:
        """Say why no cell holds the file."""
        largest = max(self.cells, key=self.raw_bytes)
        quoted = self.quoted(largest)
        if quoted.strands_needed is None:
            errors = [describe(error) for error in self._plans.values() if isinstance(error, ConfigError)]
            reason = errors[-1] if errors else "allow more cycles, or shorten the flanks"
            return ConfigError(f"no design fits the grid's largest cell, {quoted}: {reason}")
        if quoted.strands_needed < quoted.min_strands:
            return ConfigError(
                f"the file ({self.job.size:,} bytes) is too small for the grid: no redundancy gives a pool that any "
                "cell prices. Limit the length, or store more in the pool"
            )
        return ConfigError(
            f"no cell of the grid holds the file ({self.job.size:,} bytes). The largest, {quoted}, holds about "
            f"{quoted.max_bytes:,} bytes, and the file needs {quoted.strands_needed:,} strands of that length. Pack "
            "the file, split it among several pools, or ask the vendor for a quote"
        )

    def most_budget(self, design: SurvivingDesign) -> int:
        """The largest budget at which a design is known to survive."""
        return Planner(attrs.evolve(self.job, max_length=design.option.length)).budget

    def ordered(self, offer: Offer) -> Option:
        """Give the pool to order. It fills the cell, unless each further strand would cost more."""
        design = offer.design
        if design.surcharge:
            option = design.sizer.padded(offer.cell.strands)
        else:
            option = design.sizer.filled_with_free_cycles(offer.cell.strands, self.most_budget(design))
        option = option or design.option
        return attrs.evolve(option, cost=offer.cell.price + design.surcharge * option.strands)

    def max_bytes(self, design: SurvivingDesign, cell: GridCell) -> int:
        """The largest file that survives in a cell."""

        def too_large(size: int) -> bool:
            return not design.sizer.fits(attrs.evolve(design.sizer.job, size=size), cell.strands.most)

        return max(bisect.bisect_left(range(self.raw_bytes(cell)), True, key=too_large) - 1, 0)

    def max_loss(self, design: SurvivingDesign, cell: GridCell) -> float | None:
        """The greatest loss, in whole percents, with which the file fits into a cell; None if even 0 is too much."""

        def too_much(percent: int) -> bool:
            return not design.sizer.fits(attrs.evolve(design.sizer.job, loss=percent / 100), cell.strands.most)

        percents = bisect.bisect_left(range(_MOST_LOSS_PERCENT + 1), True, key=too_much)
        return (percents - 1) / 100 if percents else None

    def known_designs(self, cell: GridCell) -> list[SurvivingDesign]:
        """List the designs with which a neighbouring cell is described."""
        return self.designs(cell) if cell in self.cells else []

    def quoted(self, cell: GridCell, cheaper: bool = False, design: SurvivingDesign | None = None) -> QuotedCell:
        """Describe a cell, by default with the design that needs the fewest strands there."""
        quoted = QuotedCell(
            min_strands=cell.strands.least,
            max_strands=cell.strands.most,
            min_length=cell.length.least,
            max_length=cell.length.most,
            price=cell.price,
        )
        design = design or min(self.known_designs(cell), key=lambda each: each.option.strands, default=None)
        if design is None:
            return quoted
        return attrs.evolve(
            quoted,
            strands_needed=design.option.strands,
            max_bytes=self.max_bytes(design, cell),
            max_loss=self.max_loss(design, cell) if cheaper else None,
        )

    def quote(self, best: Offer) -> Quote:
        """Describe the chosen cell, the cells next to it, and the cheaper cell that holds the most."""
        chosen = best.cell
        column = sorted((c for c in self.grid.cells if c.length == chosen.length), key=lambda c: c.strands)
        row = sorted((c for c in self.grid.cells if c.strands == chosen.strands), key=lambda c: c.length)
        around = {cell for line in (row, column) for at, cell in enumerate(line) if abs(at - line.index(chosen)) == 1}
        cheaper = [cell for cell in self.cells if cell.price < chosen.price]

        def share_held(cell: GridCell) -> float:
            return max((cell.strands.most / each.option.strands for each in self.known_designs(cell)), default=0)

        closest: list[GridCell] = []
        for cell in sorted(cheaper, key=self.raw_bytes, reverse=True):
            if not closest or self.raw_bytes(cell) > share_held(closest[0]) * self.job.size:
                closest = [max([*closest, cell], key=share_held)]
        neighbours = [self.quoted(cell, cell.price < chosen.price) for cell in sorted({*around, *closest})]
        return Quote(currency=self.grid.currency, cell=self.quoted(chosen, design=best.design), neighbours=neighbours)

    def finish(self, best: Offer, plan: Plan) -> Plan:
        """Rewrite a plan for the chosen cell. Its other rows are those of the rival chains that fit the same cell."""
        first = self.ordered(best)
        others = {
            offer.design.option.scheme: offer for offer in sorted(self.offers(best.cell), key=Offer.rank, reverse=True)
        }
        rows = [self.ordered(each) for name, each in others.items() if name != first.scheme]
        rows.sort(key=lambda option: (option.cost, -option.redundancy, option.cycles))
        listed = {first.scheme, *others, *plan.baselines}
        unfit = {o.scheme: "it is not known to fit the same cell" for o in plan.options if o.scheme not in listed}
        plain = Planner(best.design.sizer.job_at(first.redundancy)).plain(first.coded_length)
        return attrs.evolve(
            plan,
            options=[first, *rows],
            plain=attrs.evolve(plain, cost=best.cell.price + best.design.surcharge * plain.strands),
            unfit=plan.unfit | unfit,
            baselines=tuple(name for name in plan.baselines if name == first.scheme),
            quote=self.quote(best),
        )


def plan_for_grid(job: Job, grid: PriceGrid) -> Plan:
    """Plan without a channel, at a vendor's prices."""
    planner = GridPlanner(job, grid)
    best = planner.cheapest()
    plan = planner.plain_plan(best.cell)
    assert plan is not None  # the offer came from it
    return planner.finish(best, plan)
