"""Draws the charts of the report page as inline SVG. page.css has their colours and sizes.

A chart's text is HTML around the plot, so that it keeps its size at any width. A plot is 100 units wide and high.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from html import escape
from typing import NamedTuple

Numbers = Sequence[float]

# These figures were chosen by hand.
#: An axis has up to so many steps between its ticks.
_STEPS = 5
#: The share of a bar's place that is left empty on each side of it.
_BAR_GAP = 0.08
#: A bar is at least this high, so that a small count can be seen.
_LEAST_HEIGHT = 0.6


def whole(value: float) -> str:
    """Write a number briefly, as in 12k."""
    for size, suffix in ((1e9, "G"), (1e6, "M"), (1e3, "k")):
        if value >= size:
            return f"{value / size:g}{suffix}"
    return f"{value:g}"


def percent(value: float) -> str:
    return f"{100 * value:.3g}%"


class Axis(NamedTuple):
    """An axis of a chart: its range, and how its ticks are written."""

    title: str
    high: float
    low: float = 0
    label: Callable[[float], str] = whole
    #: Ticks lie at least this far apart.
    finest: float = 0

    def step(self) -> float:
        """The distance between ticks, which is 1, 2 or 5 times a power of ten."""
        rough = max((self.high - self.low) / _STEPS, self.finest) or 1
        power = 10.0 ** math.floor(math.log10(rough))
        return next(power * each for each in (1, 2, 5, 10) if power * each >= rough * 0.999)

    def ticks(self) -> list[float]:
        step = self.step()
        return [step * each for each in range(math.ceil(self.low / step), int(self.high / step + 1e-6) + 1)]

    def rounded(self) -> "Axis":
        """The same axis, lengthened to end on a tick."""
        step = self.step()
        return self._replace(high=step * max(math.ceil(self.high / step - 1e-6), 1))

    def at(self, value: float) -> float:
        """Where a value lies on the axis, in hundredths of its length."""
        return round(100 * (value - self.low) / (self.high - self.low or 1), 2)


def legend(names: Sequence[str]) -> str:
    items = (f'<li><i class="c{number}"></i>{escape(name)}</li>' for number, name in enumerate(names))
    return f'<ul class="legend">{"".join(items)}</ul>'


def _chart(x: Axis, y: Axis, shapes: str) -> str:
    grid = "".join(f"M0 {100 - y.at(tick):g}H100" for tick in y.ticks())
    labels = [f'<span class="y" style="bottom:{y.at(tick)}%">{y.label(tick)}</span>' for tick in y.ticks()]
    labels += [f'<span class="x" style="left:{x.at(tick)}%">{x.label(tick)}</span>' for tick in x.ticks()]
    return (
        f'<figure><div class="axis">{escape(y.title)}</div><div class="plot">'
        f'<svg viewBox="0 0 100 100" preserveAspectRatio="none" role="img" '
        f'aria-label="{escape(y.title)} by {escape(x.title.lower())}"><path class="grid" d="{grid}"/>{shapes}</svg>'
        f'{"".join(labels)}</div><div class="axis below">{escape(x.title)}</div></figure>'
    )


def lines(x: Axis, y: Axis, places: Numbers, series: Mapping[str, Numbers], dots: bool = False) -> str:
    """A line chart. Each series has a name, and a value for each of the places on the x axis."""
    y = y.rounded()
    shapes = ""
    for number, values in enumerate(series.values()):
        points = [f"{x.at(place):g} {100 - y.at(value):.2f}" for place, value in zip(places, values, strict=True)]
        shapes += f'<path class="line c{number}" d="M{"L".join(points)}"/>'
        if dots:
            shapes += f'<path class="line dots c{number}" d="M{"h0M".join(points)}h0"/>'
    return _chart(x, y, shapes) + (legend(list(series)) if len(series) > 1 else "")


def bars(x_title: str, y_title: str, counts: Sequence[int], step: int, open_end: bool) -> str:
    """A histogram. Bar i counts the values from i * step up. With an open end, the last has all the rest."""
    x = Axis(x_title, len(counts) * step - 0.5, -0.5, finest=1)
    y = Axis(y_title, max(counts), finest=1).rounded()
    shapes = []
    for number, count in enumerate(counts):
        first = number * step
        last = (number + 1) * step - 1
        span = f"{first}" if step == 1 else f"{first} to {last}"
        if open_end and number == len(counts) - 1:
            span = f"{first} or more"
        if count:
            height = max(y.at(count), _LEAST_HEIGHT)
            shapes.append(
                f'<rect class="c0" x="{100 * (number + _BAR_GAP) / len(counts):.2f}" y="{100 - height:.2f}" '
                f'width="{100 * (1 - 2 * _BAR_GAP) / len(counts):.2f}" height="{height}">'
                f"<title>{span}: {count:,}</title></rect>"
            )
    return _chart(x, y, "".join(shapes))


def shares(counts: Mapping[str, int]) -> str:
    """Show how a total divides into parts, as one stacked bar and a table."""
    total = max(sum(counts.values()), 1)
    parts = ""
    rows = ""
    for number, (name, count) in enumerate(counts.items()):
        parts += f'<i class="s{number}" style="width:{100 * count / total:.2f}%"></i>'
        rows += f'<tr><td><i class="s{number}"></i>{escape(name)}<td>{count:,}<td>{count / total:.1%}'
    return f'<div class="shares">{parts}</div><table class="counts">{rows}</table>'
