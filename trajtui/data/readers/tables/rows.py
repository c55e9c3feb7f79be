"""From the rows of a table to points and lines."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from measures.trajectories import Floats
from trajtui.data.dataset import Codes
from trajtui.data.errors import DoubtError, quoted
from trajtui.data.read_ahead import ahead
from trajtui.data.readers.cells.degrees import UNITS, angle, in_degrees, pair
from trajtui.data.readers.cells.lines import Lines, parse_lines, srid_of
from trajtui.data.readers.cells.numbers import as_floats, is_text, nulled, numbers, without_blanks
from trajtui.data.readers.reading import Reading
from trajtui.data.readers.tables.columns import choose_layout, which_id
from trajtui.data.readers.tables.one_trip import OneTrip
from trajtui.data.readers.tables.table import FILE_COLUMN, POINT_STYLES, Layout, Table
from trajtui.data.readers.tables.time_columns import heading
from trajtui.data.tracks import Mask, piece_ids, ranks

_PORTO_INTERVAL = 15.0
_PLAIN_PAIR = r"^[\[(]?(?P<first>-?\d+\.\d+)(?:, ?| )(?P<second>-?\d+\.\d+)[\])]?$"
_TRUE = ("true", "t", "1", "1.0", "yes", "wahr", "vrai", "verdadero", "verdadeiro")

Batch = dict[int, pa.Array]


def read_table(table: Table, reading: Reading, title: str = "") -> Layout:
    layout = choose_layout(table, reading.options.chosen_columns())
    roles = {role: columns for role, columns in layout.roles.items() if role != "unreliable"}
    chosen = ", ".join(f"{role}={table.label(*c)}" for role, c in sorted(roles.items()) if c)
    name = title or layout.name
    reading.found(f"{name} ({chosen})" if any(table.names) else name, layout.axes)
    reading.preview = reading.preview or table.preview(roles)
    if layout.style in ("wkt", "point"):
        declared = filter(None, map(srid_of, table.values(roles["line"][0])))
        reading.file_crs = next(declared, reading.file_crs)
    if layout.warning:
        reading.report.warn(layout.warning, once_for="hemisphere")
    if reading.labels:
        column = len(table.names) if table.has_labels else reading.labels.among(table.names)
        layout.roles["label"] = () if column is None else (column,)
    read_rows(table, layout, reading)
    return layout


def read_rows(table: Table, layout: Layout, reading: Reading) -> None:
    used = [*layout.roles.values(), layout.possible_ids, *(n.columns for n in layout.notations)]
    wanted = sorted({column for columns in used for column in columns} - {FILE_COLUMN})
    rows = _Rows(table, layout, reading)
    batches = (dict(zip(wanted, a, strict=True)) for a in table.batches(wanted) if len(a[0]))
    if layout.style in POINT_STYLES:
        for batch in batches:
            rows.add_points(batch)
        if layout.possible_ids and (columns := rows.one_trip.possible_ids()):
            raise which_id(table, layout, columns)
    else:
        for batch, lines in ahead(rows.parse, map(rows.reliable, batches)):
            rows.add_lines(batch, lines)


class _Rows:
    def __init__(self, table: Table, layout: Layout, reading: Reading) -> None:
        self.table, self.layout, self.reading = table, layout, reading
        self.roles, self.report = layout.roles, reading.report
        self.one_trip = OneTrip(layout.possible_ids)
        # What the user says of the order or the unit overrules the file.
        self.crs = (reading.options.crs or "").lower()
        self.swaps = layout.latitude_first and self.crs not in ("latlon", "lonlat")

    def add_points(self, batch: Batch) -> None:
        count = _size(batch)
        self.report.rows += count
        points = np.full((count, 3), np.nan)
        if self.layout.style == "pair":
            points[:, :2] = self._pairs(batch)
        elif self.layout.style:
            found = self.parse(batch)
            single = (found.lengths == 1) & (found.pieces == 1).repeat(found.pieces)
            rows = np.arange(count).repeat(found.pieces)[single]
            points[rows] = found.points[single.repeat(found.lengths)]
        else:
            for axis, role in enumerate(("lon", "lat")):
                points[:, axis] = self._coordinate(batch, self.roles[role][0], axis)
        points[:, 2] = self._times(batch, np.isfinite(points[:, 0] + points[:, 1]))
        if self.layout.possible_ids:
            self.one_trip.add(points, batch)
        order = self.roles.get("order")
        sequence = numbers(batch[order[0]], self._where(*order))[0] if order else None
        ids = self._joined(batch, "id", "/")
        for column in self.roles.get("file", ()):
            self.reading.collector.notice_joins(ids, batch[column])
        self.reading.collector.add_points(ids, points, sequence, self._labels(batch))

    def reliable(self, batch: Batch) -> Batch:
        self.report.rows += _size(batch)
        for column in self.roles.get("unreliable", ()):
            flags = pc.ascii_lower(pc.utf8_trim_whitespace(_text(batch[column])))
            reliable = pc.invert(pc.is_in(flags, pa.array(_TRUE)))
            if reliable.false_count:
                self.report.drop("rows flagged MISSING_DATA", reliable.false_count)
                batch = {column: cells.filter(reliable) for column, cells in batch.items()}
        return batch

    def parse(self, batch: Batch) -> Lines:
        lines = parse_lines(_text(batch[self.roles["line"][0]]), self.layout.style or "nested")
        if self.swaps:
            lines.points[:, :2] = lines.points[:, 1::-1].copy()
        return lines

    def add_lines(self, batch: Batch, lines: Lines) -> None:
        ids, cells = self._joined(batch, "id", "/"), _text(batch[self.roles["line"][0]])
        points, lengths, pieces = lines.points, lines.lengths, lines.pieces
        if len(unread := cells.filter(pieces == 0)):
            warning = f"{self.table.file} has {quoted(unread[0])} where a line should be."
            self.report.drop("rows with an unreadable line", len(unread), warning)
        if self.layout.style == "flat" and not self.reading.options.leaves_time_out():
            points[:, 2] = self.reading.times.seconds(pa.array(points[:, 2]), self.table.file)
        elif self.roles.get("time"):
            starts = self._times(batch, pieces > 0).repeat(pieces)
            points[:, 2] = starts.repeat(lengths) + _PORTO_INTERVAL * ranks(lengths)
        else:
            points[:, 2] = np.nan
        ids = ids if (pieces == 1).all() else piece_ids(ids, pieces)
        labels = self._labels(batch)
        labels = None if labels is None else labels.repeat(pieces)
        self.reading.collector.add_lines(ids, lengths, points, labels)

    def _labels(self, batch: Batch) -> Codes | None:
        if not (self.reading.labels and self.roles["label"]):
            return None
        return self.reading.labels.codes(self._joined(batch, "label", ""))

    def _pairs(self, batch: Batch) -> Floats:
        (column,) = self.roles["line"]
        cells = without_blanks(_text(batch[column]))
        plain = pc.extract_regex(cells, _PLAIN_PAIR).flatten()
        places = np.column_stack([as_floats(part) for part in plain[:: -1 if self.swaps else 1]])
        rows = np.flatnonzero(np.isnan(places[:, 0]))
        for row, cell in zip(rows, cells.take(rows).to_pylist(), strict=True):
            if cell and (found := pair(cell)):
                places[row] = found[1::-1] if self.swaps and not found[2] else found[:2]
            elif cell:
                self._warn_of(column, cell, "two coordinates")
        return places

    def _coordinate(self, batch: Batch, column: int, axis: int) -> Floats:
        notation = self.layout.notations[axis]
        values = self._numbers(batch, column, axis)
        for place, part in enumerate(notation.parts, 1):
            values = values + np.copysign(self._numbers(batch, part, axis), values) / 60**place
        if notation.unit and self.crs not in UNITS:
            values = in_degrees(values, notation.unit)
        if notation.sign is not None:
            return self._signed(values, batch, notation.sign, axis)
        return -np.abs(values) if notation.is_negative else values

    def _signed(self, values: Floats, batch: Batch, column: int, axis: int) -> Floats:
        """NaN where the hemisphere is missing, since the point could be on either side."""
        letters = _text(batch[column]).fill_null("")
        positive, negative = (
            pc.match_substring_regex(letters, rf"(?i)^\s*{side}").to_numpy(zero_copy_only=False)
            for side in (("[ns]?e", "[ns]?w"), ("n", "s"))[axis]
        )
        if (unknown := ~positive & ~negative & (values > 0)).any():
            self._warn_of(column, letters[int(unknown.argmax())].as_py(), "a hemisphere")
        return np.where(negative, -np.abs(values), np.where(unknown, np.nan, values))

    def _numbers(self, batch: Batch, column: int, axis: int) -> Floats:
        values, odd = numbers(batch[column], self._where(column))
        if odd is None:
            return values
        if not is_text(batch[column]):
            self._warn_of(column, odd, "a number")
            return values
        values, rows = values.copy(), np.flatnonzero(np.isnan(values))
        cells = without_blanks(batch[column].take(rows)).to_pylist()
        for row, cell in zip(rows, cells, strict=True):
            if cell:
                values[row], lettered = angle(cell)
                if lettered not in (None, axis):
                    raise self._wrong_axis(column, cell)
                if np.isnan(values[row]):
                    self._warn_of(column, cell, "a number")
        return values

    def _wrong_axis(self, column: int, cell: str) -> DoubtError:
        lon, lat = (self.table.label(*self.roles[role]) for role in ("lon", "lat"))
        return DoubtError(
            f"{self._where(column)} has {quoted(cell)}, whose letter is of the other axis.",
            f"If the two are swapped, give --columns lon={lat},lat={lon}.",
            columns=f"lon={lat},lat={lon}",
        )

    def _warn_of(self, column: int, cell: str, expected: str) -> None:
        warning = f"{self._where(column)} has {quoted(cell)}, which is not {expected}."
        self.report.warn(warning, once_for="not a number")

    def _times(self, batch: Batch, wanted: Mask) -> Floats:
        """Only of the wanted rows: a row of units, say, has no place, and no time to read."""
        columns = self.roles["time"]
        if not columns:
            return np.full(len(wanted), np.nan)
        unwanted, where = pa.array(~wanted), self._where(*columns)
        names = [heading(self.table, column) for column in columns]
        if len(columns) > 1:
            parts = [nulled(without_blanks(_trimmed(batch[c])), unwanted) for c in columns]
            return self.reading.times.joined_seconds(parts, where, names)
        return self.reading.times.seconds(nulled(batch[columns[0]], unwanted), where, names[0])

    def _joined(self, batch: Batch, role: str, separator: str) -> pa.Array:
        """The role's columns as one text, null if any is empty."""
        count = _size(batch)
        if not self.roles[role]:
            return pa.nulls(count, pa.string())
        parts = [
            pa.repeat(_scalar(self.table.stem), count)
            if column == FILE_COLUMN
            else _trimmed(batch[column])
            for column in self.roles[role]
        ]
        return (
            pc.binary_join_element_wise(*parts, _scalar(separator)) if len(parts) > 1 else parts[0]
        )

    def _where(self, *columns: int) -> str:
        return f"Column {self.table.label(*columns)} of {self.table.file}"


def _size(batch: Batch) -> int:
    return len(next(iter(batch.values())))


def _scalar(text: str) -> pa.Scalar:
    return pa.scalar(text, pa.string())


def _text(cells: pa.Array) -> pa.Array:
    return cells.cast(pa.string())


def _trimmed(cells: pa.Array) -> pa.Array:
    if pa.types.is_floating(cells.type):
        cells = nulled(cells, pc.is_nan(cells))
        if pc.all(pc.and_(pc.equal(pc.floor(cells), cells), pc.less(pc.abs(cells), 2e15))).as_py():
            cells = cells.cast(pa.int64())
    cells = pc.utf8_trim_whitespace(_text(cells))
    return nulled(cells, pc.equal(cells, _scalar("")))
