"""Finished runs and the waiting queue in SQLite, shared by every trajtui on the machine."""

import json
import sqlite3
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from measures.errors import InputError, UserError
from trajtui.store.paths import data_dir

FORMAT_VERSION = 1
# A row is JSON, so that a new column needs no migration.
_SCHEMA = (
    "CREATE TABLE IF NOT EXISTS runs"
    " (id INTEGER PRIMARY KEY AUTOINCREMENT, key TEXT NOT NULL, row TEXT NOT NULL)",
    "CREATE INDEX IF NOT EXISTS runs_by_key ON runs (key)",
    "CREATE TABLE IF NOT EXISTS queue"
    " (job TEXT PRIMARY KEY, owner TEXT NOT NULL, spec TEXT NOT NULL, under_way TEXT)",
    f"PRAGMA user_version = {FORMAT_VERSION}",
)
_LOCK_WAIT_S = 10

Row = dict[str, Any]


class StoreError(UserError):
    """The history cannot be read or written just now. Runs can go on without it."""


@dataclass(frozen=True)
class Waiting:
    job: str
    owner: str
    spec: Row
    under_way: Row | None  # the row to store if its owner dies mid-run


class History:
    """Each call is one transaction on a connection of its own, so any thread may call.

    The journal is SQLite's default, not WAL, which fails on NFS homes and read-only folders.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self._unsaved: list[tuple[str, Row, str | None]] = []
        self._lock = threading.Lock()

    @classmethod
    def open(cls, path: Path | None = None) -> Self:
        """Refuses a newer format with `InputError`; other faults show when it is used."""
        history = cls(path or data_dir() / "history.db")
        with suppress(StoreError):
            history._select("SELECT 1")
        return history

    def rows(self, after: int = 0, limit: int | None = None) -> list[tuple[int, Row]]:
        """Stored runs with their ids, oldest first: those past an id, or the last `limit`."""
        query = "SELECT id, row FROM runs WHERE id > ? ORDER BY id DESC LIMIT ?"
        found = self._select(query, after, -1 if limit is None else limit)
        return [(id, self._parse(row)) for id, row in reversed(found)]

    def rows_with_key(self, key: str) -> list[Row]:
        """Runs of the same work, newest first."""
        found = self._select("SELECT row FROM runs WHERE key = ? ORDER BY id DESC", key)
        return [self._parse(row) for (row,) in found]

    def add(self, row: Row, key: str = "", job: str | None = None) -> None:
        """Store a run and drop its job together. If that fails, the next `add` tries again."""
        with self._lock:
            self._unsaved.append((key, row, job))
            with self._writing() as db:
                for key, row, job in self._unsaved:
                    db.execute("INSERT INTO runs (key, row) VALUES (?, ?)", (key, json.dumps(row)))
                    db.execute("DELETE FROM queue WHERE job = ?", (job,))
            self._unsaved.clear()

    def enqueue(self, owner: str, specs: Mapping[str, Row], replacing: Sequence[str] = ()) -> None:
        """Add jobs by id, and drop the jobs that they take over from."""
        with self._writing() as db:
            db.executemany("DELETE FROM queue WHERE job = ?", [(job,) for job in replacing])
            db.executemany(
                "INSERT INTO queue (job, owner, spec) VALUES (?, ?, ?)",
                [(job, owner, json.dumps(spec)) for job, spec in specs.items()],
            )

    def dequeue(self, jobs: Sequence[str]) -> None:
        self.enqueue("", {}, replacing=jobs)

    def hand_over(self, jobs: Sequence[str], owner: str) -> None:
        with self._writing() as db:
            query = "UPDATE queue SET owner = ?, under_way = NULL WHERE job = ?"
            db.executemany(query, [(owner, job) for job in jobs])

    def begin(self, job: str, if_interrupted: Row) -> None:
        with self._writing() as db:
            row = json.dumps(if_interrupted)
            db.execute("UPDATE queue SET under_way = ? WHERE job = ?", (row, job))

    def interrupt(self, job: str) -> None:
        """Store the row that `begin` left, once only. The job stays, to be resumed."""
        with self._writing() as db:
            db.execute(
                "INSERT INTO runs (key, row)"
                " SELECT '', under_way FROM queue WHERE job = ? AND under_way IS NOT NULL",
                (job,),
            )
            db.execute("UPDATE queue SET under_way = NULL WHERE job = ?", (job,))

    def waiting(self) -> list[Waiting]:
        found = self._select("SELECT job, owner, spec, under_way FROM queue ORDER BY rowid")
        return [
            Waiting(job, owner, self._parse(spec), under_way and self._parse(under_way))
            for job, owner, spec, under_way in found
        ]

    def _select(self, query: str, *values: object) -> list[Any]:
        with self._explained("read"):
            if not self.path.exists():
                return []
            with self._connect() as db:
                return db.execute(query, values).fetchall() if self._version(db) else []

    @contextmanager
    def _writing(self) -> Iterator[sqlite3.Connection]:
        with self._explained("write"):
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with self._connect() as db, db:
                db.execute("BEGIN IMMEDIATE")
                if not self._version(db):
                    for statement in _SCHEMA:
                        db.execute(statement)
                yield db

    def _connect(self) -> closing[sqlite3.Connection]:
        return closing(sqlite3.connect(self.path, timeout=_LOCK_WAIT_S, isolation_level=None))

    def _version(self, db: sqlite3.Connection) -> int:
        version: int = db.execute("PRAGMA user_version").fetchone()[0]
        if version > FORMAT_VERSION:
            raise InputError(
                f"The history {self.path} was written by a newer trajtui (format {version}).",
                "Upgrade trajtui, or set TRAJTUI_HOME to another folder. The file is untouched.",
            )
        return version

    def _parse(self, text: str) -> Row:
        with self._explained("read"):
            row: Row = json.loads(text)
            return row

    @contextmanager
    def _explained(self, verb: str) -> Iterator[None]:
        try:
            yield
        except (OSError, sqlite3.OperationalError) as error:
            raise StoreError(
                f"Cannot {verb} the history {self.path}: {getattr(error, 'strerror', error)}.",
                "Free some space or set TRAJTUI_HOME to a writable folder; "
                "until then, export results to keep them.",
            ) from None
        except (sqlite3.DatabaseError, json.JSONDecodeError) as error:
            raise StoreError(
                f"The history {self.path} is damaged ({error}).",
                "Move it aside to start a new one; until then, export results to keep them.",
            ) from None
