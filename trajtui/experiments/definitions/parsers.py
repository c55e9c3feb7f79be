"""Turning the text of one setting into its value. A parser's `ValueError` says what it expects."""

import math
import re
from collections.abc import Callable

_MEGABYTES = {"": 1, "k": 1e-3, "m": 1, "g": 1e3, "t": 1e6}
_LARGEST_WHOLE = 2**31 - 1


def whole(least: int, most: int = _LARGEST_WHOLE) -> Callable[[str], int]:
    def parse(text: str) -> int:
        value = _number(text)
        if value > most:
            raise ValueError(f"a whole number up to {most:,}")
        if not (value >= least and value.is_integer()):
            raise ValueError(f"a whole number, {least} or more")
        return int(value)

    return parse


def positive(text: str) -> float:
    if not (value := _number(text)) > 0:
        raise ValueError("a number above 0")
    return value


def not_negative(text: str) -> float:
    if not (value := _number(text)) >= 0:
        raise ValueError("a number, 0 or more")
    return value


def switch(text: str) -> bool:
    if text.lower() not in ("yes", "true", "no", "false"):
        raise ValueError("yes or no")
    return text.lower() in ("yes", "true")


def megabytes(text: str) -> float:
    match = re.fullmatch(r"([\d.]+)\s*([kmgt]?)b?", text.lower())
    if not match or not _number(match[1]) > 0:
        raise ValueError("a size such as 500MB or 8GB (a bare number is in MB)")
    return float(match[1]) * _MEGABYTES[match[2]]


def device(text: str) -> str:
    if not re.fullmatch(r"cpu|cuda(:\d+)?", text.lower()):
        raise ValueError("cpu, cuda or cuda:N")
    return text.lower()


def point_range(text: str) -> str:
    low, high = point_limits(text)
    return f"{low}-{high}"


def point_limits(text: str) -> tuple[int, int]:
    match = re.fullmatch(r"(\d{1,9})(?:\s*-\s*(\d{1,9}))?", text)
    if not match or not 1 <= int(match[1]) <= int(match[2] or match[1]):
        raise ValueError("a range such as 20-200, the smaller number first")
    return int(match[1]), int(match[2] or match[1])


def image_size(text: str) -> str:
    if not re.fullmatch(r"[1-9]\d*x[1-9]\d*", text.lower()):
        raise ValueError("a width and height such as 162x128")
    return text.lower()


def point(text: str) -> str:
    x, y = coordinates(text)
    return f"({x!r} {y!r})"


def coordinates(text: str) -> tuple[float, float]:
    numbers = [_number(part) for part in text.strip("()").replace(",", " ").split()]
    if len(numbers) != 2 or any(map(math.isnan, numbers)):
        raise ValueError("two coordinates in metres, such as 0,0")
    return numbers[0], numbers[1]


def _number(text: str) -> float:
    """NaN, which fails every comparison, for anything but a finite number."""
    try:
        value = float(text)
    except ValueError:
        return math.nan
    return value if math.isfinite(value) else math.nan
