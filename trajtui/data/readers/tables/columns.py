"""Which column is which. Where two readings are possible, the user is asked."""

import re
from itertools import pairwise
from typing import NoReturn

from trajtui.data.errors import ColumnsError, MissingColumnsError, quoted
from trajtui.data.options import FILE_NAME, NO_COLUMN
from trajtui.data.readers.cells import names
from trajtui.data.readers.cells.degrees import angle, is_pair, pair
from trajtui.data.readers.cells.lines import Style, style_of
from trajtui.data.readers.reading import Axes
from trajtui.data.readers.tables import time_columns
from trajtui.data.readers.tables.headerless import (
    known_layout,
    looks_like_clock,
    looks_like_date,
    looks_like_unix,
)
from trajtui.data.readers.tables.notation import Sides, notations, unused_side
from trajtui.data.readers.tables.table import (
    FILE_COLUMN,
    POINT_STYLES,
    Layout,
    Notation,
    Roles,
    Table,
)

_AXES: dict[frozenset[str], Axes] = {names.LON: "degrees", names.EAST: "metres", names.X: "xy"}
_is_fraction = re.compile(r"[+-]?\d*[.,]\d*[1-9]\d*").fullmatch
_is_precise = re.compile(r"[+-]?\d+[.,]\d{3,}").fullmatch
_is_rounded = re.compile(r"\d([.,]\d+)?[eE]\+\d+").fullmatch


def choose_layout(table: Table, chosen: dict[str, str]) -> Layout:
    """`chosen` is what the user said; the rest is found from names and first rows."""
    return _Chooser(table, chosen).layout()


def which_id(table: Table, layout: Layout, columns: list[int]) -> ColumnsError:
    """The question for a table that proved not to be one trip; the likeliest column is first."""
    first = table.label(columns[0])
    problem = f"In {table.file}, the id could be column {_listed(table, columns, ' or ')}."
    if any(names.plain(table.names[c]) == "id" for c in columns):
        problem += " With the column called id, a trajectory may be a single point."
    remedy = f"Choose with --columns id={first} or --columns id={FILE_NAME}."
    return ColumnsError(problem, remedy, table.preview(layout.roles), f"id={first}")


class _Chooser:
    def __init__(self, table: Table, chosen: dict[str, str]) -> None:
        self.table = table
        self.names = table.names
        self.roles: Roles = {}
        self.sides = Sides.of(table)
        self.notations = (Notation(), Notation())
        self.possible_ids: tuple[int, ...] = ()
        for role, text in chosen.items():
            self.roles[role] = self._named(role, text)

    def layout(self) -> Layout:
        roles = self.roles
        order_is_given = "lon" in roles and "lat" in roles
        known = None if any(self.names) else known_layout(self.table)
        if known:
            taken = {column for columns in roles.values() for column in columns}
            roles |= {r: c for r, c in known.roles.items() if r not in roles and c[0] not in taken}
        axes = self._coordinates()
        if known and not order_is_given:
            axes = known.axes
        style = self._style(roles["line"][0]) or "nested" if "line" in roles else None
        name = "point table"
        latitude_first, warning = bool(known and known.latitude_first), None
        if style and not known:
            axes, latitude_first = self._order(style)
        elif not style and axes != "metres":
            self.notations = notations(self.table, (roles["lon"][0], roles["lat"][0]), self.sides)
            warning = unused_side(self.table, self.sides, self.notations)
        if style and style not in POINT_STYLES:
            name = self._line_table(style)
            axes = "degrees" if name == "Porto" else axes
        else:
            if "time" not in roles:
                roles["time"] = self._time()
            if "order" not in roles:
                self._sequence()
            if "id" not in roles:
                roles["id"] = self._id()
        used = [column for role in roles if role != "id" for column in roles[role]]
        if len(set(used)) < len(used):
            raise self._question(
                "One column is given two roles.", "Give each its own in --columns."
            )
        name = known.name if known else name
        return Layout(
            name, roles, axes, style, latitude_first, self.notations, self.possible_ids, warning
        )

    def _order(self, style: Style) -> tuple[Axes, bool]:
        """Of coordinates that share a cell: the axes, and whether latitude is first."""
        (column,) = self.roles["line"]
        name, cells = self.names[column], self.table.values(column, 15)
        if style == "pair" and any(found[2] for found in map(pair, cells) if found):
            return "degrees", False
        if (latitude_first := names.latitude_first(name)) is not None:
            return "degrees", latitude_first
        if style == "pair":
            return "xy" if names.plain(name).endswith("xy") else "unordered", False
        is_conventional = style != "nested" or names.plain(name) == "polyline"
        return "either" if is_conventional else "xy", False

    def _coordinates(self) -> Axes:
        roles = self.roles
        across, up, kind = names.coordinate_columns(self.names)
        across, up = self._whole(across), self._whole(up)
        if "line" not in roles and "lon" not in roles and "lat" not in roles:
            lines = [c for c in self._free() if self._style(c) not in POINT_STYLES]
            lines = lines or names.exactly(self.names, frozenset({"polyline"}))
            if not lines and not across:
                lines = [c for c in self._free() if self._style(c)]
            if lines:
                roles["line"] = self._one(lines, "line", "the geometry")
        if "line" in roles:
            return "either"
        is_given = "lon" in roles or "lat" in roles
        for role, candidates, what in (("lon", across, "longitude"), ("lat", up, "latitude")):
            if role not in roles:
                if not candidates:
                    self._no_coordinates()
                roles[role] = self._one(candidates, role, what)
        if not is_given:
            return _AXES[kind]
        return "degrees" if kind == names.LON and roles["lon"][0] in across + up else "either"

    def _whole(self, columns: list[int]) -> list[int]:
        """Without those that hold only a coordinate's hemisphere, minutes or seconds."""
        parts = names.containing(self.names, names.MINUTES | names.SECONDS) if columns[1:] else []
        whole = [c for c in columns if c not in self.sides]
        return [c for c in whole if c not in parts or c - 1 not in whole] or columns

    def _line_table(self, style: Style) -> str:
        """A row is a trajectory, so its id is only a label and the likeliest will do."""
        roles = self.roles
        if "id" not in roles:
            labels = self._called(names.ID) or self._called(names.WEAK_ID) or self._ending_in_id()
            labels.sort(key=lambda c: names.id_rank(self.names[c]))
            roles["id"] = tuple(labels[:1])
        if style == "nested" and names.plain(self.names[roles["line"][0]]) == "polyline":
            roles.setdefault("time", tuple(self._called(names.TIME)[:1]))
            roles["unreliable"] = tuple(self._called(frozenset({"missingdata"}))[:1])
            return "Porto"
        if roles.get("time"):
            raise self._question(
                f"{self.table.file} has a whole line in each row, so one time cannot serve.",
                "Leave time out of --columns.",
            )
        return "WKT" if style == "wkt" else "line table"

    def _sequence(self) -> None:
        found = time_columns.sequence_columns(self.table, self._free(), self.roles.get("id"))
        if found and (len(found) == 1 or not self.roles["time"]):
            self.roles["order"] = self._one(found, "order", "the points' order")

    def _time(self) -> tuple[int, ...]:
        table = self.table
        if split := time_columns.split_time(table, self._free()):
            return split
        dated = [c for c in self._free() if table.mostly(c, looks_like_date)]
        clocks = [c for c in self._free() if table.mostly(c, looks_like_clock)]
        unix = [c for c in self._free() if table.mostly(c, looks_like_unix)]
        days = [c for c in dated if not table.mostly(c, lambda cell: ":" in cell)]
        named_days = days or [c for c in self._called(names.DATE) if c not in dated]
        if strong := [c for c in self._called(names.TIME) if c not in clocks]:
            return self._one(strong, "time", "the time")
        if len(named_days) == len(clocks) == 1:
            return (named_days[0], clocks[0])
        hinted = [c for c in names.containing(self.names, names.TIME_WORDS) if c in self._free()]
        candidates = self._called(names.WEAK_TIME) or [
            c for c in self._free() if (c in hinted and c in unix) or (c in dated and c not in days)
        ]
        candidates = candidates or time_columns.elapsed_columns(table, self._free())
        # Beside a date, a time that is a small number is only the time of day.
        candidates += days if not set(candidates) & {*dated, *unix} else []
        if candidates:
            return self._one(candidates, "time", "the time")
        ids = self._called(names.ID | names.ROW_NUMBER) + self._ending_in_id()
        if doubtful := [c for c in hinted or unix if c not in ids]:
            self._one(doubtful, "time", "the time", otherwise=NO_COLUMN)
        return ()

    def _id(self) -> tuple[int, ...]:
        table = self.table
        animals = self._called(names.MOVEBANK_ID)
        candidates = [c for c in animals if table.values(c)]
        if not candidates:
            named = [c for c in self._called(names.ID) if c not in animals]
            named = [c for c in named if not self._is_misnamed(c)]
            candidates = [c for c in named if table.values(c)] or named
            repeating = [
                c for c in self._free() if len(set(table.values(c))) < len(table.values(c))
            ]
            if candidates:
                others = set(self._ending_in_id()).intersection(repeating)
                candidates = sorted(others.union(candidates))
            if set(candidates).intersection(repeating):  # a bare `id` may then number the rows
                bare = self._called(frozenset({"id"}))
                candidates = [c for c in candidates if c in repeating or c not in bare]
        unknown = [
            c
            for c in self._free()
            if table.values(c)
            and names.plain(self.names[c]) not in names.READINGS | names.ROW_NUMBER | names.DATE
            and not table.mostly(c, _is_fraction)
            and not table.mostly(c, looks_like_date)
            and not _counts_rows(table.values(c))
        ]
        likely = [c for c in self._called(names.WEAK_ID) + self._ending_in_id() if c in unknown]
        likely = [c for c in likely if not self._is_misnamed(c)]
        if not candidates and len(likely) == len(unknown) == 1:
            candidates = likely
        if not candidates:
            if self.roles["time"]:
                counters = [c for c in self._called(names.ID) if c not in unknown + animals]
                self.possible_ids = (*unknown, *counters)
            elif unknown:
                self._one(unknown, "id", "the id", FILE_NAME)
            return (FILE_COLUMN,)
        (column,) = self._one(candidates, "id", "the id")
        if rounded := next(filter(_is_rounded, table.values(column)), None):
            raise self._question(
                f"{table.file} has ids such as {quoted(rounded)}: a spreadsheet rounded them, so "
                "different trips may share one.",
                f"Export them as text, or accept them with --columns id={table.label(column)}.",
            )
        return (column,)

    def _is_misnamed(self, column: int) -> bool:
        """Loggers number their rows under `id`, mark points under `tag`, and steer by `track`."""
        name = names.plain(self.names[column])
        if name not in ("id", "tag", "track") or not self.roles["time"]:
            return False
        values = self.table.values(column)
        if name == "id":
            return _counts_rows(values)
        if name == "track":
            turns = sum(before != value for before, value in pairwise(values))
            is_angle = all(0 <= angle(value)[0] <= 360 for value in values)
            return is_angle and len(set(values)) > 3 and 4 * turns > len(values)
        return "T" in values and set(values) <= set("TCVDG")

    def _named(self, role: str, text: str) -> tuple[int, ...]:
        if role == "order" and text.lower() == NO_COLUMN:
            return ()
        may_be_several = role in ("id", "time")
        if text not in self.names and may_be_several:
            if text.lower() == NO_COLUMN:
                return (FILE_COLUMN,) if role == "id" else ()
            return tuple(self._column(role, part.strip()) for part in text.split("+"))
        return (self._column(role, text),)

    def _column(self, role: str, text: str) -> int:
        if role == "id" and text == FILE_NAME:
            return FILE_COLUMN
        if (column := names.find(self.names, text)) is not None:
            return column
        raise MissingColumnsError(
            f"{self.table.file} has no single column {quoted(text)}.",
            f"In --columns, choose from: {self._listed(range(len(self.names)))}.",
            self.table.preview(self.roles),
        )

    def _one(self, columns: list[int], role: str, what: str, otherwise: str = "") -> tuple[int]:
        """The only candidate. With `otherwise`, even one is too doubtful to take unasked."""
        if len(columns) == 1 and not otherwise:
            return (columns[0],)
        first, last = self.table.label(columns[0]), self.table.label(columns[-1])
        both = f" ({role}={first}+{last} takes both)" * (role == "id" and first != last)
        raise self._question(
            f"In {self.table.file}, {what} could be column {self._listed(columns, ' or ')}.",
            f"Choose with --columns {role}={first} or --columns {role}={otherwise or last}{both}.",
            f"{role}={self.table.label(self._likeliest(columns, role))}",
        )

    def _likeliest(self, columns: list[int], role: str) -> int:
        if role == "id":
            return min(columns, key=lambda c: names.id_rank(self.names[c]))
        return max(columns, key=lambda c: len(set(self.table.values(c))))

    def _no_coordinates(self) -> NoReturn:
        table = self.table
        if any(self.names):
            problem = f"has no longitude and latitude among {self._listed(range(len(self.names)))}"
        else:
            problem = "has no header to say which columns are longitude and latitude"
        raise MissingColumnsError(
            f"{table.file} {problem}.",
            "Give names or numbers from 1, as in --columns id=1,lon=2,lat=3,time=4.",
            table.preview(self.roles),
            self._guessed_coordinates(),
        )

    def _guessed_coordinates(self) -> str:
        """The first two columns of fine fractions; latitude first, unless it cannot be."""
        table = self.table
        fine = [c for c in self._free() if table.mostly(c, _is_precise)]
        fine = [c for c in fine if not table.mostly(c, looks_like_unix)]
        if len(fine) < 2 or self.roles.keys() & {"lon", "lat"}:
            return ""
        lat, lon = fine[:2]
        if table.mostly(lat, lambda cell: abs(angle(cell)[0]) > 90):
            lat, lon = lon, lat
        return f"lon={table.label(lon)},lat={table.label(lat)}"

    def _question(self, problem: str, remedy: str, guess: str = "") -> ColumnsError:
        return ColumnsError(problem, remedy, self.table.preview(self.roles), guess)

    def _free(self) -> list[int]:
        taken = {column for columns in self.roles.values() for column in columns}
        taken.update(*(notation.columns for notation in self.notations))
        return [column for column in range(len(self.names)) if column not in taken]

    def _called(self, known: frozenset[str]) -> list[int]:
        return [c for c in self._free() if names.plain(self.names[c]) in known]

    def _ending_in_id(self) -> list[int]:
        return [c for c in self._free() if names.words(self.names[c])[-1:] == ("id",)]

    def _style(self, column: int) -> Style | None:
        values = self.table.values(column, 15)
        style = next(filter(None, map(style_of, values)), None)
        if style in (None, "flat") and any(map(is_pair, values[:3])):
            # `[x y]` is a point, unless other cells hold more of them.
            return "flat" if style and any("," in value for value in values) else "pair"
        return style

    def _listed(self, columns: list[int] | range, separator: str = ", ") -> str:
        return _listed(self.table, columns, separator)


def _listed(table: Table, columns: list[int] | range, separator: str) -> str:
    labels = [table.label(column)[:40] for column in columns]
    return separator.join(labels[:20]) + ", ..." * (len(labels) > 20)


def _counts_rows(values: list[str]) -> bool:
    if not all(value.isdecimal() and len(value) < 20 for value in values):
        return False
    return len(values) > 2 and all(int(b) == int(a) + 1 for a, b in pairwise(values))
