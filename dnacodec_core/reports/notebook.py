"""Makes the HTML by which results show in a notebook."""

import html
from collections.abc import Sequence


def html_table(titles: Sequence[str], *rows: Sequence[str]) -> str:
    """Make a table whose cells are shown as text, whatever they hold. A short row's last cell fills the row.

    >>> html_table(["a"], ["<b>"])
    '<table><tr><th>a</th></tr><tr><td>&lt;b&gt;</td></tr></table>'
    """

    def line(cells: Sequence[str], tag: str) -> str:
        spans = [""] * len(cells)
        if 0 < len(cells) < len(titles):
            spans[-1] = f' colspan="{len(titles) - len(cells) + 1}" style="text-align: left"'
        texts = (f"<{tag}{span}>{html.escape(cell)}</{tag}>" for cell, span in zip(cells, spans, strict=True))
        return f"<tr>{''.join(texts)}</tr>"

    return "<table>" + line(titles, "th") + "".join(line(row, "td") for row in rows) + "</table>"
