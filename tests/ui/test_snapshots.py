"""Each view as text, at both sizes. UPDATE_SNAPSHOTS=1 rewrites the files; then read the diff."""

import os
import time
from pathlib import Path

import pytest

from tests.ui.driving import LARGE, SETUP, SMALL, dashboard

FOLDER = Path(__file__).with_name("snapshots")

pytestmark = pytest.mark.parametrize("size", [SMALL, LARGE], ids=["80x24", "160x48"])


@pytest.fixture(autouse=True)
def steady(monkeypatch, scripted):
    """Take away the clock, the time zone and the process's own memory."""
    with monkeypatch.context() as patch:
        patch.setenv("TZ", "UTC")
        time.tzset()
        patch.setattr("trajtui.ui.state.live.Live.sample_ram", lambda self: None)
        patch.setattr("trajtui.ui.state.live.Live.seconds", 42)
        yield
    time.tzset()


async def check(user, name):
    await user.settled()
    path = FOLDER / "{}-{}x{}.txt".format(name, *user.app.size)
    if os.environ.get("UPDATE_SNAPSHOTS"):
        path.write_text(user.screen, encoding="utf-8")
    assert user.screen == path.read_text(encoding="utf-8")


async def test_a_first_comparison(size, scripted):
    scripted.held = {"ffn"}
    async with dashboard(size=size) as user:
        await check(user, "start")
        await user.press("r", "v", "v")
        await user.sees("ffn · knn · training", "estimated HR")
        await check(user, "training")
        await user.press("4")
        await check(user, "queue")
        scripted.release.set()
        await user.sees("Done:")
        await user.press("1", "v", "v")
        await check(user, "compare")
        await user.press("2")
        await check(user, "verdict")
        await user.press("5")
        await user.sees("History (6 of 6)")
        await check(user, "history")


async def test_a_sweep(size):
    sweep = SETUP.changed(task="knn", batch_size="8,64,512", repeats=2)
    async with dashboard(sweep, size) as user:
        await user.run(18)
        await check(user, "sweep")
        await user.press("f")
        await check(user, "full-screen")


async def test_dialogs(size):
    async with dashboard(size=size) as user:
        for key, name in {"s": "Settings", "m": "Measures", "p": "Presets", "?": "Help"}.items():
            await user.press(key)
            await user.sees(f"─ {name} ─")
            await check(user, name.lower())
            await user.press("escape")
