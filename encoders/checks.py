"""Checks on the numbers that callers pass in."""

import math
from numbers import Integral, Real

from measures.errors import InputError


def require_count(what: str, value: object, least: int = 1) -> int:
    """`value` as an int, if it is a whole number of at least `least`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{what} is {value!r}.", f"Give a whole number, {least} or more.")
    return int(value)


def require_amount(what: str, value: object, *, zero: bool = False) -> float:
    """`value` as a float, if it is finite and positive, or zero where that is allowed."""
    amount = float(value) if isinstance(value, Real) else math.nan
    if not (0 < amount < math.inf or (zero and amount == 0)):
        remedy = "Give a number, 0 or more." if zero else "Give a number above 0."
        raise InputError(f"{what} is {value!r}.", remedy)
    return amount


def parse_image_size(value: object) -> tuple[int, int]:
    """The width and height in text such as `162x128`."""
    sides = str(value).lower().split("x")
    if len(sides) != 2 or not all(s.isdecimal() and 16 <= int(s) <= 2048 for s in sides):
        raise InputError(
            f"The image size is {value!r}.",
            "Give WIDTHxHEIGHT, each from 16 to 2048 pixels, as in 162x128.",
        )
    return int(sides[0]), int(sides[1])
