"""How commands talk: results on stdout, everything else on stderr."""

import contextlib
import json
import logging
import sys
import time
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import click

if TYPE_CHECKING:
    from ..runtime.runner import Progress

#: The first key of every JSON report. It changes only if a key changes its meaning.
REPORT_VERSION = 1
#: The least seconds between two redrawings of the progress bar; chosen by hand.
_REFRESH_SECONDS = 0.1


class Interruption:
    """Holds what is said if a signal ends the command. A command that keeps its work changes the message."""

    message = "Interrupted; no unfinished file was kept."


class _Log(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(("Warning: " if record.levelno >= logging.WARNING else "") + record.getMessage())


def show_log() -> None:
    """Send the library's warnings and notes to stderr."""
    logger = logging.getLogger("dnacodec")
    logger.handlers = [_Log()]
    logger.propagate = False
    logger.setLevel(logging.INFO)


def say(text: str) -> None:
    """Tell the user something that is not a result."""
    print(text, file=sys.stderr)


def show(text: str) -> None:
    """Print a part of a result, after clearing any progress bar from the same terminal."""
    if sys.stdout.isatty() and sys.stderr.isatty():
        text = f"\r\x1b[K{text}"
    click.echo(text, nl=False, color=True)


def as_dict(report: Any) -> dict[str, Any]:
    import attrs

    return attrs.asdict(report) if report else {}


def emit_json(report: dict[str, Any], stdout_taken: bool = False) -> None:
    """Print a JSON report: on stdout, or on stderr if a file is being written there."""
    click.echo(json.dumps({"report_version": REPORT_VERSION, **report}, indent=2), err=stdout_taken)


def facts(*pairs: tuple[str, object]) -> str:
    """Lay out names and their values in two columns."""
    width = max(len(name) for name, _ in pairs)
    return "\n".join(f"{name:<{width}}  {value}" for name, value in pairs)


def table(rows: Sequence[Sequence[str]]) -> str:
    """Lay out rows as plain text, with the first column aligned to the left and the others to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  ".join(
            cell.rjust(width) if place else cell.ljust(width)
            for place, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in rows
    )


@contextlib.contextmanager
def progress_bar() -> Iterator["Progress | None"]:
    """One bar that follows the current stage, on a terminal only."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich import progress
    from rich.console import Console

    # It refreshes from this thread, because workers are forked, and a fork must not catch a lock held.
    with progress.Progress(
        console=Console(stderr=True), transient=True, auto_refresh=False, redirect_stdout=False
    ) as bar:
        current = "starting"
        task = bar.add_task("starting", total=None)
        shown = 0.0

        def update(stage: str, done: int, total: int | None) -> None:
            nonlocal current, task, shown
            if stage != current:
                bar.remove_task(task)
                current = stage
                task = bar.add_task(stage, total=total)
            bar.update(task, completed=done)
            if time.monotonic() - shown > _REFRESH_SECONDS:
                shown = time.monotonic()
                bar.refresh()

        yield update
