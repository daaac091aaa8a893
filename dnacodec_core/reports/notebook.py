"""Makes the HTML by which results show in a notebook."""

import html
from collections.abc import Sequence


def html_table(titles: Sequence[str], *rows: Sequence[str]) -> str:
    """Make a table whose cells are shown as text, whatever they hold.

    >>> html_table(["a"], ["<b>"])
    '<table><tr><th>a</th></tr><tr><td>&lt;b&gt;</td></tr></table>'
    """

    def line(cells: Sequence[str], tag: str) -> str:
        return "<tr>" + "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    return "<table>" + line(titles, "th") + "".join(line(row, "td") for row in rows) + "</table>"
