"""Columns of times as Unix seconds. A time without a zone is taken as UTC."""

import math
import re
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from measures.errors import InputError
from measures.monitor import Monitor
from measures.trajectories import Floats
from trajtui.data.dataset import Report
from trajtui.data.errors import DoubtError, quoted
from trajtui.data.readers.cells.dates import Calendar, zone_seconds
from trajtui.data.readers.cells.numbers import (
    as_floats,
    is_number,
    is_text,
    numbers,
    without_blanks,
)

_PER_SECOND = {"s": 1.0, "ms": 1e3, "us": 1e6, "ns": 1e9}
_UNIT_IN_NAME = re.compile(r"(?:[_ (\[]|(?<=time)|(?<=stamp))(ms|us|ns)[)\]]?$")
_EXCEL_EPOCH_DAYS = 25569
_EXCEL_DAYS = (25569, 55153)  # 1970 to 2050
_COMPACT = (
    r"^((?:19|20)\d\d(?:0[1-9]|1[0-2])(?:0[1-9]|[12]\d|3[01]))"
    r"(?:[tT _]?([01]\d|2[0-3])([0-5]\d)([0-5]\d(?:\.\d+)?)?([zZ])?)?$"
)
_SPELLED = (
    r"^(?P<date>.*?)(?:[t ,_-]+(?P<hour>[01]?\d|2[0-4])[:.](?P<minute>[0-5]?\d)"
    r"(?:[:.](?P<second>(?:60|[0-5]?\d)(?:[.,]\d+)?))?\s*(?:(?P<half>[ap])\.? ?m\.?)?"
    r"\s*(?P<zone>\D.*)?)?$"
)
_REMEDY = (
    "Give --time-format with a pattern such as '%d/%m/%Y %H:%M:%S' or a unit (s, ms, us, ns, "
    "excel), or leave times out with --columns time=none."
)


class TimeReader:
    """Reads all the times of one data set, so that any date can settle the order of the rest."""

    def __init__(self, time_format: str | None, report: Report, monitor: Monitor) -> None:
        self._format, self._report, self._monitor = time_format or "", report, monitor
        self._calendar = Calendar(time_format if time_format in ("dmy", "mdy") else None)
        self._read = self._unread = 0
        self._first_unread = ""

    def seconds(self, cells: pa.Array, where: str, column: str = "") -> Floats:
        """NaN where a time is missing or unreadable."""
        if pa.types.is_date(cells.type):
            cells = cells.cast(pa.timestamp("s"))
        if pa.types.is_timestamp(cells.type) or pa.types.is_duration(cells.type):
            return as_floats(cells.cast(pa.int64())) / _PER_SECOND[cells.type.unit]
        if not pa.types.is_floating(cells.type):
            cells = without_blanks(cells if is_text(cells) else cells.cast(pa.string()))
        present = cells.drop_null()
        if not len(present):
            return np.full(len(cells), np.nan)
        if is_text(cells):
            values = self._from_text(cells, present, where, column)
            unread = cells.take(np.flatnonzero(~np.isfinite(values))).drop_null()
        else:
            values, unread = self._from_numbers(as_floats(cells), where, column), cells[:0]
        self._read += len(present) - len(unread)
        self._unread += len(unread)
        if len(unread) and not self._first_unread:
            self._first_unread = f"{where} has the time {quoted(unread[0])}, which cannot be read."
        if self._unread > self._read + 1000:
            raise InputError(self._first_unread, _REMEDY)
        return np.where(np.isfinite(values), values, np.nan)

    def finish(self) -> None:
        """Raise what only the whole data set can show."""
        if self._unread * 10 > self._read:
            raise InputError(self._first_unread, _REMEDY)
        if self._unread:
            self._report.warn(f"{self._first_unread} Such times count as missing.")
        self._calendar.finish()

    def _from_text(self, cells: pa.Array, present: pa.Array, where: str, column: str) -> Floats:
        if "%" in self._format:
            return self._each_distinct(cells, self._by_pattern)
        sample = present[:: len(present) // 8 + 1]
        has_unit = self._format in (*_PER_SECOND, "excel")
        if not has_unit and all(re.match(_COMPACT, text) for text in sample.to_pylist()):
            cells = pc.replace_substring_regex(cells, _COMPACT, r"\1 \2:\3:\4")
            return self._spelled(pc.utf8_rtrim(cells, ": "))
        if 2 * sum(map(is_number, sample.to_pylist())) > len(sample):
            return self._from_numbers(numbers(cells, where)[0], where, column)
        for iso in (pa.timestamp("us"), pa.timestamp("us", "UTC")):
            with suppress(pa.ArrowInvalid):
                sample.cast(iso)
                return as_floats(cells.cast(iso).cast(pa.int64())) / 1e6
        return self._spelled(cells)

    def _from_numbers(self, values: Floats, where: str, column: str) -> Floats:
        if self._format == "excel":
            return ((values - _EXCEL_EPOCH_DAYS) * 86400).round(3)
        if self._format in _PER_SECOND:
            return values / _PER_SECOND[self._format]
        if unit := _UNIT_IN_NAME.search(column.lower()):
            return values / _PER_SECOND[unit[1]]
        known = values[np.isfinite(values)]
        in_range = (known > _EXCEL_DAYS[0]) & (known < _EXCEL_DAYS[1])
        if not self._read and in_range.all() and (known % 1).any():
            raise DoubtError(
                f"{where} has times such as {known[0]}, which could be a spreadsheet's days or "
                "plain seconds.",
                "Give --time-format excel or --time-format s.",
                time_format="excel",
            )
        # For any date from 1974 on, the size of the number shows its unit.
        return values / 1000.0 ** np.digitize(np.abs(values), (1e11, 1e14, 1e17))

    def _spelled(self, cells: pa.Array) -> Floats:
        cells = pc.replace_substring(pc.utf8_lower(cells), "\u202f", " ")
        date, hour, minute, second, half, zone = pc.extract_regex(cells, _SPELLED).flatten()
        hours, minutes, seconds = (
            as_floats(pc.utf8_lpad(pc.replace_substring(part, ",", "."), 1, "0"))
            for part in (hour, minute, second)
        )
        afternoon = self._each_distinct(half, lambda h: {"a": 0, "p": 12}.get(h, math.nan))
        hours = np.where(np.isnan(afternoon), hours, hours % 12 + afternoon)
        midnight = self._each_distinct(date, self._calendar.seconds)
        ahead = self._each_distinct(zone, zone_seconds)
        return midnight - ahead + hours * 3600 + minutes * 60 + seconds

    def _by_pattern(self, text: str) -> float:
        try:
            moment = datetime.strptime(text, self._format)
        except (ValueError, re.error):
            return math.nan
        return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()

    def _each_distinct(self, cells: pa.Array, read: Callable[[str], float]) -> Floats:
        encoded, values = cells.dictionary_encode(), []
        for text in encoded.dictionary.to_pylist():
            self._monitor.check()
            values.append(read(text))
        return as_floats(pa.array(values, pa.float64()).take(encoded.indices))
