"""The data set in use, kept open so that a queue of runs reads it once."""

from __future__ import annotations

from typing import TYPE_CHECKING

from measures.monitor import UNWATCHED, Monitor
from trajtui import data

if TYPE_CHECKING:
    from trajtui.data import Dataset, LoadOptions

_latest: tuple[str, LoadOptions, Dataset] | None = None


def open_dataset(source: str, options: LoadOptions, monitor: Monitor = UNWATCHED) -> Dataset:
    """The data as it is now."""
    global _latest
    dataset = data.load_dataset(source, options, monitor=monitor)
    _latest = dataset.source, options, dataset
    return dataset


def reopen_dataset(source: str, options: LoadOptions, monitor: Monitor = UNWATCHED) -> Dataset:
    """The data as it was when last opened, if nothing else was opened since."""
    latest = _latest
    if latest and latest[:2] == (source, options):
        return latest[2]
    return open_dataset(source, options, monitor)
