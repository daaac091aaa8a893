"""What a plan tells its user. The fields of these classes are also the keys of `plan --json`."""

import html
import math
import tomllib
from typing import Any

import attrs

from ..errors import ConfigError
from ..reports.notebook import html_table
from .forecast import Forecast
from .quote import Quote


@attrs.frozen(kw_only=True)
class Option:
    """One way to store the file, which is one row of a `Plan`.

    Parameters
    ----------
    scheme : str
        The name of the scheme, or the names of the parts of its chain.
    length : int
        The bases of an oligo, flanks included.
    cycles : int
        The most synthesis cycles that an oligo takes, flanks included.
    coded_length, budget : int
        The `length` and the `cycles` of the recipe, which leave the flanks out.
    strands, bases : int
        The size of the pool.
    redundancy : float
        The repair strands per data strand.
    bits_per_cycle, bits_per_base : float
        The density, net of flanks, indexes, headers and repair strands.
    share_of_limit : float
        The bits per cycle as a share of the most that any code can carry.
    cost : float or None
        The price of the pool, or None if no prices were given.
    recipe : str or None
        The recipe as TOML. The `plain` row of a plan has none.

    Examples
    --------
    >>> from dnacodec_core import plan
    >>> option = plan(10_000, {"scheme": "special"}, price_strand=2).recommended
    >>> option.cost == 2 * option.strands
    True
    """

    scheme: str
    length: int
    cycles: int
    coded_length: int
    budget: int
    strands: int
    bases: int
    redundancy: float
    bits_per_cycle: float
    bits_per_base: float
    share_of_limit: float
    cost: float | None
    recipe: str | None = None

    def rank(self) -> tuple[float, int, int]:
        """Give the key that sorts options from best to worst: the cost, then strands x cycles, then the bases."""
        return self.cost or 0, self.strands * self.cycles, self.bases


def price_of(option: Option | None) -> float:
    """The cost of an option, or its strands x cycles if there are no prices. Infinite if there is no option."""
    if option is None:
        return math.inf
    return option.strands * option.cycles if option.cost is None else option.cost


@attrs.frozen
class Plan:
    """The result of `plan`: the ways to store a file that were compared. In a notebook it shows as a table.

    Parameters
    ----------
    options : list of Option
        The best setting of each chain. The first is the recommendation, and those that correct no indel come last.
        A plan for a channel has only the chains that were tried on it.
    plain : Option
        For comparison, two bits per base with the same indexes and repair strands. It keeps no cycle budget, and
        corrects no indel.
    unfit : dict of str to str
        The chains that are left out, each with the reason.
    baselines : tuple of str
        The names of the options that correct no indel.
    forecast : Forecast or None
        In a plan for a channel, how the recommended recipe is expected to fare.
    quote : Quote or None
        In a plan with `prices`, the cell of the grid that was chosen, and the cells around it.

    Examples
    --------
    >>> from dnacodec_core import encode_bytes, plan
    >>> result = plan(1000, {"scheme": "special"}, max_length=80)
    >>> len(encode_bytes(bytes(1000), result.config)) == result.recommended.strands
    True
    """

    options: list[Option]
    plain: Option
    unfit: dict[str, str]
    baselines: tuple[str, ...] = ()
    forecast: Forecast | None = None
    quote: Quote | None = None

    @property
    def recommended(self) -> Option:
        """The option to order, which is the first of `options`."""
        return self.options[0]

    @property
    def config(self) -> dict[str, Any]:
        """The recommended recipe, as a mapping that the other functions take for their `config`."""
        return tomllib.loads(self.recommended.recipe or "")

    def figure(self) -> Any:
        """Draw cost against depth. It needs matplotlib, and a plan that was made with a channel and a `price_read`.

        Returns
        -------
        matplotlib.figure.Figure
            The cost at each depth that was tried, with the plan's own depth marked.
        """
        from ..reports.plots import draw_costs

        if self.forecast is None or not self.forecast.depths:
            raise ConfigError("cost against depth takes a channel with a depth, and the price of a read")
        return draw_costs(self.forecast, priced=self.recommended.cost is not None)

    def _repr_html_(self) -> str:
        rows = [["scheme", "length", "cycles", "strands", "redundancy", "bits per cycle", "bits per base", "cost"]]
        for each in (*self.options, self.plain):
            counts = [f"{number:,}" for number in (each.length, each.cycles, each.strands, each.redundancy)]
            cost = "" if each.cost is None else f"{each.cost:,.2f}"
            rows.append([each.scheme, *counts, f"{each.bits_per_cycle:.3f}", f"{each.bits_per_base:.3f}", cost])
        rows[1][0] += " (recommended)"
        notes = [self.forecast, self.quote and f"The price is that of {self.quote.cell}."]
        return html_table(*rows) + "".join(f"<p>{html.escape(str(note))}</p>" for note in notes if note)
