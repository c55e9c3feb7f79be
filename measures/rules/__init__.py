"""One module per measure, named as in the catalog.

Each holds `RULE`, from which every kernel of the measure is built, and `reference`, the same
measure in plain Python.
"""

from importlib import import_module
from types import ModuleType


def rules_of(name: str) -> ModuleType:
    return import_module(f"{__name__}.{name}")
