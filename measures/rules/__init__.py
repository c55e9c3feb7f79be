"""One module per measure, named as in the catalog.

Each holds `RULE`, from which every kernel of the measure is built, and `reference`, the same
measure in plain Python.
"""

from functools import cache
from importlib import import_module
from types import ModuleType

from measures.catalog import MEASURES

# Over a longer path, the rounding of float32 could add up to more than 1e-4 of a sum.
LONG = 2048


@cache
def rules_of(name: str) -> ModuleType:
    return import_module(f"{__name__}.{name}")


def working_precision(name: str, asked: str, *, long: bool = False) -> str:
    """The precision asked for, unless float32 cannot keep its promise: `long` is over `LONG`."""
    if MEASURES[name].float64_only or (long and rules_of(name).RULE.sums):
        return "float64"
    return asked
