"""Columns of times as Unix seconds. A time without a zone is in --time-zone, or else UTC."""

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
from trajtui.data.readers.cells import clock_digits
from trajtui.data.readers.cells.dates import Calendar
from trajtui.data.readers.cells.numbers import (
    as_floats,
    is_number,
    is_text,
    numbers,
    without_blanks,
)
from trajtui.data.readers.cells.time_names import SECONDS_IN, part_in, unit_in
from trajtui.data.readers.cells.wall_clock import WallClock

_PER_SECOND = {"s": 1.0, "ms": 1e3, "us": 1e6, "ns": 1e9}
_EXCEL_EPOCH_DAYS = 25569
_EXCEL_DAYS = (25569, 55153)  # 1970 to 2050
_COMPACT = (
    r"^((?:19|20)\d\d(?:0[1-9]|1[0-2])(?:0[1-9]|[12]\d|3[01]))"
    r"(?:[tT _]?([01]\d|2[0-3])([0-5]\d)([0-5]\d(?:\.\d+)?)?([zZ])?)?$"
)
_SPELLED = (
    r"^(?P<date>.*?)(?:[t ,_-]+(?P<hour>[01]?\d|2[0-4])[:.](?P<minute>[0-5]?\d)"
    r"(?:[:.](?P<second>(?:60|[0-5]?\d)(?:[.,]\d+)?))?\s*(?:(?P<half>[ap])\.? ?m\b\.?)?"
    r"\s*(?P<zone>\D.*)?)?$"
)
# Spellings that are brought into the shape of _SPELLED first.
_RESPELLINGS = (
    (r"^(\D+ \d\d?) (\d\d?:[\d:.]+)(.*) (\d{4})$", r"\1 \4 \2\3"),  # Tue Mar 19 08:59:00 EDT 2024
    (r"^(\d\d/\pL{3}/\d{4}):", r"\1 "),  # 19/Mar/2024:08:59:00
    (r"^(\d{4}):(\d\d):(\d\d) ", r"\1-\2-\3 "),  # Exif
    (r"^([\d/.-]{6,10}[t _])(\d\d)(\d\d)(\d\d)(\D|$)", r"\1\2:\3:\4\5"),
)
_is_iso = re.compile(r"\d{4}-\d\d-\d\d.\d\d:").match
_SHAPE = str.maketrans("123456789", "0" * 9)
_REMEDY = (
    "Give --time-format with a pattern such as '%d/%m/%Y %H:%M:%S' or a unit (s, ms, us, ns, "
    "min, h, d, excel), or leave times out with --columns time=none."
)


class TimeReader:
    """Reads all the times of one data set, so that any date can settle the order of the rest."""

    def __init__(
        self,
        time_format: str | None,
        report: Report,
        monitor: Monitor,
        time_zone: str | None = None,
    ) -> None:
        self._format, self._report, self._monitor = time_format or "", report, monitor
        self._calendar = Calendar(time_format if time_format in ("dmy", "mdy") else None)
        self._digits = clock_digits.ClockDigits()
        self.clock = WallClock(time_zone)
        self._read = self._unread = 0
        self._first_unread = ""

    def seconds(self, cells: pa.Array, where: str, column: str = "") -> Floats:
        """NaN where a time is missing or unreadable."""
        if pa.types.is_date(cells.type):
            cells = cells.cast(pa.timestamp("s"))
        if pa.types.is_timestamp(cells.type) or pa.types.is_duration(cells.type):
            values = as_floats(cells.cast(pa.int64())) / _PER_SECOND[cells.type.unit]
            is_local = pa.types.is_timestamp(cells.type) and not cells.type.tz
            return self.clock.unix(values, where) if is_local else values
        if not pa.types.is_floating(cells.type):
            cells = without_blanks(cells if is_text(cells) else cells.cast(pa.string()))
        present = cells.drop_null()
        if not len(present):
            return np.full(len(cells), np.nan)
        if is_text(cells):
            return self._counted(cells, self._from_text(cells, present, where, column), where)
        values = self._from_numbers(cells, as_floats(cells), where, column)
        self._read += len(present)
        return np.where(np.isfinite(values), values, np.nan)

    def joined_seconds(self, columns: list[pa.Array], where: str, names: list[str]) -> Floats:
        """Of times spread over columns of text: a date or its parts, then a clock or its parts."""
        if "%" in self._format:
            return self.seconds(_joined(self._padded(columns), " "), where)
        parts = [part_in(name) for name in names]
        if "year" in parts and len(parts) > 2 and parts[:3] == ["year", None, "day"]:
            parts[1] = "month"
        cells = _joined(columns, " ")
        date, used = self._date(columns, names, parts)
        rest = [n for n in range(len(columns)) if n not in used]
        if not all(_are_numbers(columns[n]) for n in rest):
            clock = _joined([columns[n] for n in rest], " ")
            clock = pc.replace_substring_regex(clock, r"^(1899-12-3.|19[07]0-01-01)[ T]", "")
            return self.seconds(clock if date is None else _joined([date, clock], " "), where)
        since = np.zeros(len(cells))
        for n in rest:
            values = numbers(columns[n], where)[0]
            unit = self._format if self._format in SECONDS_IN and len(rest) == 1 else None
            if not unit and len(rest) == 1 and parts[n] == "h" and (values > 24).any():
                unit = None  # `hora` is an hour, but also a time of day
            else:
                unit = unit or (parts[n] if parts[n] in SECONDS_IN else unit_in(names[n]))
            if unit:
                since += _scaled(values, unit)
            elif len(rest) == 1:
                since += self._digits.seconds(columns[n], values, where, names[n])
            else:
                raise InputError(
                    f"{where} does not show which is the hour, the minute and the second.",
                    "Give --time-format with a pattern such as '%Y %m %d %H %M %S'.",
                )
        if date is None:
            self.clock.lacks_dates = True
            return self._counted(cells, since, where)
        midnight = self._each_distinct(pc.utf8_lower(date), self._calendar.seconds)
        return self._counted(cells, self.clock.unix(midnight + since, where), where)

    def _date(
        self, columns: list[pa.Array], names: list[str], parts: list[str | None]
    ) -> tuple[pa.Array | None, list[int]]:
        """The date as one text, and the columns that it came from."""

        def tidy(n: int) -> pa.Array:
            return pc.replace_substring_regex(
                columns[n], r"([ T]0?0:00(:00)?|^(\d+))(\.0+)?$", r"\3"
            )

        for keys in (("year", "month", "day"), ("year", "yday")):
            if all(key in parts for key in keys):
                used = [parts.index(key) for key in keys]
                year = pc.replace_substring_regex(tidy(used[0]), r"^(69|[7-9]\d)$", r"19\1")
                year = pc.replace_substring_regex(pc.utf8_lpad(year, 2, "0"), r"^(\d\d)$", r"20\1")
                if "yday" in keys:
                    return _joined([year, pc.utf8_lpad(tidy(used[1]), 3, "0")], "-"), used
                return _joined([year, tidy(used[1]), tidy(used[2])], "-"), used
        if all(part in SECONDS_IN for part in parts):
            return None, []
        # A spreadsheet may have put the digits of 20240319 in groups.
        date = pc.replace_substring_regex(tidy(0), r"^(\d\d?)\D(\d{3})\D(\d{3})$", r"\1\2\3")
        for hint, order in (
            ("ddmmyy", r"20\3-\2-\1"),
            ("mmddyy", r"20\3-\1-\2"),
            ("yymmdd", r"20\1-\2-\3"),
        ):
            if hint in names[0].lower():
                date = pc.replace_substring_regex(date, r"^(\d\d?)(\d\d)(\d\d)$", order)
        return date, [0]

    def _padded(self, columns: list[pa.Array]) -> list[pa.Array]:
        """With the zeros that a spreadsheet drops, lest 10203 be read as 10:20:03."""
        *others, clock = columns
        if re.search(r"%[dmy]%[dm]%[dy]", self._format) and others:
            others[0] = pc.utf8_lpad(others[0], 6, "0")
        if "%H%M" in self._format:
            width = 6 if "%H%M%S" in self._format else 4
            clock = pc.replace_substring_regex(clock, r"^(\d+)([.,]\d+)?$", r"00000\1\2")
            clock = pc.replace_substring_regex(clock, rf"^0+(\d{{{width}}})([.,]\d+)?$", r"\1\2")
        return [*others, clock]

    def _counted(self, cells: pa.Array, values: Floats, where: str) -> Floats:
        unread = cells.take(np.flatnonzero(~np.isfinite(values))).drop_null()
        self._read += len(cells) - cells.null_count - len(unread)
        self._unread += len(unread)
        if len(unread) and not self._first_unread:
            self._first_unread = f"{where} has the time {quoted(unread[0])}, which cannot be read."
        if self._unread > self._read + 1000:
            raise InputError(self._first_unread, _REMEDY)
        return np.where(np.isfinite(values), values, np.nan)

    def finish(self) -> None:
        """Raise what only the whole data set can show."""
        if self._unread * 10 > self._read and (self._unread > 1 or self._read < 2):
            raise InputError(self._first_unread, _REMEDY)
        if self._unread:
            self._report.warn(f"{self._first_unread} Such times count as missing.")
        self._calendar.finish()
        self._digits.finish()

    def _from_text(self, cells: pa.Array, present: pa.Array, where: str, column: str) -> Floats:
        if "%" in self._format:
            if self._format.startswith("%H%M"):
                (cells,) = self._padded([cells])
            values = self._each_distinct(cells, self._by_pattern)
            if not re.search("%[djcx]", self._format):
                self.clock.lacks_dates = True
                return values
            return values if "%z" in self._format else self.clock.unix(values, where)
        sample = present[:: len(present) // 8 + 1]
        has_unit = self._format in (*SECONDS_IN, "excel")
        if not has_unit and all(re.match(_COMPACT, text) for text in sample.to_pylist()):
            cells = pc.replace_substring_regex(cells, _COMPACT, r"\1 \2:\3:\4\5")
            return self._spelled(pc.utf8_rtrim(cells, ": "), where)
        if 2 * sum(map(is_number, sample.to_pylist())) > len(sample):
            return self._from_numbers(cells, numbers(cells, where)[0], where, column)
        values = self._from_dates(cells, sample, where)
        return np.append(values[:-1], np.nan) if _is_cut_short(cells, values) else values

    def _from_dates(self, cells: pa.Array, sample: pa.Array, where: str) -> Floats:
        for iso in (pa.timestamp("us"), pa.timestamp("us", "UTC")):
            with suppress(pa.ArrowInvalid):
                sample.cast(iso)
                values = as_floats(cells.cast(iso).cast(pa.int64())) / 1e6
                return values if iso.tz else self.clock.unix(values, where)
        return self._spelled(cells, where)

    def _from_numbers(self, cells: pa.Array, values: Floats, where: str, column: str) -> Floats:
        if self._format == "excel":
            return self.clock.unix(((values - _EXCEL_EPOCH_DAYS) * 86400).round(3), where)
        if self._format in SECONDS_IN:
            return _scaled(values, self._format)
        known = values[np.isfinite(values)]
        unit, largest = unit_in(column), known.max(initial=0)
        if unit == "ms" and not self._read and 0 < largest < 2.2e9 and known.min() > 1e9:
            raise DoubtError(
                f"{where} is named as milliseconds, but {known[0]:.12g} looks like Unix seconds.",
                "Give --time-format s or --time-format ms.",
                time_format="s",
            )
        # In `time_min` with a Unix time, min is no unit.
        if unit and (SECONDS_IN[unit] < 1 or largest < 1e8):
            return _scaled(values, unit)
        if 0 < largest <= 240000 and not np.isnan(clock_digits.decoded(known)).any():
            if "hhmmss" in column.lower() or (
                known.min() >= 100 and clock_digits.is_written_as_clock(cells, column)
            ):
                self.clock.lacks_dates = True
                return clock_digits.decoded(values)
            if known.min() >= 10000 and clock_digits.ticks_like_clock(known):
                raise DoubtError(
                    f"{where} has times such as {known[0]:.12g}, which could be a clock's HHMMSS "
                    "or plain seconds.",
                    "Give --time-format %H%M%S or --time-format s.",
                    time_format="%H%M%S",
                )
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

    def _spelled(self, cells: pa.Array, where: str) -> Floats:
        cells = pc.replace_substring(pc.utf8_lower(cells), "\u202f", " ")
        examples = cells[:: len(cells) // 8 + 1]
        for pattern, respelled in _RESPELLINGS if not _is_iso(cells[0].as_py() or "") else ():
            if pc.match_substring_regex(examples, pattern).true_count:
                cells = pc.replace_substring_regex(cells, pattern, respelled)
        date, hour, minute, second, half, zone = pc.extract_regex(cells, _SPELLED).flatten()
        hours, minutes, seconds = (
            as_floats(pc.utf8_lpad(pc.replace_substring(part, ",", "."), 1, "0"))
            for part in (hour, minute, second)
        )
        afternoon = self._each_distinct(half, lambda h: {"a": 0, "p": 12}.get(h, math.nan))
        hours = np.where(np.isnan(afternoon), hours, hours % 12 + afternoon)
        midnight = self._each_distinct(date, self._calendar.seconds)
        values = midnight + hours * 3600 + minutes * 60 + seconds
        zones = zone.dictionary_encode()
        codes = zones.indices.fill_null(-1).to_numpy()
        for code, name in enumerate(zones.dictionary.to_pylist()):
            self._monitor.check()
            rows = codes == code
            values[rows] = self.clock.in_named_zone(values[rows], name, where)
        return values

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


def _scaled(values: Floats, unit: str) -> Floats:
    if unit in _PER_SECOND:
        return values / _PER_SECOND[unit]
    return (values * SECONDS_IN[unit]).round(6)


def _joined(columns: list[pa.Array], separator: str) -> pa.Array:
    return pc.binary_join_element_wise(*columns, pa.scalar(separator, pa.string()))


def _are_numbers(cells: pa.Array) -> bool:
    sample = cells.drop_null()[:9].to_pylist()
    return 2 * sum(map(is_number, sample)) >= len(sample)


def _is_cut_short(cells: pa.Array, values: Floats) -> bool:
    """Whether the last date is only the start of one, and so falls before the row above."""
    if len(cells) < 3 or not values[-1] < values[-2]:
        return False
    *shapes, last = ((text or "").translate(_SHAPE) for text in cells[-6:].to_pylist())
    if len(set(shapes)) > 1 or shapes[0] == last or not shapes[0].startswith(last):
        return False
    return not shapes[0][len(last) :].startswith(".")  # a whole second needs no fraction
