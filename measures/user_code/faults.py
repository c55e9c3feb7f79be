"""Saying where in the user's own code something went wrong."""

import traceback
from collections.abc import Collection

from measures.errors import UserError
from measures.user_code.registry import PLUGINS


class PluginError(UserError, ValueError):
    """A plug-in raised, or broke its contract. Any exception of its own is the `__cause__`."""


def place_of(error: BaseException, files: Collection[str] | None) -> str:
    """As in ` at mine.py, line 3`: the last line that it passed in these files, or in any."""
    for frame, line in reversed(list(traceback.walk_tb(error.__traceback__))):
        file = frame.f_code.co_filename
        if not file.startswith("<frozen") if files is None else file in files:
            return f" at {file}, line {line}"
    cause = error.__cause__ or error.__context__
    return place_of(cause, files) if cause else ""


def in_words(error: BaseException) -> str:
    if isinstance(error, SystemExit):
        return f"it called sys.exit({error.code!r})"
    text = " ".join(str(error).split())[:600].rstrip(".")
    if isinstance(error, UserError):
        return text
    return f"{type(error).__name__}: {text}" if text else type(error).__name__


def failure(name: str, error: BaseException) -> PluginError:
    place = place_of(error, PLUGINS[name].files)
    return PluginError(f"The plug-in {name} failed{place}: {in_words(error)}.", "Correct it.")


def blamed(error: BaseException) -> PluginError | None:
    """The error in words, if it came through any plug-in's code."""
    place = place_of(error, {file for plugin in PLUGINS.values() for file in plugin.files})
    problem = f"A plug-in failed{place}: {in_words(error)}."
    return PluginError(problem, "Correct it.") if place else None
