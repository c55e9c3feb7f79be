"""`trajtui [DATA]`."""

import os
import sys
from typing import Annotated, Any

import typer

from measures.errors import InputError
from trajtui.cli import console
from trajtui.cli.flags import DATA_HELP, with_flags
from trajtui.experiments.experiment import Experiment


@with_flags()
def dashboard(data: Annotated[str, typer.Argument(help=DATA_HELP)] = "demo", **flags: Any) -> None:
    """Open the dashboard. This is what `trajtui DATA` does."""
    options = Experiment().changed(**flags).load_options
    if not (sys.stdin.isatty() and sys.stdout.isatty()) or os.environ.get("TERM") == "dumb":
        raise InputError(
            "The dashboard needs a terminal.",
            "Use `trajtui run` for the same runs without one, or connect with `ssh -t`.",
        )
    from trajtui.experiments.footprint import steady_allocator
    from trajtui.ui import run_dashboard

    steady_allocator()
    run_dashboard(data, options)
    console.exit_now(0)
