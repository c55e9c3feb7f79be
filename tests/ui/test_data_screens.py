"""The dashboard's dialog for opening data, and its data view."""

import asyncio
import threading
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from textual.app import App
from textual.widgets import Input, OptionList

import trajtui.ui
from tests.data.trips import LAYOUTS, assert_trips, table
from trajtui import load_dataset
from trajtui.data import LoadOptions
from trajtui.data.sources.recent import recent, remember
from trajtui.ui.data import DataView, OpenDataScreen
from trajtui.ui.data.column_picker import ColumnPicker
from trajtui.ui.data.places import completed, places
from trajtui.ui.data.view import histogram


class Host(App):
    CSS_PATH = Path(trajtui.ui.__file__).with_name("trajtui.tcss")

    def __init__(self, *arguments, **keywords):
        super().__init__()
        self.dialog = partial(OpenDataScreen, *arguments, **keywords)
        self.results = []

    def on_mount(self):
        self.push_screen(self.dialog(), self.results.append)


def screen_text(app):
    return "\n".join(strip.text for strip in app.screen._compositor.render_strips())


async def until(pilot, condition):
    async with asyncio.timeout(60):
        while not condition():
            await pilot.pause()
    await pilot.pause()


@pytest.fixture
def folder(tmp_path, monkeypatch):
    (tmp_path / "work/taxis").mkdir(parents=True)
    (tmp_path / "work/taxis/[red]one.csv").write_text(table())
    (tmp_path / "work/tables.csv").write_text(table("a,b,c,d").replace("007", "[b]\x1b[0m"))
    monkeypatch.chdir(tmp_path / "work")
    return tmp_path / "work"


def test_completion(folder):
    assert [completed(text) for text in ("t", "tax", "taxis/", "zz", "~nobody/\0")] == [
        *("ta", "taxis/", "taxis/[red]one.csv", "zz", "~nobody/\0")
    ]


def test_recent_files_come_first_and_survive_damage(folder, home):
    for source in ("/a.csv", "/b.csv", "/a.csv"):
        remember(source, LoadOptions(crs="metres"))
    labels = [place.label for place in places("")]
    assert labels == ["/a.csv", "/b.csv", "demo", ".", "../", "taxis/", "tables.csv"]
    assert recent()["/a.csv"].crs == "metres"
    (home / "recent.v1.json").write_text("[")
    assert recent() == {}


async def test_browsing_to_a_file_leaves_the_old_options_behind(folder):
    app = Host("demo", LoadOptions(columns="id=nothing"))
    async with app.run_test(size=(80, 24)) as pilot:
        await pilot.press(*"tax", "tab")
        await until(pilot, lambda: "[red]one.csv" in screen_text(app))
        await pilot.press("down", "down", "down", "enter")
        await until(pilot, lambda: app.results)
    dataset, options = app.results[0]
    assert_trips(dataset)
    assert recent() == {str(folder / "taxis/[red]one.csv"): options} and options == LoadOptions()


async def test_picking_columns(folder):
    app = Host("tables.csv", LoadOptions(), load_now=True)
    async with app.run_test(size=(80, 24)) as pilot:
        await until(pilot, lambda: isinstance(app.screen, ColumnPicker))
        await until(pilot, lambda: "[b]\\x1b[0m  116.3 " in screen_text(app))
        await pilot.press("i", "enter")
        await until(pilot, lambda: "Press x on" in screen_text(app))
        await pilot.press("right", "y", "right", "x", "s", "right", "t", "enter")
        await until(pilot, lambda: app.results)
    dataset, options = app.results[0]
    assert options.columns == "id=a,lon=b,lat=c,time=d"
    assert_trips(dataset, ids=None)


async def test_a_problem_is_shown_and_can_be_put_right(folder):
    app = Host("taxis", LoadOptions(bbox="0,0,1,1"), load_now=True)
    async with app.run_test(size=(80, 24)) as pilot:
        await until(pilot, lambda: "No trajectory lies wholly inside" in screen_text(app))
        next(box for box in app.screen.query(Input) if box.name == "bbox").value = "0,0,116.31,90"
        await pilot.press("enter")
        await until(pilot, lambda: app.results)
    assert app.results[0][0].ids == ["007"]


async def test_escape_cancels_the_load_and_then_the_dialog(folder, monkeypatch):
    def endless(source, options, monitor):
        while True:
            monitor.advance(1, 4, "reading")
            threading.Event().wait(0.01)

    monkeypatch.setattr("trajtui.ui.data.open_screen.open_data", endless)
    app = Host("taxis", LoadOptions(), load_now=True)
    async with app.run_test(size=(80, 24)) as pilot:
        await until(pilot, lambda: "25%  reading" in screen_text(app))
        await pilot.press("escape")
        await until(pilot, lambda: "Cancelled" in screen_text(app))
        assert app.screen.query_one(OptionList).option_count
        await pilot.press("escape")
        await until(pilot, lambda: app.results == [None])


async def test_the_data_view():
    class Viewer(App):
        CSS_PATH = Host.CSS_PATH

        def compose(self):
            yield DataView()

    app = Viewer()
    async with app.run_test(size=(80, 21)) as pilot:
        app.query_one(DataView).show(load_dataset(LAYOUTS / "tdrive"))
        await until(pilot, lambda: "points at (0, 0): 1" in screen_text(app))
        assert "4 to 6, mean 5.0" in screen_text(app)
        assert any("\u2801" <= character <= "\u28ff" for character in screen_text(app))


def test_the_histogram_accounts_for_every_trajectory():
    figure = histogram(np.array([*range(1, 1000), 50_000]))
    assert sum(count for _, count in figure.charts[0].series[0].points) == 996
    assert figure.caption == "4 over 996 not shown"
