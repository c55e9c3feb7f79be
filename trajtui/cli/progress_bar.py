"""The runner's events as Rich progress bars."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

from rich.console import Console
from rich.progress import BarColumn, TaskID, TextColumn
from rich.progress import Progress as Bars

from trajtui.experiments.definitions import formatting
from trajtui.experiments.definitions.events import (
    Event,
    Finished,
    Notice,
    Progress,
    Started,
    Training,
)
from trajtui.store.text import printable


@dataclass
class _Shown:
    bar: TaskID
    title: str = ""
    task: str = ""
    validation: str = ""


class ProgressBar:
    """A bar for each run under way. It redraws on events only, so as to take none of their time."""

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
        self._warn = warn
        self._runs: dict[str, _Shown] = {}  # by job

    def __enter__(self) -> Self:
        self._bars.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.hide()

    def hide(self) -> None:
        """For good. Warnings still show."""
        if not self._bars.disable:
            self._bars.stop()
            self._bars.disable = True

    def show(self, event: Event) -> None:
        match event:
            case Notice(text):
                self._warn(text)
            case Started(spec, number, total):
                run = self._run(event.job)
                run.title = f"[{number}/{total}] {spec.measure} {spec.task}: "
                run.validation, run.task = "", spec.task
            case Finished() if event.job in self._runs:
                self._bars.remove_task(self._runs.pop(event.job).bar)
            case Training(hr=float(hr)):
                run = self._run(event.job)
                run.validation = f"  {formatting.training_score(run.task)} {formatting.score(hr)}"
            case Progress(activity, fraction, left):
                run = self._run(event.job)
                note = "" if fraction is None else f"{fraction:4.0%}"
                note += "" if left is None else f"  {int(left) // 60}:{int(left) % 60:02} left"
                note += run.validation if activity.startswith("training") else ""
                label = printable(run.title + activity)
                self._bars.update(
                    run.bar, completed=fraction or 0, label=label, note=note, refresh=True
                )

    def _run(self, job: str) -> _Shown:
        if job not in self._runs:
            self._runs[job] = _Shown(self._bars.add_task("", total=1, label="", note=""))
        return self._runs[job]
