"""One module for each of the dashboard's numbered views."""

from importlib import import_module

from trajtui.ui.views.view import View

_CLASSES = {
    "Compare": "CompareView",
    "Verdict": "VerdictView",
    "Why": "WhyView",
    "Queue": "QueueView",
    "History": "HistoryView",
    "Data": "DatasetView",
}
VIEW_NAMES = tuple(_CLASSES)


def view_class(name: str) -> type[View]:
    """Imported on first use, which keeps the first screen quick."""
    view: type[View] = getattr(import_module(f"{__name__}.{name.lower()}"), _CLASSES[name])
    return view
