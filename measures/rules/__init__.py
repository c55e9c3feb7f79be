"""One module per measure, named as in the catalog.

Each holds `RULE`, from which every kernel of the measure is built, and `reference`, the same
measure in plain Python.
"""

from collections.abc import Mapping
from functools import cache
from importlib import import_module
from types import ModuleType
from typing import Any

from measures.catalog import MEASURES

# Over a longer path, the rounding of float32 could add up to more than 1e-4 of a sum.
LONG = 2048
# The options that need kernels of their own, and the attribute of a rule that each sets.
_TRAITS = {"ground": "on_sphere", "window": "windowed"}
_JOINT = "__"


@cache
def rules_of(name: str) -> ModuleType:
    return import_module(f"{__name__}.{name}")


def kernel_name(name: str, parameters: Mapping[str, Any]) -> str:
    """A measure's name, and the traits that its resolved parameters switch on."""
    return _JOINT.join([name, *(_TRAITS[option] for option in _TRAITS if option in parameters)])


def measure_of(kernel: str) -> str:
    return kernel.partition(_JOINT)[0]


@cache
def rule_of(kernel: str) -> Any:
    """The rule from which the kernels of that name are built. A `Scan` reads its settings."""
    name, *traits = kernel.split(_JOINT)
    rule = rules_of(name).RULE
    if traits and isinstance(rule, type):
        return type(rule.__name__, (rule,), dict.fromkeys(traits, True))
    return rule


def working_precision(kernel: str, asked: str, *, long: bool = False) -> str:
    """The precision asked for, unless float32 cannot keep its promise: `long` is over `LONG`."""
    if MEASURES[measure_of(kernel)].float64_only or (long and rule_of(kernel).sums):
        return "float64"
    return asked
