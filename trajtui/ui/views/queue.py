"""The run under way and those that wait."""

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding

from trajtui.experiments.analysis.comparison import described
from trajtui.experiments.queueing.queue import Job
from trajtui.store.text import printable
from trajtui.ui.state.board import varying_settings
from trajtui.ui.state.session import Session
from trajtui.ui.terminal.palette import GOOD, MUTED, colour_of
from trajtui.ui.views.view import View
from trajtui.ui.widgets.table import Column, Table

_JOBS_COMPARED = 300  # to find which settings differ; a queue can hold 100,000


class QueueView(View):
    BINDINGS = [
        Binding("delete,backspace,d", "remove", "Remove a waiting run, or cancel this one", False),
    ]

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._table = Table[Job](classes="panel")
        self._table.empty = "Nothing is waiting. r adds the set-up's runs, even while others run."

    def compose(self) -> ComposeResult:
        yield self._table

    def sync(self) -> None:
        jobs = self.session.jobs
        if jobs != self._table.items:
            self._table.show(jobs, _columns(jobs))
        self._table.redraw()
        self._table.entitle(f"Queue ({len(jobs):,})", "d remove · x cancel all · r add the set-up")

    def action_remove(self) -> None:
        if job := self._table.current:
            self.session.tell_queue(lambda queue: queue.remove(job.id))


def _columns(jobs: list[Job]) -> list[Column[Job]]:
    names = varying_settings(job.spec for job in jobs[:_JOBS_COMPARED])
    return [
        Column("state", lambda j: Text("running", GOOD) if j.running else Text("waiting", MUTED)),
        Column("measure", lambda j: Text(j.spec.measure, colour_of(j.spec.measure))),
        Column("task", lambda j: Text(j.spec.task)),
        Column("size", lambda j: Text(f"{j.spec.size:,}"), right=True),
        Column("repeat", lambda j: Text(f"{j.spec.repeat} of {j.spec.repeats}")),
        Column(
            "settings", lambda j: Text(printable(" ".join(described(j.spec, names)))), stretch=True
        ),
    ]
