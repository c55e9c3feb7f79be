"""One refusal for all that is unclear about a data set, with the options that settle it."""

import os
import shlex
from collections.abc import Callable
from dataclasses import asdict, replace
from itertools import pairwise
from typing import Any, TypeVar

from measures.errors import InputError
from trajtui.data.errors import DoubtError
from trajtui.data.options import LoadOptions, flag_of

_Read = TypeVar("_Read")
_MOST_DOUBTS = 10
_SET_BY_THE_COMMAND = ("long", "max_points")


def without_doubt(read: Callable[[LoadOptions], _Read], options: LoadOptions, path: str) -> _Read:
    """What `read` gives. After a doubt it goes on with the best guess, only to find the others.

    So the options in the refusal have been tried on the data.
    """
    doubts: list[DoubtError] = []
    tried, obstacle = [options], None
    while len(doubts) < _MOST_DOUBTS:
        try:
            result = read(tried[-1])
        except InputError as error:
            guessed = _with_guess(tried[-1], error)
            if not isinstance(error, DoubtError) or guessed in tried:
                if not doubts:
                    raise
                obstacle = error.with_traceback(None)
                break
            doubts.append(error.with_traceback(None))
            tried.append(guessed)
        else:
            if not doubts:
                return result
            break
    raise _refusal(doubts, obstacle, tried[-1], path)


def offer_own_command(error: DoubtError, arguments: list[str]) -> None:
    """Have the refusal repeat what the user typed, where that names the data.

    Only guesses are added: an index or a model brings its own options again.
    """
    values = (word.partition("=")[2] if word.startswith("--") else word for word in arguments)
    named = os.path.realpath(error.path) in map(os.path.realpath, filter(None, values))
    if not error.path or not named or "--" in arguments:
        return
    guesses = {name: value for name, value in error.guess.items() if name in error.guessed}
    flags = set(map(flag_of, guesses))
    kept = [
        word
        for before, word in pairwise(["", *arguments])
        if before not in flags and word.partition("=")[0] not in flags
    ]
    typed = {word.partition("=")[0] for word in kept}
    options = {name: value for name, value in error.guess.items() if flag_of(name) in typed | flags}
    general, own = _command(["info", error.path], error.guess), _command(kept, guesses)
    error.remedy = error.remedy.replace(general, own)
    error.remedy = error.remedy.replace(_in_python(error.guess), _in_python(options))


def _in_python(settings: dict[str, Any]) -> str:
    return "In Python: " + ", ".join(f"{name}={value!r}" for name, value in settings.items())


def _command(arguments: list[str], settings: dict[str, Any]) -> str:
    words = ["trajtui", *arguments]
    for name, value in settings.items():
        flag = flag_of(name)
        words += [f"{flag}={value}"] if str(value).startswith("-") else [flag, str(value)]
    return f"  {shlex.join(words)}"


def _with_guess(options: LoadOptions, error: InputError) -> LoadOptions:
    if not isinstance(error, DoubtError):
        return options
    guess: dict[str, Any] = dict(error.guess)
    try:
        if "columns" in guess:
            roles = options.chosen_columns() | LoadOptions(guess["columns"]).chosen_columns()
            guess["columns"] = ",".join(f"{role}={column}" for role, column in roles.items())
        return replace(options, **guess)
    except InputError:
        return options


def _refusal(
    doubts: list[DoubtError], obstacle: InputError | None, options: LoadOptions, path: str
) -> DoubtError:
    """The first doubt, of its own class and with its preview, reworded to speak for all."""
    settings = {
        name: value
        for name, value in asdict(options).items()
        if value is not None and name not in _SET_BY_THE_COMMAND
    }
    first, every = doubts[0], [*doubts, *filter(None, [obstacle])]
    first.brief = " ".join(map(str, every))
    lines = [first.remedy]
    if len(every) > 1:
        lines = [f"{number}. {doubt}" for number, doubt in enumerate(every, 1)]
        first.problem = f"{len(every)} things about the data are unclear."
    settled = "all but the last" if obstacle else "them" if len(every) > 1 else "it"
    lines.append(f"These guesses settle {settled}, but check them:")
    lines += [_command(["info", path], settings)] * bool(path) + [_in_python(settings)]
    first.remedy, first.guess = "\n".join(lines), settings
    first.guessed = {name for doubt in doubts for name in doubt.guessed}
    first.path = path
    first.args = (first.problem, first.remedy)
    return first
