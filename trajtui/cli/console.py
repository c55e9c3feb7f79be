"""What the commands print. Nothing is read as markup, so users' text stays text."""

from __future__ import annotations

import os
import sys
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, NoReturn

from rich.console import Console
from rich.text import Text

from measures.errors import TooLargeError, UserError
from trajtui.store.text import printable

if TYPE_CHECKING:
    from trajtui.cli.progress_bar import ProgressBar
    from trajtui.experiments.instruments.stopwatch import Watch

stdout = Console(markup=False, highlight=False, emoji=False)
stderr = Console(stderr=True, markup=False, highlight=False, emoji=False)
_bars: list[ProgressBar] = []


def say(text: object, style: str = "") -> None:
    """One line on stderr, left for the terminal to wrap."""
    stderr.print(Text(printable(text), style), soft_wrap=True)


def warn(text: object) -> None:
    say(f"Warning: {text}", "yellow")


def show_facts(facts: Iterable[tuple[str, str]]) -> None:
    """Labels and their values, on stdout."""
    from rich.table import Table

    table = Table.grid(padding=(0, 2))
    table.add_column(style="bold", no_wrap=True)
    table.add_column(overflow="fold")
    for label, value in facts:
        table.add_row(label, Text(printable(value)))
    stdout.print(table)


def complain(error: UserError) -> None:
    say(f"Error: {error.problem}", "bold red")
    for line in error.remedy.split("\n"):
        say(line)


@contextmanager
def progress(label: str) -> Iterator[Watch]:
    """A monitor with a bar on stderr, which also stops work before memory runs out."""
    from trajtui.cli.progress_bar import ProgressBar
    from trajtui.experiments.instruments.stopwatch import Stopped, Watch

    with ProgressBar(stderr, warn) as bar:
        watch = Watch(threading.Event(), bar.show)
        watch.begin(label)
        _bars.append(bar)
        try:
            yield watch
        except Stopped:
            raise TooLargeError(
                "Memory is about to run out.", "Use less data or a smaller --batch-size."
            ) from None
        finally:
            _bars.remove(bar)


def hide_progress() -> None:
    for bar in _bars:
        bar.hide()


def exit_now(status: int) -> NoReturn:
    """End the process though a worker may be deep in a library, where shutdown could crash."""
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError, UserError):  # the terminal may be gone
            stream.flush()
    os._exit(status)
