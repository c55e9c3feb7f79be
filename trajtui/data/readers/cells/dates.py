"""Dates as people spell them."""

import math
import re
from datetime import date

from measures.errors import InputError
from trajtui.data.errors import DateOrderError, DoubtError, quoted

_MONTH_NAMES = (
    "jan january januar janvier ene enero",
    "feb february februar février febrero fev",
    "mar march märz mär mrz mars marzo",
    "apr april avril abr abril",
    "may mai mayo",
    "jun june juni juin junio",
    "jul july juli juillet julio",
    "aug august août ago agosto",
    "sep sept september septembre septiembre set",
    "oct october okt oktober octobre octubre out",
    "nov november novembre noviembre",
    "dec december dez dezember décembre dic diciembre",
)
_MONTHS = {name: n for n, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}
_FILLER = re.compile(
    r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(st|nd|rd|th)\b|[年月日년월일]|\b(at|de|um)\b"
)
_EPOCH = date(1970, 1, 1)
_ORDERS = "Give --time-format dmy for day first, or --time-format mdy for month first."


class MonthFirstError(Exception):
    """Dates already read as day first turn out to be month first: read again."""


class Calendar:
    """Reads dates, and learns from any day above 12 whether day or month comes first."""

    def __init__(self, order: str | None) -> None:
        self._order = order
        self._assumed: str | None = None  # a date taken as day first, before there was proof

    def seconds(self, text: str) -> float:
        """Unix time of the date's midnight; NaN if it is no date."""
        parts = re.findall(r"[0-9]+|[^\W\d_]+", _FILLER.sub(" ", text))
        digits = [part for part in parts if part.isascii() and part.isdigit() and len(part) <= 8]
        named = [_MONTHS[part] for part in parts if part in _MONTHS]
        if digits == [text] and len(text) > 4:
            return self._from_digits(text)
        if re.fullmatch(r"[0-9]{4}-[0-3][0-9]{2}", text):  # the day of the year
            return _midnight(text[:4], 1, "1") + (int(text[5:]) - 1) * 86400
        if ":" in text or len(parts) != 3 or len(digits) + len(named) != 3 or len(named) > 1:
            return math.nan
        if named:
            day, year = reversed(digits) if len(digits[0]) == 4 else digits
            return _midnight(year, named[0], day)
        if len(digits[0]) == 4:
            return _midnight(*digits)
        return self._year_last(text, *digits)

    def finish(self) -> None:
        if self._assumed and not self._order:
            raise DateOrderError(
                f"The date {quoted(self._assumed)} could be day first or month first, and no "
                "other date settles it.",
                _ORDERS,
                time_format="dmy",
            )

    def _from_digits(self, text: str) -> float:
        """20240319, 19032024 or 190324, of which a spreadsheet may have dropped a first zero."""
        text = text.zfill(len(text) + len(text) % 2)
        if not int(text):
            return math.nan
        if len(text) == 8 and not "1900" < text[4:] < "2100":
            return _midnight(text[:4], text[4:6], text[6:])
        return self._year_last(text, text[:2], text[2:4], text[4:])

    def _year_last(self, text: str, first: str, second: str, year: str) -> float:
        readings = {"dmy": _midnight(year, second, first), "mdy": _midnight(year, first, second)}
        possible = [order for order, value in readings.items() if not math.isnan(value)]
        if not possible:
            return math.nan
        if len(year) < 4 and not self._order:
            raise DoubtError(
                f"The date {quoted(text)} does not show which part is the year.",
                "Give --time-format dmy, mdy, or a pattern such as '%y/%m/%d %H:%M:%S'.",
                time_format=possible[0],
            )
        if not self._order and len(possible) == 1:
            if self._assumed and possible == ["mdy"]:
                raise MonthFirstError
            self._order = possible[0]
        if not self._order:
            if readings["dmy"] != readings["mdy"]:
                self._assumed = self._assumed or text
            return readings["dmy"]
        if self._order not in possible:
            raise InputError(
                f"The date {quoted(text)} is not in the order {self._order}, as the others or "
                "--time-format say.",
                f"Write all dates one way. {_ORDERS}",
            )
        return readings[self._order]


def _midnight(year: str, month: str | int, day: str) -> float:
    century = 0 if len(year) > 2 else 1900 if int(year) >= 69 else 2000
    try:
        return (date(century + int(year), int(month), int(day)) - _EPOCH).days * 86400.0
    except ValueError:
        return math.nan
