import threading

import pytest

from tests.brisk import brisk as brisk
from tests.ui.driving import ScriptedRun


@pytest.fixture(autouse=True)
def plain_terminal(monkeypatch, tmp_path):
    """The same screen wherever the tests run, and nothing sent to the developer's own tmux."""
    for name in ("NO_COLOR", "TMUX", "STY"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("TRAJTUI_ASCII", "0")
    monkeypatch.setenv("COLORTERM", "truecolor")
    monkeypatch.setenv("TERM", "xterm-256color")
    monkeypatch.setattr("trajtui.ui.panels.status_bar._TICK_S", 3600)
    monkeypatch.setattr("trajtui.experiments.queueing.queue.PRELOADS", ())
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def scripted(monkeypatch):
    run = type("Run", (ScriptedRun,), {"release": threading.Event()})
    monkeypatch.setattr("trajtui.experiments.queueing.queue.Run", run)
    return run
