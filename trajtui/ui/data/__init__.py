"""Opening data, and looking at it."""

from trajtui.ui.data.open_screen import OpenDataScreen
from trajtui.ui.data.view import DataView

__all__ = ["DataView", "OpenDataScreen"]
