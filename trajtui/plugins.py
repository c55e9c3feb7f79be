"""Running the user's plug-ins: the files that they name, and the packages that they installed."""

import hashlib
import inspect
import os
import sys
from collections.abc import Collection, Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from functools import cache
from pathlib import Path
from types import ModuleType

from measures.errors import InputError
from measures.user_code.faults import PluginError, in_words, place_of
from measures.user_code.registry import PLUGINS, withdraw
from trajtui.store.paths import expanded

GROUP = "trajtui.plugins"

_names_from: dict[tuple[Path, bytes], set[str]] = {}


def load_file(given: str) -> None:
    """Run it from its text, since cached bytecode can miss a quick edit."""
    path = expanded(given).absolute()
    if path.suffix.lower() != ".py":
        raise InputError(f"{given} is not a .py file.", "Give --plugin a Python file.")
    try:
        path, source = path.resolve(), path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {given}: {error.strerror}.", "Check the path.") from None
    if _names_from.get((path, source), {""}) <= PLUGINS.keys():
        return
    module = ModuleType(f"trajtui_plugin_{hashlib.sha256(bytes(path)).hexdigest()[:8]}")
    module.__file__, sys.modules[module.__name__] = str(path), module
    if str(path.parent) not in sys.path:  # last, so that its neighbours hide no library
        sys.path.append(str(path.parent))
    before = set(PLUGINS)
    with _whole_or_not_at_all(given, {str(path)}, "Correct it."):
        exec(compile(source, path, "exec", dont_inherit=True), vars(module))
    _names_from[path, source] = PLUGINS.keys() - before
    if not PLUGINS:
        del _names_from[path, source]
        raise InputError(
            f"{given} registers nothing.",
            "Have it call measures.register or encoders.register when it is imported.",
        )


def files_in_use() -> set[str]:
    """The files that were run, and the user's others that their measures draw on."""
    return {str(path) for path, _ in _names_from}.union(*(p.files for p in PLUGINS.values()))


@cache
def load_installed() -> list[str]:
    """Load every entry point, and return a warning for each that is broken."""
    if not _any_installed():
        return []
    from importlib.metadata import entry_points

    warnings = []
    for point in entry_points(group=GROUP):
        remedy = f"It is left out; repair or uninstall {point.dist.name if point.dist else 'it'}."
        try:
            with _whole_or_not_at_all(point.name, None, remedy):
                if inspect.isfunction(loaded := point.load()):
                    loaded()
        except PluginError as error:
            warnings.append(str(error))
    return warnings


@contextmanager
def _whole_or_not_at_all(name: str, files: Collection[str] | None, remedy: str) -> Iterator[None]:
    before = set(PLUGINS)
    try:
        with redirect_stdout(sys.stderr):  # stdout may be carrying CSV
            yield
    except (Exception, SystemExit) as error:
        withdraw(PLUGINS.keys() - before)
        problem = f"The plug-in {name} failed to load{place_of(error, files)}: {in_words(error)}."
        raise PluginError(problem, remedy) from error


def _any_installed() -> bool:
    """A glance, which spares every start the import of `importlib.metadata`."""
    for folder in sys.path:
        with suppress(OSError):
            for entry in os.scandir(folder or "."):
                if entry.name.endswith((".dist-info", ".egg-info")):
                    with suppress(OSError):
                        if GROUP.encode() in Path(entry, "entry_points.txt").read_bytes():
                            return True
    return False
