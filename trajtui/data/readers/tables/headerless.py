"""The public data sets whose files have no header, known by the shape of their rows."""

import re
from pathlib import PurePosixPath

from trajtui.data.readers.cells.lines import style_of
from trajtui.data.readers.cells.numbers import is_number
from trajtui.data.readers.reading import Axes
from trajtui.data.readers.tables.table import FILE_COLUMN, Layout, Roles, Table

looks_like_date = re.compile(
    r"\d{1,4}[-/.年]\d{1,2}[-/.月]\d{1,4}"
    r"|\d{1,2}[ -][^\W\d]{3,9}\.?[ -]\d\d|[^\W\d]{3,9} \d+, \d{4}"
    r"|[A-Z][a-z]{2},? ([A-Z][a-z]{2} +\d\d?|\d\d? [A-Z][a-z]{2}) \d\d"
).match
looks_like_clock = re.compile(
    r"\d{1,2}:\d\d(:\d\d([.,]\d+)?)?\s*([APap][Mm]|Z|[+-][\d:]+)?"
).fullmatch
_is_in_rome = re.compile(r"POINT ?\(4[12]\.\d+ 1[23]\.\d+\)").fullmatch
_is_hash = re.compile(r"\w{32}").fullmatch


def looks_like_unix(cell: str) -> bool:
    """From 1995 to 2039, in seconds or a finer unit."""
    if not is_number(cell):
        return False
    value = float(cell.replace(",", "."))
    return any(8e8 < value / unit < 2.2e9 for unit in (1, 1e3, 1e6, 1e9))


def known_layout(table: Table) -> Layout | None:
    """Another file can have the same shape with latitude and longitude the other way round.

    So the order is trusted only where the file's name or its ids bear the layout out.
    """
    kinds = " ".join(_kind(table, column) for column in range(len(table.names)))
    kinds = re.sub(r"( blank)+$", "", kinds)
    name = PurePosixPath(table.stem).name

    def layout(title: str, certain: bool, **columns: int | tuple[int, ...]) -> Layout:
        roles: Roles = {r: c if isinstance(c, tuple) else (c,) for r, c in columns.items()}
        axes: Axes = "degrees" if certain else "unordered"
        return Layout(title, roles, axes)

    if re.fullmatch(r"(number ){5}date clock", kinds):
        return layout("Geolife", True, id=FILE_COLUMN, lat=0, lon=1, time=(5, 6))
    if re.fullmatch(r"(number|text|unix) date number number", kinds):
        return layout("T-Drive", table.sample[0][0] == name, id=0, time=1, lon=2, lat=3)
    if re.fullmatch(r"(text|number) text unix number number", kinds):
        return layout("DiDi 2016", table.mostly(1, _is_hash), id=1, time=2, lon=3, lat=4)
    if re.fullmatch(r"(text|number) (text|number) flat", kinds):
        # Releases differ in whether the order or the driver comes first.
        order = max((0, 1), key=lambda column: len(set(table.values(column))))
        return layout("DiDi 2018", table.mostly(order, _is_hash), id=order, line=2)
    if kinds == "number number number unix" and set(table.values(2)) <= {"0", "1"}:
        return layout("Cabspotting", name.startswith("new_"), id=FILE_COLUMN, lat=0, lon=1, time=3)
    if re.fullmatch(r"(number|text) date point", kinds):
        # Rome's taxis have latitude first, against the rule for WKT.
        in_rome = table.mostly(2, _is_in_rome)
        found = layout("Rome taxis" if in_rome else "point table", in_rome, id=0, time=1, line=2)
        found.latitude_first = in_rome
        return found
    return None


def _kind(table: Table, column: int) -> str:
    kinds = [_kind_of(value) for value in table.values(column, 5)]
    return max(kinds, key=kinds.count, default="blank")


def _kind_of(cell: str) -> str:
    if is_number(cell):
        return "unix" if looks_like_unix(cell) else "number"
    if looks_like_date(cell):
        return "date"
    return "clock" if looks_like_clock(cell) else style_of(cell) or "text"
