"""Checks on the settings that only learned measures have."""

import math
from numbers import Integral, Real
from typing import Any

from measures.errors import InputError


def non_negative(name: str, value: Any, *, whole: bool = True) -> Any:
    if not isinstance(value, Integral if whole else Real) or not 0 <= float(value) < math.inf:
        kind = "whole number" if whole else "finite number"
        raise InputError(f"{name} is {value!r}.", f"Give a {kind}, 0 or more.")
    return int(value) if isinstance(value, Integral) and whole else float(value)


def parse_image_size(value: object) -> tuple[int, int]:
    """The width and height in text such as `162x128`."""
    sides = str(value).lower().split("x")
    if len(sides) != 2 or not all(s.isdecimal() and 16 <= int(s) <= 2048 for s in sides):
        raise InputError(
            f"The image size is {value!r}.",
            "Give WIDTHxHEIGHT, each from 16 to 2048 pixels, as in 162x128.",
        )
    return int(sides[0]), int(sides[1])
