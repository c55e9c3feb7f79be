"""How quickly the dashboard answers, and how much it writes, in a real 160x48 terminal.

    python -m benchmarks.responsiveness [DATA]

It runs the default comparison three times, the first to compile the kernels.
"""

import argparse
import json
import shutil
import sqlite3
import statistics
import sys
import tempfile
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path

from benchmarks.common import machine, markdown_table
from benchmarks.terminal import Terminal

_TRAJTUI = [sys.executable, "-c", "from trajtui.cli import main; main()"]
_WATCHED = [sys.executable, "-m", "benchmarks.watched_dashboard"]
_BARE_APP = """
from textual.app import App
from textual.widgets import Label
class Bare(App):
    def compose(self):
        yield Label("Setup")
Bare().run()
"""
_STORED_RUNS = 10_000
_BUSIEST_S = 2

Row = tuple[str, str, str]


def first_screen(command: Sequence[str], home: Path) -> float:
    """The median of three starts."""
    times = []
    for _ in range(3):
        with Terminal(command, {"TRAJTUI_HOME": str(home)}) as terminal:
            times.append(terminal.wait_for("Setup"))
    return statistics.median(times)


def default_run(data: str, home: Path) -> list[Row]:
    """`r` is pressed as soon as the screen is up, with nothing cached but the kernels."""
    shutil.rmtree(home, ignore_errors=True)
    report = home.with_name("report.json")
    with Terminal([*_WATCHED, str(report), data], {"TRAJTUI_HOME": str(home)}) as terminal:
        terminal.wait_for("Setup")
        terminal.press("r")
        first = terminal.wait_for(r"Results \([1-9]")
        whole = terminal.wait_for("Done:")
        terminal.press("r")
        terminal.wait_for(" 2 of ")
        terminal.press("x")
        cancel = terminal.wait_for("Cancelled")
        terminal.press("r")
        terminal.wait_for(" 2 of ")
        terminal.press("q")
        leave = terminal.wait_for_exit()
    watched = json.loads(report.read_text())
    return [
        ("First result, `r` pressed at once on data not yet read", f"{first:.1f} s", "5 s"),
        ("Whole default comparison", f"{whole:.0f} s", "60 s"),
        ("Longest event-loop stall", f"{watched['stall_s'] * 1e3:.0f} ms", "250 ms"),
        ("Dashboard's share of a core while a clock runs", f"{watched['share']:.1%}", "3%"),
        ("Cancel", f"{cancel:.2f} s", "1 s"),
        ("Quit during a run", f"{leave:.2f} s", "1 s"),
    ]


def run_when_ready(data: str, home: Path) -> list[Row]:
    """`r` waits for the data, so that the first screen is not counted as output of the run."""
    with Terminal([*_TRAJTUI, data], {"TRAJTUI_HOME": str(home)}) as terminal:
        terminal.wait_for(r"\d trips")
        opening = len(terminal.output)
        terminal.press("r")
        first = terminal.wait_for(r"Results \([1-9]")
        whole = terminal.wait_for("Done:")
        mean, reads = len(terminal.output) / whole, terminal.arrivals
        busiest = max(sum(n for at, n in reads if 0 <= at - t < _BUSIEST_S) for t, _ in reads)
        terminal.listen(1)
        idle = terminal.listen(9) / 9
    peak = busiest / _BUSIEST_S
    return [
        ("First result, `r` pressed once the data is open", f"{first:.1f} s", "5 s"),
        ("Output to draw the first screen", f"{opening / 1e3:.0f} kB", ""),
        ("Output while running, mean", f"{mean / 1e3:.1f} kB/s", "50 kB/s"),
        (f"Output while running, busiest {_BUSIEST_S} s", f"{peak / 1e3:.1f} kB/s", "50 kB/s"),
        ("Output while idle", f"{idle:.0f} B/s", ""),
    ]


def long_history(data: str, home: Path) -> list[Row]:
    with closing(sqlite3.connect(home / "history.db")) as db, db:
        db.execute("DELETE FROM queue")
        rows = [json.loads(row) for (row,) in db.execute("SELECT row FROM runs")]
        copies = (rows[n % len(rows)] | {"run_id": str(n)} for n in range(_STORED_RUNS - len(rows)))
        db.executemany("INSERT INTO runs (key, row) VALUES ('', ?)", zip(map(json.dumps, copies)))
    opened = first_screen([*_TRAJTUI, data], home)
    with Terminal([*_TRAJTUI, data], {"TRAJTUI_HOME": str(home)}) as terminal:
        terminal.wait_for("Setup")
        terminal.press("5")
        listed = terminal.wait_for(f"of {_STORED_RUNS:,}")
    return [
        (f"First screen with {_STORED_RUNS:,} stored runs", f"{opened:.2f} s", "1 s"),
        ("Listing them all in History", f"{listed:.1f} s", ""),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", nargs="?", default="demo")
    parser.add_argument("--compiled", action="store_true", help="the kernels are cached already")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        home = Path(folder, "home")
        if not arguments.compiled:
            default_run(arguments.data, home)
        rows = default_run(arguments.data, home)
        ours = first_screen([*_TRAJTUI, arguments.data], Path(folder, "new"))
        bare = first_screen([sys.executable, "-c", _BARE_APP], home)
        opening = f"{ours:.2f} s ({ours / bare:.1f}x a one-label Textual app)"
        ready = run_when_ready(arguments.data, Path(folder, "ready"))
        rows = [("First screen", opening, "1 s"), *rows, *ready]
        rows += long_history(arguments.data, home)
    print(markdown_table(["What", "Measured", "Limit"], rows))
    print(f"\n{machine()}")


if __name__ == "__main__":
    main()
