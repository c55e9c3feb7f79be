"""Getting a table's results out: to a file or to the clipboard."""

from collections.abc import Sequence
from functools import partial

from trajtui.experiments.definitions.result import COLUMNS, Result
from trajtui.store.export import Row, render
from trajtui.ui.dialogs.export import ExportDialog, Scopes
from trajtui.ui.off_loop import off_loop
from trajtui.ui.panels.result_table import ResultTable
from trajtui.ui.state.session import Session
from trajtui.ui.terminal.clipboard import copy
from trajtui.ui.terminal.wording import counted


async def offer_export(session: Session, table: ResultTable) -> None:
    """The dialog opens on the marked rows, or else the table, or else the whole history."""
    sets = {"marked": table.marked, "table": list(table.items)}
    scopes = {
        f"{name} ({len(runs):,})": partial(_rows, runs) for name, runs in sets.items() if runs
    }
    specs = [result.spec for result in table.items]
    scopes_on_offer: Scopes = {**scopes, "whole history": session.archive.rows}
    dialog = ExportDialog(scopes_on_offer, session.experiment, specs)
    await table.app.push_screen(dialog, lambda outcome: session.say(outcome or ""))


async def copy_table(session: Session, table: ResultTable) -> None:
    if results := table.marked or list(table.items):
        text = await off_loop(lambda: render(_rows(results), "csv", COLUMNS))
        session.say(await copy(table.app, text, counted(len(results), "run")))
    else:
        session.say("There are no results to copy yet. Press r to run.", problem=True)


def _rows(results: Sequence[Result]) -> list[Row]:
    return [result.row() for result in results]
