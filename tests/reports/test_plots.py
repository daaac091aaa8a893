from pathlib import Path

import pytest
from matplotlib.text import Text

from dnacodec_core import Sweep
from dnacodec_core.experiments.sweep_results import _COLUMNS, make_row


def test_a_sweep_is_fit_for_a_column_in_grey():
    labels = [*(f"code {number}" for number in range(11)), "a very long name, " * 6]
    figures = dict.fromkeys(_COLUMNS, 1) | {"unfit": None}
    result = Sweep("depth", [make_row(label, "depth", depth, figures) for label in labels for depth in (1, 2)], "bases")
    figure = result.figure()
    figure.draw_without_rendering()
    assert figure.get_figwidth() * 25.4 == pytest.approx(85)
    assert min(text.get_fontsize() for text in figure.findobj(Text) if text.get_text()) >= 7
    drawn = figure.get_tightbbox()
    assert 0 <= drawn.x0 < drawn.x1 <= figure.get_figwidth()
    assert not any(figure.legends[0].get_window_extent().overlaps(axes.bbox) for axes in figure.axes)
    lines = figure.axes[0].lines
    assert len({(line.get_marker(), line.get_linestyle()) for line in lines}) == len(labels)
    result.save("sweep.PDF")
    document = Path("sweep.PDF").read_bytes()
    assert document.startswith(b"%PDF")
    assert b"/FontFile2" in document
