"""Loading plug-ins, and handing the terminal to the dashboard. Neither needs Typer."""

import os
import sys
from collections.abc import Iterable
from typing import NoReturn

from measures.errors import InputError
from trajtui import plugins
from trajtui.answers.saved_index import header_of
from trajtui.data.options import LoadOptions
from trajtui.experiments.on_workers.request import NO_WORKERS, WorkerRequest


def load_plugins(files: Iterable[str] = ()) -> None:
    """Named files go first: one that is being worked on wins over its installed copy."""
    for file in files:
        plugins.load_file(file)
    for warning in plugins.load_installed():
        from trajtui.cli.console import warn

        warn(warning)


def launch(
    data: str = "demo", *, options: LoadOptions | None = None, request: WorkerRequest = NO_WORKERS
) -> NoReturn:
    if header := header_of(data):
        from trajtui.cli.index_info import show_index

        show_index(data, header)
        sys.exit(0)
    if not (sys.stdin.isatty() and sys.stdout.isatty()) or os.environ.get("TERM") == "dumb":
        raise InputError(
            "The dashboard needs a terminal.",
            "Use `trajtui run` for the same runs without one, or connect with `ssh -t`.",
        )
    from trajtui.cli.console import exit_now
    from trajtui.experiments.instruments.ram import steady_allocator
    from trajtui.ui import run_dashboard

    steady_allocator()
    run_dashboard(data, options or LoadOptions(), request)
    exit_now(0)
