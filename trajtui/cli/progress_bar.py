"""The runner's events as one Rich progress bar."""

from collections.abc import Callable
from typing import Self

from rich.console import Console
from rich.progress import BarColumn, TextColumn
from rich.progress import Progress as Bars

from trajtui.experiments.definitions import formatting
from trajtui.experiments.definitions.events import Event, Notice, Progress, Started, Training
from trajtui.store.text import printable


class ProgressBar:
    """It redraws on events only, so that it takes no time from a run that is being timed."""

    def __init__(self, console: Console, warn: Callable[[str], None]) -> None:
        label, note = (TextColumn(f"{{task.fields[{n}]}}", markup=False) for n in ("label", "note"))
        self._bars = Bars(
            *(label, BarColumn(), note),
            console=console,
            auto_refresh=False,
            transient=True,
            redirect_stdout=False,
            disable=not console.is_terminal,
        )
        self._task = self._bars.add_task("", total=1, label="", note="")
        self._warn = warn
        self._run = self._validation = self._run_task = ""

    def __enter__(self) -> Self:
        self._bars.start()
        return self

    def __exit__(self, *_: object) -> None:
        if not self._bars.disable:
            self._bars.stop()

    def show(self, event: Event) -> None:
        match event:
            case Notice(text):
                self._warn(text)
            case Started(spec, number, total):
                self._run = f"[{number}/{total}] {spec.measure} {spec.task}: "
                self._validation, self._run_task = "", spec.task
            case Training(hr=float(hr)):
                self._validation = (
                    f"  {formatting.training_score(self._run_task)} {formatting.score(hr)}"
                )
            case Progress(activity, fraction, left):
                note = "" if fraction is None else f"{fraction:4.0%}"
                note += "" if left is None else f"  {int(left) // 60}:{int(left) % 60:02} left"
                note += self._validation if activity.startswith("training") else ""
                label = printable(self._run + activity)
                self._bars.update(
                    self._task, completed=fraction or 0, label=label, note=note, refresh=True
                )
