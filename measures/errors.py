"""Errors that a user can put right, shared by all three packages."""

from collections.abc import Collection
from difflib import get_close_matches


class UserError(Exception):
    """A problem and its remedy, each a plain sentence fit to show without a traceback."""

    def __init__(self, problem: str, remedy: str) -> None:
        super().__init__(problem, remedy)
        self.problem = problem
        self.remedy = remedy

    def __str__(self) -> str:
        return f"{self.problem} {self.remedy}"


class InputError(UserError, ValueError):
    """Bad data, a bad file or a bad setting."""


class TooLargeError(UserError, MemoryError):
    """Work refused because it would not fit in memory."""


class DeviceError(UserError, RuntimeError):
    """A GPU or its driver failed."""


def is_shortage(error: BaseException) -> bool:
    """Whether memory ran out, which torch, Faiss and CUDA's libraries each say in their own way."""
    signs = (
        *("out of memory", "out_of_memory", "can't allocate memory", "bad_alloc", "alloc_failed"),
        *("cannot allocate memory", "failed to map segment", "can't start new thread"),  # ulimit
    )
    reworded = error.__context__ if isinstance(error, ImportError | OSError) else None
    if reworded and is_shortage(reworded):  # a library that could not load, in its loader's words
        return True
    return isinstance(error, MemoryError) or any(sign in str(error).lower() for sign in signs)


def require_choice(what: str, value: object, choices: Collection[str], otherwise: str = "") -> None:
    """Refuse a value that is not among the choices, suggesting the nearest."""
    if isinstance(value, str) and value in choices:
        return
    near = get_close_matches(str(value).lower(), choices, n=1)
    hint = f"Did you mean {near[0]}? " if near else ""
    raise InputError(
        f"Unknown {what} {value!r}.", f"{hint}Choose from: {', '.join(choices)}.{otherwise}"
    )
