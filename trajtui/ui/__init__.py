"""The dashboard."""

from trajtui.data.options import LoadOptions

__all__ = ["run_dashboard"]


def run_dashboard(source: str, options: LoadOptions) -> None:
    """Show the dashboard on this data until the user quits."""
    from trajtui.experiments.experiment import STARTER
    from trajtui.store.history import History
    from trajtui.ui.app import TrajTui

    app = TrajTui(STARTER.changed(data=source, load_options=options), History.open())
    app.run()
    if app.return_code:
        raise SystemExit(app.return_code)
