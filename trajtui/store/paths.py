"""Where state lives: under `TRAJTUI_HOME`, or else in the platform's user directories."""

import os
from pathlib import Path

import platformdirs


def data_dir() -> Path:
    """What cannot be made again: the history and downloads."""
    home = os.environ.get("TRAJTUI_HOME")
    return Path(home).expanduser() if home else platformdirs.user_data_path("trajtui")


def cache_dir() -> Path:
    """What may be deleted at any time: loaded data, ground truth and trained models."""
    home = os.environ.get("TRAJTUI_HOME")
    return data_dir() / "cache" if home else platformdirs.user_cache_path("trajtui")


def expanded(name: str | Path) -> Path:
    """A user's path with `~` filled in. `Path.expanduser` would raise on an unknown user."""
    return Path(os.path.expanduser(name))  # noqa: PTH111
