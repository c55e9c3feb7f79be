"""The options for reading data, as boxes to type in."""

from dataclasses import replace
from typing import Any

from textual.app import ComposeResult
from textual.containers import Grid
from textual.widgets import Input, Label

from measures.errors import InputError
from trajtui.data.options import HELP, LoadOptions, flag_of
from trajtui.ui.widgets.field import Field

_UNSET = {
    "columns": "detect",
    "bbox": "everywhere",
    "time_format": "detect",
    "split_gap": "never",
    "crs": "detect",
    "max_speed": "no limit",
    "project": "local metres",
    "long": "drop",
    "time_zone": "UTC",
}
_NUMBERS = ("split_gap", "max_speed")


class OptionForm(Grid):
    def __init__(self, options: LoadOptions) -> None:
        super().__init__()
        self._shown = options
        self._texts = _texts(options)
        self._fields = {name: Field(self._texts[name], _UNSET[name], name) for name in _UNSET}

    @property
    def is_edited(self) -> bool:
        return any(field.value != self._texts[name] for name, field in self._fields.items())

    def compose(self) -> ComposeResult:
        for name, field in self._fields.items():
            yield Label(flag_of(name), classes="muted")
            yield field

    def show(self, options: LoadOptions) -> None:
        self._shown, self._texts = options, _texts(options)
        for name, field in self._fields.items():
            field.value = self._texts[name]

    def options(self) -> LoadOptions:
        values: dict[str, Any] = {n: f.value.strip() or None for n, f in self._fields.items()}
        for name in _NUMBERS:
            try:
                values[name] = values[name] and float(values[name])
            except ValueError:
                problem = f"{flag_of(name)} is {values[name]!r}."
                raise InputError(problem, "Give a number.") from None
        values["long"] = values["long"] or "drop"
        return replace(self._shown, **values)

    def help_for(self, widget: object) -> str | None:
        return HELP.get(widget.name or "") if isinstance(widget, Input) else None


def _texts(options: LoadOptions) -> dict[str, str]:
    values = {name: getattr(options, name) for name in _UNSET}
    return {
        name: "" if value in (None, "drop") else f"{value:.12g}" if name in _NUMBERS else value
        for name, value in values.items()
    }
