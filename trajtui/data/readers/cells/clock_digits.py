"""Times of day written without colons: 085930, 85930.25 or 0859."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from measures.errors import InputError
from measures.trajectories import Floats

_CLOCK = "--time-format with a pattern such as '%Y%m%d %H%M%S' or '%d/%m/%Y %H%M'"


def decoded(values: Floats) -> Floats:
    """HHMMSS as seconds since midnight; NaN where it is no time of day."""
    hours, minutes, seconds = values // 10000, values // 100 % 100, (values % 100).round(6)
    valid = (values >= 0) & (values <= 240000) & (minutes < 60) & (seconds < 61)
    return np.where(valid, hours * 3600 + minutes * 60 + seconds, np.nan)


def is_written_as_clock(cells: pa.Array, name: str) -> bool:
    return "hhmmss" in name.lower() or _any_is(cells, r"^0\d{5}([.,]|$)")


def ticks_like_clock(values: Floats) -> bool:
    """Whether the values jump from 59 to 00 as plain seconds would not."""
    if len(np.unique(values // 100)) < 2 or values.max() <= 2400:
        return False
    as_clock, as_seconds = (np.unique(np.diff(v).round(3)) for v in (decoded(values), values))
    return len(as_clock) < len(as_seconds) or len(np.unique(values // 1 % 100)) >= 20


class ClockDigits:
    """Reads the numbers beside dates as times of day, once any of them shows that they are."""

    def __init__(self) -> None:
        self._is_proven = False
        self._doubt = ""

    def seconds(self, cells: pa.Array, values: Floats, where: str, name: str) -> Floats:
        known = values[np.isfinite(values)]
        if not len(known):
            return values
        is_written = is_written_as_clock(cells, name)
        is_short = re.search("hhmm(?!ss)", name.lower()) or _any_is(cells, r"^0\d{3}$")
        if is_short and not is_written and known.max() <= 2400:
            values, known, is_written = values * 100, known * 100, True
        elif _any_is(cells, r"^0\d{8}$") or "hhmmssmmm" in name.lower():
            values, known, is_written = values / 1000, known / 1000, True
        doubt = f"{where} has {known[0]:.12g} beside a date, which may not be a time as HHMMSS."
        invalid = np.isnan(decoded(known))
        if invalid.sum() > max(1, len(known) / 20):
            raise _refusal(doubt)
        self._doubt = self._doubt or doubt
        self._is_proven = self._is_proven or bool(
            is_written
            or (known[~invalid] > 86400).any()
            or (not invalid.any() and ticks_like_clock(known))
        )
        return decoded(values)

    def finish(self) -> None:
        if self._doubt and not self._is_proven:
            raise _refusal(self._doubt)


def _refusal(doubt: str) -> InputError:
    return InputError(doubt, f"Give {_CLOCK}, or the unit since midnight: s, ms, min, h or d.")


def _any_is(cells: pa.Array, pattern: str) -> bool:
    return bool(pc.match_substring_regex(cells.cast(pa.string()), pattern).true_count)
