"""What was read, and where it lies."""

from textual.app import ComposeResult
from textual.widgets import Static

from trajtui.data.dataset import Dataset
from trajtui.ui.data import DataView
from trajtui.ui.views.view import View


class DatasetView(View):
    _shown: Dataset | None = None

    def compose(self) -> ComposeResult:
        self._data = DataView()
        yield Static("No data is open yet. Press o to open some.", id="no-data", classes="muted")
        yield self._data

    def sync(self) -> None:
        dataset = self.session.dataset
        self.query_one("#no-data").display, self._data.display = (
            dataset is None,
            dataset is not None,
        )
        if dataset is not None and dataset is not self._shown:
            self._shown = dataset
            self._data.show(dataset)
