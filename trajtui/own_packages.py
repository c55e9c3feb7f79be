"""`measures` and `encoders` are common names, so a user's own file may hide ours."""

import sys
import warnings
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import find_spec
from pathlib import Path

_HOME = Path(__file__).parents[1]


class _Ours:
    """An import hook that finds one package beside trajtui, whatever comes first on the path."""

    def __init__(self, name: str) -> None:
        self._name = name

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return PathFinder.find_spec(name, [str(_HOME)]) if name == self._name else None


def secure() -> None:
    """The command takes ours. A user's script may want its own, so it gets an explanation."""
    for name in ("measures", "encoders"):
        if name in sys.modules:
            found = getattr(sys.modules[name], "__file__", None)
        else:
            found = spec.origin if (spec := find_spec(name)) else None
        if found and Path(found).resolve().parent == (_HOME / name).resolve():
            continue
        if not found or _is_the_command():  # a plain folder of that name has no origin
            sys.meta_path.insert(0, _Ours(name))
            continue
        message = f"{found} hides trajtui's own package `{name}`. Rename it, as in my_{name}."
        if name == "measures":
            raise ImportError(message, name=name, path=found)
        warnings.warn(f"{message} Until then the learned measures cannot load.", stacklevel=3)


def _is_the_command() -> bool:
    started = sys.argv[0] if sys.argv else ""
    if started == "-m":  # Python is still looking for the module that follows this flag
        return sys.orig_argv[-len(sys.argv)] in ("trajtui", "-mtrajtui")
    return Path(started).name == "trajtui"
