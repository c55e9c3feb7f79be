"""One file for each command, gathered here into one program."""

from collections.abc import Iterable
from importlib import import_module
from typing import Annotated

import typer

from trajtui.cli.command_names import COMMANDS
from trajtui.cli.plugin_flag import with_plugins
from trajtui.version import __version__

_WITHOUT_PLUGINS = ("presets", "download")


def program(names: Iterable[str] = COMMANDS, *, only_listed: bool = False) -> typer.Typer:
    """trajtui with these commands. A mere list of them needs neither their flags nor Rich."""
    app = typer.Typer(
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
        rich_markup_mode=None if only_listed else "rich",
    )
    app.callback()(_trajtui)
    for name in names:
        command = getattr(import_module(f"{__name__}.{name}"), name)
        summary = command.__doc__.partition("\n")[0]
        if name not in _WITHOUT_PLUGINS:
            command = with_plugins(command)
        app.command(name, short_help=summary)((lambda: None) if only_listed else command)
    return app


def _print_version(asked: bool) -> None:
    if asked:
        print(f"trajtui {__version__}")
        raise typer.Exit


def _trajtui(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_print_version)
    ] = False,
) -> None:
    """Compare trajectory similarity measures by time, memory and accuracy.

    With no command, `trajtui DATA` opens the dashboard.
    """
