"""The plug-ins that are registered, measures and models alike."""

import re
from collections.abc import Callable, Iterable, Mapping, MutableMapping
from dataclasses import dataclass
from typing import Any

from measures.catalog import MEASURES
from measures.errors import InputError, require_choice

HOW_TO_LOAD = "Name its file with --plugin FILE.py, or in Python register it first."
KERNEL_MARK = "__plugin"  # in the name of every kernel that is built from the user's rule

_FIT_NAME = re.compile(r"[a-z][a-z0-9]*(_[a-z0-9]+)*")
_LONGEST_NAME = 32
# This package cannot import the catalog of models. A test holds the two together.
MODEL_NAMES = (
    *("ffn", "neutraj", "tmn", "t3s", "trajcl", "trjsr"),
    *("trajgat", "rsts", "t2vec", "landmark", "traj2simvec", "cltsim", "cstrm", "chen"),
    *("tedjopurnomo", "play2vec", "at2vec", "tsmini", "simformer", "convtraj"),
)
_SPECIAL_WORDS = ("none", "auto", "nan", "null")  # to a flag, or to a reader of CSV


@dataclass(frozen=True)
class Plugin:
    code: Any  # a function, a rule, or a model's class
    digest: str
    files: frozenset[str]  # the user's own, among those that it draws on
    catalog: MutableMapping[str, Any]  # where its record is
    reference: Callable[..., float] | None = None


PLUGINS: dict[str, Plugin] = {}


def enter(name: str, plugin: Plugin, record: Any) -> None:
    """Registering the very same thing again changes nothing."""
    if name in PLUGINS and PLUGINS[name].digest == plugin.digest:
        return
    if name in (*PLUGINS, *MEASURES, *MODEL_NAMES, *_SPECIAL_WORDS):
        by = " by another plug-in, or an earlier version of this one" if name in PLUGINS else ""
        raise InputError(f"The name {name} is taken{by}.", f"Choose another, such as my_{name}.")
    PLUGINS[name], plugin.catalog[name] = plugin, record


def withdraw(names: Iterable[str]) -> None:
    for name in list(names):
        del PLUGINS.pop(name).catalog[name]


def require_fit_name(name: object) -> None:
    """It goes into the names of kernels and files, into CSV and into flags."""
    if not (isinstance(name, str) and _FIT_NAME.fullmatch(name) and len(name) <= _LONGEST_NAME):
        raise InputError(
            f"{name!r} cannot name a measure.",
            f"Use up to {_LONGEST_NAME} of a-z and 0-9, with a letter first and single "
            "underscores between them, as in my_measure.",
        )


def usual_values(what: str, names: Iterable[str], usual: Mapping[str, Any]) -> dict[str, Any]:
    """A plug-in takes ours by name, so that the flags and Python have the same defaults."""
    if isinstance(names, str | Mapping):
        raise InputError(f"The {what}s are {names!r}.", f"List names from: {', '.join(usual)}.")
    for name in (names := list(names)):
        require_choice(what, name, usual)
    return {name: usual[name] for name in names}


def one_line(summary: str, code: object) -> str:
    """What was given, or else the start of the code's own docstring."""
    own = getattr(code, "__doc__", None) if hasattr(code, "__name__") else None
    return " ".join(
        (str(summary) or (own or "").strip().partition("\n")[0] or "A plug-in.").split()
    )


def digests_of(*names: str | None) -> dict[str, str]:
    """The hashes of those that are plug-ins, for a file that depends on them."""
    return {name: PLUGINS[name].digest for name in names if name and name in PLUGINS}


def require_same(recorded: Mapping[str, str], path: object, again: str) -> None:
    """Refuse a file that other code made than is registered now."""
    for name, digest in recorded.items():
        if name not in PLUGINS:
            raise InputError(f"{path} needs the plug-in {name}, which is not loaded.", HOW_TO_LOAD)
        if (now := PLUGINS[name].digest) != digest:
            raise InputError(
                f"{path} was made with version {digest} of the plug-in {name}, which is now {now}.",
                f"{again}, or name that version with --plugin.",
            )
