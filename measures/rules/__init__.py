"""One module per measure, named as in the catalog.

Each holds `RULE`, from which every kernel of the measure is built, and `reference`, the same
measure in plain Python.
"""

from importlib import import_module
from types import ModuleType

# Over a longer path, the rounding of float32 could add up to more than 1e-4 of a sum.
LONG = 2048


def rules_of(name: str) -> ModuleType:
    return import_module(f"{__name__}.{name}")


def working_precision(name: str, asked: str, *, long: bool = False) -> str:
    """The precision asked for, unless float32 cannot keep its promise: `long` is over `LONG`."""
    rule = rules_of(name).RULE
    return (
        "float64" if not isinstance(rule, type) or rule.chaotic or (long and rule.sums) else asked
    )
