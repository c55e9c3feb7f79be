"""A one-line text box that is silent while idle."""

from textual.widgets import Input


class Field(Input):
    def __init__(self, value: str = "", placeholder: str = "", name: str | None = None) -> None:
        super().__init__(value, placeholder, name=name, compact=True)
        self.cursor_blink = False
