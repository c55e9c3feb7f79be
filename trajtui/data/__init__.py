"""Readers, cleaning, projection, the demo city and downloads."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from trajtui.data.options import LoadOptions

if TYPE_CHECKING:
    from trajtui.data.dataset import Dataset
    from trajtui.data.load import load_dataset, load_like

__all__ = ["Dataset", "LoadOptions", "load_dataset", "load_like"]


def __getattr__(name: str) -> Any:
    if name in __all__:  # on first use, so that `trajtui --help` does not wait for numpy
        return getattr(import_module("trajtui.data.load"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
