import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from measures.errors import InputError
from trajtui.store.history import FORMAT_VERSION, History, StoreError


def test_rows_come_back_whole_and_in_order():
    rows = [{"dataset": "'); DROP TABLE runs; --", "total_s": 0.1 + 0.2}, {"dataset": "é\x1b"}]
    history = History.open()
    for row in rows:
        history.add(row)
    assert History.open().rows() == [(1, rows[0]), (2, rows[1])]
    assert history.rows(after=1) == history.rows(limit=1) == [(2, rows[1])]


def test_writers_at_once_lose_nothing():
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda n: History.open().add({"n": n}), range(24)))
    assert sorted(row["n"] for _, row in History.open().rows()) == list(range(24))


def test_a_row_that_could_not_be_stored_goes_in_with_the_next(home):
    home.write_text("a file where the folder should be")
    history = History.open()
    with pytest.raises(StoreError, match="TRAJTUI_HOME"):
        history.add({"n": 1})
    home.unlink()
    history.add({"n": 2})
    assert [row["n"] for _, row in history.rows()] == [1, 2]


def test_a_newer_history_is_refused_untouched():
    history = History.open()
    history.add({})
    with closing(sqlite3.connect(history.path)) as db:
        db.execute(f"PRAGMA user_version = {FORMAT_VERSION + 1}")
    before = history.path.read_bytes()
    for use in (History.open, lambda: history.add({})):
        with pytest.raises(InputError, match="newer trajtui"):
            use()
    assert history.path.read_bytes() == before


def test_a_damaged_history_is_named_and_left_alone(home):
    home.mkdir()
    (home / "history.db").write_bytes(b"not a database" * 100)
    with pytest.raises(StoreError, match=r"history\.db is damaged"):
        History.open().add({})
    assert (home / "history.db").read_bytes() == b"not a database" * 100
