"""The dashboard."""

import gc
import sys

from trajtui.data.options import LoadOptions
from trajtui.experiments.on_workers.request import NO_WORKERS, WorkerRequest

__all__ = ["run_dashboard"]

# Drawing gives up the GIL often; beside a busy worker, each time costs one such turn.
_GIL_TURN_S = 0.001


def run_dashboard(source: str, options: LoadOptions, request: WorkerRequest = NO_WORKERS) -> None:
    """Show the dashboard on this data until the user quits."""
    gc.disable()  # until the first screen is up: starting makes many objects and no garbage
    sys.setswitchinterval(_GIL_TURN_S)
    from trajtui.experiments.planning.experiment import STARTER
    from trajtui.store.history import History
    from trajtui.ui.app import TrajTui

    app = TrajTui(STARTER.changed(data=source, load_options=options), History.open(), request)
    app.run()
    if app.return_code:
        raise SystemExit(app.return_code)
