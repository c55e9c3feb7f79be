"""Compare trajectory similarity measures by time, memory and accuracy."""

from typing import TYPE_CHECKING, Any

from trajtui import own_packages
from trajtui.version import __version__ as __version__

if TYPE_CHECKING:
    from trajtui.data import load_dataset

__all__ = ["load_dataset"]

own_packages.secure()


def __getattr__(name: str) -> Any:
    if name in __all__:  # on first use, so that `trajtui --help` stays quick
        from trajtui import data

        return getattr(data, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
