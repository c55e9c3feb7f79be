import base64
import csv
import re
from pathlib import Path

import pytest

from tests.ui.driving import SETUP, dashboard, made_up
from trajtui.experiments.planning.experiment_file import read_experiment
from trajtui.store.history import History
from trajtui.ui.terminal.clipboard import wrapped_for_screen

pytestmark = pytest.mark.usefixtures("scripted")


def measures_in(text):
    return [row["measure"] for row in csv.DictReader(text.splitlines())]


async def test_the_table_in_its_order_the_marked_rows_or_the_whole_history():
    History.open().add(made_up(measure="erp").row())
    async with dashboard(SETUP.changed(task="knn")) as user:
        await user.run(3)
        await user.press("shift+tab", "right", "e", "enter")
        await user.sees("Wrote 3 runs")
        assert measures_in(Path("results.csv").read_text()) == ["dtw", "ffn", "hausdorff"]
        await user.press("down", "space", "e")
        await user.fill("marked.csv")
        await user.sees("Wrote 1 run")
        assert measures_in(Path("marked.csv").read_text()) == ["ffn"]
        await user.press("e", "down", "left", "up")
        await user.fill("all.csv")
        await user.sees("Wrote 4 runs")
        assert measures_in(Path("all.csv").read_text()) == ["erp", "hausdorff", "dtw", "ffn"]


async def test_tables_for_papers_and_the_set_up():
    async with dashboard() as user:
        await user.has([made_up()])
        for steps, suffix in enumerate(("md", "tex", "toml"), 1):
            await user.press("e", "up", *["right"] * steps, "enter")
            await user.sees(f"to results.{suffix}")
    assert Path("results.md").read_text().startswith("| dataset |")
    assert Path("results.tex").read_text().startswith(r"\begin{tabular}")
    assert read_experiment(Path("results.toml")).runs() == SETUP.runs()


async def test_a_file_is_replaced_only_after_asking():
    Path("results.csv").write_text("mine")
    async with dashboard() as user:
        await user.has([made_up()])
        await user.press("e", "enter")
        await user.sees("already exists")
        await user.press("enter")
        await user.until(lambda: "already exists" not in user.screen)
        assert Path("results.csv").read_text() == "mine"
        await user.press("enter")
        await user.sees("already exists")
        await user.press("y")
        await user.sees("Wrote 1 run")
        assert measures_in(Path("results.csv").read_text()) == ["hausdorff"]


async def test_a_hopeless_export_says_why_and_keeps_the_dialog():
    async with dashboard() as user:
        await user.press("e")
        for name, reason in [
            ("r.csv", "no results to export"),
            ("[/b]/r.csv", "There is no folder [/b]."),
            (" ", "has no name"),
            (".", "is a folder"),
        ]:
            await user.fill(name)
            await user.sees(reason)
        assert not Path("r.csv").exists()


async def test_copy():
    async with dashboard() as user:
        await user.has([made_up(), made_up(measure="dtw")])
        await user.press("y")
        await user.sees("Sent 2 runs to your clipboard")
        assert measures_in(user.app.clipboard) == ["hausdorff", "dtw"]
        await user.press("e", "up", "left", "ctrl+y")
        await user.sees("Figures cannot be copied")
        await user.press("left", "left", "left", "ctrl+y")
        await user.sees("Sent the set-up")
        assert 'data = "demo:600"' in user.app.clipboard


def test_screen_gets_the_sequence_in_short_pieces():
    content = bytes(range(256)) * 4
    pieces = re.findall("\x1bP(.*?)\x1b\\\\", wrapped_for_screen(content))
    assert "".join(pieces) == f"\x1b]52;c;{base64.b64encode(content).decode()}\a"
    assert max(map(len, pieces)) < 256


async def test_the_history_and_the_data_are_never_offered_for_replacing(home):
    Path("trips").mkdir()
    Path("trips/a.csv").write_text("id,lon,lat\na,-8.61,41.15\na,-8.62,41.16\n")
    Path("link.db").symlink_to(home / "history.db")
    async with dashboard(SETUP.changed(data="trips")) as user:
        await user.has([made_up()])
        for name, problem in (("trips/a.csv", "would destroy"), ("link.db", "the history")):
            await user.press("e")
            await user.fill(name)
            await user.sees(problem)
            assert "already exists" not in user.screen
            await user.press("escape")
