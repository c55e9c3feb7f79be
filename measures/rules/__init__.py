"""One module per measure, named as in the catalog.

Each holds `RULE`, from which every kernel of the measure is built, and `reference`, the same
measure in plain Python.
"""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from importlib import import_module
from types import SimpleNamespace
from typing import Any, cast

from measures.catalog import MEASURES
from measures.user_code.registry import KERNEL_MARK, PLUGINS

# Over a longer path, the rounding of float32 could add up to more than 1e-4 of a sum.
LONG = 2048
# The options that need kernels of their own, and the attribute of a rule that each sets.
_TRAITS = {"ground": "on_sphere", "window": "windowed"}
_JOINT = "__"


def rules_of(name: str) -> Any:
    if plugin := PLUGINS.get(name):
        return SimpleNamespace(RULE=plugin.code, reference=plugin.reference)
    return import_module(f"{__name__}.{name}")


def kernel_name(name: str, parameters: Mapping[str, Any]) -> str:
    """A measure's name, and the traits that its resolved parameters switch on."""
    if plugin := PLUGINS.get(name):
        name += KERNEL_MARK + plugin.digest
    return _JOINT.join([name, *(_TRAITS[option] for option in _TRAITS if option in parameters)])


def measure_of(kernel: str) -> str:
    return kernel.partition(_JOINT)[0]


@cache
def rule_of(kernel: str) -> Any:
    """The rule from which the kernels of that name are built. A `Scan` reads its settings."""
    name, *traits = kernel.split(_JOINT)
    rule = rules_of(name).RULE
    if traits and isinstance(rule, type):
        changed: dict[str, Any] = dict.fromkeys(traits, True)
        if "on_sphere" in traits:
            changed["point_type"] = cast(Any, rule).point_type_on_sphere
        return type(rule.__name__, (rule,), changed)
    if "on_sphere" in traits and getattr(rule, "total_on_sphere", None):
        return replace(rule, on_sphere=True)
    return rule


def working_precision(kernel: str, asked: str, *, long: bool = False) -> str:
    """The precision asked for, unless float32 cannot keep its promise: `long` is over `LONG`."""
    on_sphere = "on_sphere" in kernel.split(_JOINT)  # float32 would place a point to half a metre
    if on_sphere or MEASURES[measure_of(kernel)].float64_only or (long and rule_of(kernel).sums):
        return "float64"
    return asked
