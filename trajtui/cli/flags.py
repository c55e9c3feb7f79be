"""Flags made from the table of settings, so that a new setting needs no edit here."""

import inspect
from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise
from typing import Annotated, Any, TypeVar

import typer

from measures.errors import InputError
from trajtui.cli import data_flags
from trajtui.experiments.definitions.settings import SETTINGS
from trajtui.experiments.planning.experiment import USUAL, Experiment

Command = TypeVar("Command", bound=Callable[..., None])

READING = {
    "columns": data_flags.Columns,
    "time_format": data_flags.TimeFormat,
    "time_zone": data_flags.TimeZone,
    "crs": data_flags.Crs,
    "project": data_flags.Project,
    "bbox": data_flags.Bbox,
    "split_gap": data_flags.SplitGap,
    "max_speed": data_flags.MaxSpeed,
    "long": data_flags.Long,
    "max_points": Annotated[
        int | None,
        typer.Option(
            metavar="N",
            help="The limit that --long acts on, if not the top of --points.",
            rich_help_panel="Reading data",
            show_default=False,
        ),
    ],
}
DATA_HELP = "A file (CSV, JSON, GPX, KML and more), folder or archive, demo, or a downloaded name."


def with_flags(
    settings: Iterable[str] = (), defaults: Experiment = USUAL
) -> Callable[[Command], Command]:
    """Give a command these settings and the reading options, which arrive in its `**flags`.

    A flag that was not given is `None`, as `Experiment.changed` expects.
    """

    def decorate(command: Command) -> Command:
        signature = inspect.signature(command)
        *own, _ = signature.parameters.values()
        added = {name: _annotation(name, defaults) for name in settings} | READING
        flags = [
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=kind)
            for name, kind in added.items()
        ]
        command.__signature__ = signature.replace(parameters=own + flags)  # type: ignore[attr-defined]
        command.__annotations__ |= added
        return command

    return decorate


def with_switches_set(words: Sequence[str]) -> list[str]:
    """A bare switch as `--switch=yes`, for Typer has no flag whose value may be left out."""
    switches = {setting.flag: setting for setting in SETTINGS.values() if setting.is_switch}

    def is_bare(word: str, following: str) -> bool:
        try:
            return word in switches and not switches[word].parse_many(following)
        except InputError:
            return True

    return [word + "=yes" * is_bare(word, following) for word, following in pairwise([*words, ""])]


def completing(choices: Iterable[str]) -> Callable[[str], list[str]]:
    """Shell completion for the last item of a comma list."""

    def complete(incomplete: str) -> list[str]:
        done, comma, last = incomplete.rpartition(",")
        return [done + comma + choice for choice in choices if choice.startswith(last)]

    return complete


def _annotation(name: str, defaults: Experiment) -> Any:
    setting = SETTINGS[name]
    choices = f" From {', '.join(setting.choices)}." if setting.choices else ""
    if setting.is_switch:
        choices = " The flag alone means yes."
    # Only identify does damage, so its default is the one to tell.
    default = (defaults.changed(task="identify") if name == "damage" else defaults).text(name)
    option = typer.Option(
        setting.flag,
        metavar="[yes|no]" if setting.is_switch else "VALUE",
        help=f"{setting.help}{choices}" + f" Default: {default}." * bool(default),
        rich_help_panel=setting.group,
        show_default=False,
        autocompletion=completing(setting.choices),
    )
    return Annotated[str | None, option]
