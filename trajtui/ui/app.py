"""The application: its terminal, its start and its end."""

import asyncio
import gc
import os
import signal
from collections.abc import Iterable
from functools import partial
from types import FrameType
from typing import Any

from textual.app import App, SystemCommand
from textual.binding import Binding
from textual.filter import LineFilter, NoColor
from textual.screen import Screen

from measures.errors import UserError
from trajtui.data.errors import DoubtError
from trajtui.experiments.definitions.settings import SETTINGS
from trajtui.experiments.on_workers.request import NO_WORKERS, WorkerRequest
from trajtui.experiments.planning.experiment import Experiment
from trajtui.store.history import History
from trajtui.ui.screens.dashboard import Dashboard
from trajtui.ui.state.session import Session
from trajtui.ui.terminal import capabilities
from trajtui.ui.terminal.wording import counted

_FOLLOW_EVERY_S = 1


class TrajTui(App[None]):
    CSS_PATH = "trajtui.tcss"
    TITLE = "trajtui"
    BINDINGS = [Binding("ctrl+c", "quit", show=False)]

    session: Session

    def __init__(
        self, experiment: Experiment, history: History, request: WorkerRequest = NO_WORKERS
    ) -> None:
        super().__init__()
        self._experiment = experiment
        self._history = history
        self._request = request
        self.animation_level = "none"
        self._terminal_filters: list[LineFilter] = [
            capabilities.AsciiOnly()
        ] * capabilities.lacks_utf8()
        few_colours = self.console.color_system not in ("truecolor", "256")
        if self.no_color or few_colours:
            self._terminal_filters.append(
                NoColor() if self.no_color else capabilities.SixteenColours()
            )
        theme = (
            capabilities.PLAIN_THEME if self.no_color or few_colours else capabilities.FULL_THEME
        )
        self.register_theme(theme)
        self.theme = theme.name

    def get_line_filters(self) -> list[LineFilter]:
        own = [] if self.no_color else super().get_line_filters()  # Textual's would only go grey
        return [*own, *self._terminal_filters]

    def get_default_screen(self) -> Screen[None]:
        self.session = Session(self, self._experiment, self._history, self._request)
        self.dashboard = Dashboard(self.session)
        return self.dashboard

    def get_system_commands(self, screen: Screen[Any]) -> Iterable[SystemCommand]:
        if screen is not self.dashboard:
            return
        actions = {
            binding.tooltip or binding.description: (f"Key: {binding.key}", binding.action)
            for binding in Binding.make_bindings(Dashboard.BINDINGS)
            if binding.description
        }
        actions |= {f"Set {s.label}": (s.help, f"edit({s.name!r})") for s in SETTINGS.values()}
        for title, (hint, action) in actions.items():
            yield SystemCommand(title, hint, partial(screen.run_action, action))

    def on_ready(self) -> None:
        """The first screen is up; all that is slow loads behind it."""
        if not gc.isenabled():  # see `run_dashboard`
            gc.freeze()
            gc.enable()
        self.session.attempt(self._open_data())
        self.session.attempt(self._start())

    def on_unmount(self) -> None:
        self.session.close()

    def on_mount(self) -> None:
        if not self.is_headless:
            asyncio.get_running_loop().add_signal_handler(signal.SIGTERM, self._terminate)
            signal.signal(signal.SIGHUP, self._hang_up)

    def _terminate(self) -> None:
        self.exit(return_code=128 + signal.SIGTERM)

    def _hang_up(self, number: int, frame: FrameType | None) -> None:
        """With the terminal gone, Textual's own shutdown could wait on it for ever."""
        signal.signal(number, signal.SIG_IGN)  # the shell passes on a second one
        self.session.close()
        os._exit(128 + number)

    async def _open_data(self) -> None:
        try:
            await self.session.load()
        except DoubtError:
            self.dashboard.action_open_data(load_now=True)
        except UserError as error:
            self.session.say(f"{error} Press o to open other data.", problem=True)

    async def _start(self) -> None:
        await self.session.follow()
        self.set_interval(_FOLLOW_EVERY_S, self._follow)
        await self.session.start()
        self.session.attempt(self.session.work())
        await self._offer_to_resume()

    def _follow(self) -> None:
        if not self.session.live.timed:
            self.run_worker(self.session.follow())

    async def _offer_to_resume(self) -> None:
        from trajtui.experiments.queueing.queue import RunQueue
        from trajtui.ui.dialogs.confirm import Confirm

        if not (specs := await self.session.ask_queue(RunQueue.abandoned)):
            return
        names = ", ".join(dict.fromkeys(spec.measure for spec in specs))
        question = f"trajtui ended with {counted(len(specs), 'run')} still to do ({names})."
        dialog = Confirm("Resume?", question, "Resume", "Discard", default=True)
        if answer := await self.push_screen_wait(dialog):
            self.session.board.adopt(await self.session.ask_queue(RunQueue.finished_before))
            await self.session.ask_queue(RunQueue.resume)
        elif answer is not None:
            await self.session.ask_queue(RunQueue.discard_abandoned)
