"""Words the result of `plan` for the terminal."""

from ..planning.plan import LIMIT, Job
from ..planning.quote import Quote, QuotedCell
from ..planning.results import Plan, price_of
from .output import table


def _money(amount: float, currency: str) -> str:
    return f"{amount:,.2f} {currency}" if currency.rstrip(".").isalpha() else f"{currency}{amount:,.2f}"


def _ways_to_reach(cell: QuotedCell, plan: Plan, size: int, packed: int | None) -> list[str]:
    """List the changes of which each would fit the file into a cheaper cell."""
    ways = []
    if cell.max_bytes and cell.max_bytes < size:
        ways.append(f"shed {'about ' if plan.forecast else ''}{size - cell.max_bytes:,} bytes")
    if packed is not None and packed <= (cell.max_bytes or 0):
        ways.append(f"add --pack, which leaves {packed:,} bytes")
    if cell.max_loss is not None and plan.forecast:
        ways.append(f"raise --depth or lower --loss until about {1 - cell.max_loss:.0%} of the strands come back")
    elif cell.max_loss is not None:
        ways.append(f"plan for --loss {cell.max_loss:g}")
    return ways


def _cheaper_line(plan: Plan, quote: Quote, size: int, packed: int | None) -> str:
    """Say what would have to change to reach the cheaper cell that comes closest to holding the file."""
    cheaper = [cell for cell in quote.neighbours if cell.price < quote.cell.price]
    if not cheaper:
        return "No cell within the limits is cheaper."
    cell = max(cheaper, key=lambda each: each.max_bytes or 0)
    if (cell.max_bytes or 0) >= size:
        return f"The cell of {cell} has a lower price, but a higher total, or its fit was not confirmed."
    if not (ways := _ways_to_reach(cell, plan, size, packed)):
        return "No design was found for a cheaper cell."
    saving = _money(quote.cell.price - cell.price, quote.currency)
    return f"To save {saving} with {cell}: {', or '.join(ways)}."


def _quote_lines(plan: Plan, quote: Quote, job: Job, packed: int | None) -> list[str]:
    best = plan.recommended
    cell = quote.cell
    lines = [f"The cheapest cell that holds the file is {cell}, at {_money(cell.price, quote.currency)}."]
    if (best.cost or 0) > cell.price:
        lines.append(
            f"The other prices bring that to {_money(best.cost or 0, quote.currency)}. "
            "They make every further strand cost more, so the cell is not filled."
        )
    elif cell.strands_needed and best.strands > cell.strands_needed:
        lines.append(
            f"The file needs {cell.strands_needed:,} strands. The other {best.strands - cell.strands_needed:,} "
            f"are free and add protection.\nThe pool has {best.redundancy:.3g} repair strands per data strand."
        )
    if not job.price_cycle:
        limit = "" if job.max_cycles is None else " within --max-cycles"
        aim = "needs the fewest strands on this channel" if plan.forecast else "carries the most"
        lines.append(f"The grid does not charge for cycles, so the budget is the least that {aim}{limit}.")
    rows = [["cell", "price", "strands needed", "bytes it holds", ""]]
    for each in sorted([cell, *quote.neighbours], key=lambda each: each.price):
        counts = ["" if number is None else f"{number:,}" for number in (each.strands_needed, each.max_bytes)]
        rows.append([str(each), _money(each.price, quote.currency), *counts, "chosen" if each is cell else ""])
    return [*lines, "", table(rows), _cheaper_line(plan, quote, job.size, packed)]


def plan_text(plan: Plan, job: Job, packed: int | None = None) -> str:
    """Describe a plan. `packed` is the size that the file would have if it were packed, where that is known."""
    best = plan.options[0]
    priced = best.cost is not None
    rows = [
        ["scheme", "length", "cycles", "strands", "bases", "bits per cycle", "bits per base", "of limit"]
        + ["cost"] * priced
    ]
    for each in (*plan.options, plan.plain):
        counts = [f"{number:,}" for number in (each.length, each.cycles, each.strands, each.bases)]
        rates = [f"{each.bits_per_cycle:.3f}", f"{each.bits_per_base:.3f}", f"{each.share_of_limit:.0%}"]
        rows.append([each.scheme, *counts, *rates] + [f"{each.cost or 0:,.2f}"] * priced)
    cycles = best.cycles / plan.plain.cycles - 1
    bases = best.bases / plan.plain.bases - 1
    size = f"{job.size:,} packed" if job.config.pack else f"{job.size:,}"
    lines = [
        table(rows),
        *(f"{name} is left out: {reason}" for name, reason in plan.unfit.items()),
        *(f"{name} corrects no indel, and is there for comparison." for name in plan.baselines),
        "",
        f"Rates are for {size} bytes, net of flanks, indexes, headers and repair strands; the limit is {LIMIT:.3f}",
        "bits per cycle. plain is two bits per base with the same overhead; it corrects no indel and keeps no budget.",
        "",
        f"Recommended: {best.scheme}, {best.strands:,} strands of {best.length} bases in {best.cycles} cycles.",
        f"Its recipe has length {best.coded_length} and cycles {best.budget}, flanks excluded, "
        f"and redundancy {best.redundancy}.",
        f"Against plain, that is {cycles:+.0%} cycles and {bases:+.0%} bases.",
    ]
    if (check_bits := plan.config.get("planned_check_bits")) is not None:
        channel = "this channel" if plan.forecast else "the channel that the config was planned for"
        lines.append(f"Its check has {check_bits} bits, which is enough for {channel} but may not be for another.")
    if plan.forecast and any(price_of(each) < price_of(best) for each in plan.options):
        lines.append("A row that looks cheaper had only a small sample, which is too little to size an order by.")
    if not priced:
        lines.append("Fewer cycles mean more bases. If you pay by the base, give --price-base for a larger budget.")
    if plan.quote:
        lines += ["", *_quote_lines(plan, plan.quote, job, packed)]
    if plan.forecast:
        lines += ["", str(plan.forecast)]
    if plan.forecast and plan.forecast.depths:
        rows = [["depth", "strands recovered", "cost" if priced else "strands x cycles"]]
        for point in plan.forecast.depths:
            rows.append([f"{point.depth:g}", f"{point.strands_recovered:.1%}", f"{point.cost:,.{2 if priced else 0}f}"])
        lines += [
            "",
            table(rows),
            "Other depths than the plan's had small samples, so one may look a little cheaper.",
            "",
        ]
    return "\n".join(lines)
