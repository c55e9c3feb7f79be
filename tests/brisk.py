"""What keeps the tests of runs and of the dashboard quick. Import the fixture to use it."""

import shutil
import sqlite3
from contextlib import suppress
from functools import cache

import pytest

from trajtui import load_dataset


@cache
def _cache_of_cities(folder):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TRAJTUI_HOME", str(folder))
        for trips in (60, 300, 600):
            load_dataset(f"demo:{trips}")
    return folder / "cache"


def _unsynced(*arguments, connect=sqlite3.connect, **options):
    connection = connect(*arguments, **options)
    with suppress(sqlite3.Error):  # a damaged file is for the code under test to find
        connection.execute("PRAGMA synchronous = OFF")
    return connection


@pytest.fixture(autouse=True)
def brisk(home, monkeypatch, tmp_path_factory):
    """The usual cities are in the cache, and a run waits neither for quiet nor for the disk."""
    shutil.copytree(_cache_of_cities(tmp_path_factory.getbasetemp() / "cities"), home / "cache")
    monkeypatch.setattr("trajtui.experiments.running.timing.settle", lambda watch: None)
    monkeypatch.setattr(sqlite3, "connect", _unsynced)
