"""Where a plan stands in a vendor's price grid. The fields are also the keys of `quote` in `plan --json`."""

import attrs


@attrs.frozen(kw_only=True)
class QuotedCell:
    """One cell of a price grid, and what it could hold.

    Parameters
    ----------
    min_strands, max_strands, min_length, max_length : int
        The cell's limits. The lengths include the flanks.
    price : float
        The vendor's price for any pool within those limits.
    strands_needed : int or None
        The fewest strands with which the file survives at this length. None if no design was found or tried there.
    max_bytes : int or None
        The largest file that would survive in the cell. For a channel it is an estimate.
    max_loss : float or None
        For a cell that is cheaper than the plan's, the greatest share of lost strands at which it would hold the file.
        None if it is too small even with no loss.

    Examples
    --------
    >>> limits = {"min_strands": 10, "max_strands": 250, "min_length": 40, "max_length": 100}
    >>> print(QuotedCell(**limits, price=210))
    10-250 strands of 40-100 bases
    """

    min_strands: int
    max_strands: int
    min_length: int
    max_length: int
    price: float
    strands_needed: int | None = None
    max_bytes: int | None = None
    max_loss: float | None = None

    def __str__(self) -> str:
        return f"{self.min_strands:,}-{self.max_strands:,} strands of {self.min_length}-{self.max_length} bases"


@attrs.frozen(kw_only=True)
class Quote:
    """The cell of a price grid that a `Plan` has chosen, and the cells around it.

    Parameters
    ----------
    currency : str
        The currency as the grid writes it, or an empty string.
    cell : QuotedCell
        The cheapest cell in which the file survives.
    neighbours : list of QuotedCell
        The cells next to it, and the cheaper cell that comes closest to holding the file. The cheapest is first.

    Examples
    --------
    >>> limits = {"min_strands": 10, "max_strands": 250, "min_length": 40, "max_length": 100}
    >>> Quote(currency="$", cell=QuotedCell(**limits, price=210), neighbours=[]).cell.price
    210
    """

    currency: str
    cell: QuotedCell
    neighbours: list[QuotedCell]
