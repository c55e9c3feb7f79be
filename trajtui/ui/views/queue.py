"""The runs under way and those that wait, and what each worker is doing."""

from __future__ import annotations

from typing import TYPE_CHECKING

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding

from trajtui.experiments.analysis.comparison import described
from trajtui.experiments.definitions.formatting import seconds
from trajtui.experiments.queueing.queue import Job
from trajtui.store.text import printable
from trajtui.ui.state.board import varying_settings
from trajtui.ui.state.live import Live
from trajtui.ui.state.session import Session
from trajtui.ui.terminal.palette import GOOD, MUTED, colour_of
from trajtui.ui.terminal.wording import counted
from trajtui.ui.views.view import View
from trajtui.ui.widgets.table import Column, Table

if TYPE_CHECKING:
    from trajtui.workers.pool import Member

_JOBS_COMPARED = 300  # to find which settings differ; a queue can hold 100,000


class QueueView(View):
    BINDINGS = [
        Binding("delete,backspace,d", "remove", "Remove a waiting run, or cancel this one", False),
    ]

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._table = Table[Job](classes="panel")
        self._table.empty = "Nothing is waiting. r adds the set-up's runs, even while others run."
        self._workers: Table[Member] = Table(classes="panel", id="workers")
        self._workers.display = session.experiment.on_workers

    def compose(self) -> ComposeResult:
        yield self._table
        yield self._workers

    def sync(self) -> None:
        jobs = self.session.jobs
        if jobs != self._table.items:
            self._table.show(jobs, _columns(jobs))
        self._table.redraw()
        self._table.entitle(f"Queue ({len(jobs):,})", "d remove · x cancel all · r add the set-up")
        if self._workers.display:
            self._sync_workers()

    def _sync_workers(self) -> None:
        session, table = self.session, self._workers
        table.empty = "Out of reach." if session.halted else "Waiting for the workers…"
        table.styles.height = max(len(workers := session.workers), 1) + 3
        table.show(workers, _worker_columns(session.live))
        table.entitle(f"Workers ({len(workers):,})")

    def action_remove(self) -> None:
        if job := self._table.current:
            self.session.tell_queue(lambda queue: queue.remove(job.id))


def _worker_columns(live: Live) -> list[Column[Member]]:
    runs = {run.worker: run for run in live.runs.values()}

    def subject(worker: Member) -> Text:
        if not (run := runs.get(worker.name)):
            return Text("idle", MUTED)
        return Text(f"{run.spec.measure} {run.spec.task}", colour_of(run.spec.measure))

    def activity(worker: Member) -> Text:
        if not (run := runs.get(worker.name)):
            return Text()
        progress = run.progress
        so_far = seconds(progress.elapsed_s or None)
        done = so_far if progress.fraction is None else f"{progress.fraction:.0%}"
        return Text(printable(f"{done} {progress.activity}".strip()))

    def hardware(worker: Member) -> Text:
        return Text(printable(", ".join(filter(None, [worker.gpu, counted(worker.cores, "core")]))))

    return [
        Column("worker", lambda worker: Text(printable(worker.name))),
        Column("has", hardware, rank=1),
        Column("run", subject),
        Column("doing", activity, stretch=True),
    ]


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
