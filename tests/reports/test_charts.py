import re

import pytest

from dnacodec_core.reports.charts import Axis, bars, shares


@pytest.mark.parametrize(("high", "ticks"), [(7, [0, 2, 4, 6, 8]), (1, [0, 0.2, 0.4, 0.6, 0.8, 1])])
def test_an_axis_ends_on_a_round_tick(high, ticks):
    assert Axis("x", high).rounded().ticks() == pytest.approx(ticks)


def test_bars_name_their_ranges_and_are_as_high_as_their_counts():
    chart = bars("x", "y", [10, 0, 5], 4, open_end=True)
    assert re.findall(r'height="([\d.]+)"><title>(.*?)<', chart) == [("100.0", "0 to 3: 10"), ("50.0", "8 or more: 5")]


def test_names_stay_text():
    assert "&lt;b&gt;<td>1<td>25.0%" in shares({"<b>": 1, "rest": 3})
