"""One line on the work under way, with the time left."""

from rich.text import Text

from trajtui.experiments.definitions.events import Progress
from trajtui.experiments.definitions.formatting import seconds
from trajtui.store.text import printable
from trajtui.ui.state.session import Session
from trajtui.ui.terminal.canvas import Canvas, apart, fitted
from trajtui.ui.terminal.palette import ACCENT, FAINT, MUTED, colour_of
from trajtui.ui.terminal.wording import clock, counted


class ProgressLine(Canvas):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session

    def on_mount(self) -> None:
        self._session.watch(self, self.redraw, progress=True)

    def draw(self, width: int, height: int) -> list[Text]:
        session, live = self._session, self._session.live
        if run := live.oldest:
            colour = colour_of(run.spec.measure)
            subject = Text.assemble((run.spec.measure, f"bold {colour}"), f" · {run.spec.task} · ")
            total = live.number + sum(not 0 < job.number <= live.number for job in session.jobs)
            count = f"{len(live.runs)} at once · " * (len(live.runs) > 1)
            return [_line(subject, run.progress, colour, f"{count}{live.number} of {total}", width)]
        if loading := session.loader.progress:
            return [_line(Text(), loading, ACCENT, "x cancels", width)]
        return [Text(self._idle(), MUTED)]

    def _idle(self) -> str:
        live = self._session.live
        if self._session.halted:
            return "The workers are out of reach. Start trajtui again to carry on."
        if self._session.jobs:
            waiting = self._session.experiment.on_workers and not self._session.workers
            return "Waiting for the workers…" if waiting else "Getting ready to run…"
        if live.last_status == "cancelled":
            return "Cancelled. Finished results are kept; r runs the set-up afresh."
        if live.last_status:
            done = f"{counted(live.number, 'run')} in {clock(live.busy_s)}"
            return f"Done: {done}. Press 2 for the verdict, or e to export."
        return "Ready. Press r to run the set-up, or ? for help."


def _line(subject: Text, progress: Progress, colour: str, count: str, width: int) -> Text:
    left = subject + printable(progress.activity)
    if progress.elapsed_s:
        left.append(f" {seconds(progress.elapsed_s)}", MUTED)
    right = Text()
    if progress.fraction is not None:
        length = max(width // 2 - 28, 4)
        done = round(length * min(max(progress.fraction, 0), 1))
        remaining = "" if progress.seconds_left is None else f"{clock(progress.seconds_left)} left"
        right = Text.assemble(("━" * done, colour), ("─" * (length - done), FAINT))
        right += Text(f"{progress.fraction:5.0%} ") + fitted(Text(remaining), 12, right=True)
    return apart(left, right + Text(f"   {count}", MUTED), width)
