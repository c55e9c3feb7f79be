"""The commands gathered into one program, and how it ends."""

import io
import os
import sys
from difflib import get_close_matches
from typing import Annotated

import typer

from measures.errors import InputError, TooLargeError, UserError
from trajtui import __version__
from trajtui.cli import answers, console
from trajtui.cli.dashboard import dashboard
from trajtui.cli.doctor import doctor
from trajtui.cli.download import download
from trajtui.cli.export import export
from trajtui.cli.info import info
from trajtui.cli.run import presets, run

COMMANDS = {
    command.__name__: command
    for command in (
        *(dashboard, run, presets, export, info),
        *(answers.distances, answers.search, answers.cluster, download, doctor),
    )
}
_OWN_FLAGS = ("-h", "--help", "--version", "--install-completion", "--show-completion")

app = typer.Typer(
    pretty_exceptions_enable=False, context_settings={"help_option_names": ["-h", "--help"]}
)
for command in COMMANDS.values():
    app.command()(command)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"trajtui {__version__}")
        raise typer.Exit


@app.callback()
def trajtui(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_print_version)
    ] = False,
) -> None:
    """Compare trajectory similarity measures by time, memory and accuracy.

    With no command, `trajtui DATA` opens the dashboard.
    """


def main(arguments: list[str] | None = None) -> None:
    """Exits with 0 on success, 1 if work failed, and 2 for bad usage or input."""
    # Have CUDA number the GPUs as the driver's tools and our picker do.
    os.environ.setdefault("CUDA_DEVICE_ORDER", "PCI_BUS_ID")
    if isinstance(sys.stdout, io.TextIOWrapper):  # an ASCII locale cannot show every name
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app(_with_command(sys.argv[1:] if arguments is None else arguments), prog_name="trajtui")
    except UserError as error:
        console.complain(error)
        sys.exit(1 if isinstance(error, TooLargeError) else 2)


def _with_command(arguments: list[str]) -> list[str]:
    first = arguments[0] if arguments else ""
    if first in COMMANDS or first in _OWN_FLAGS:
        return arguments
    near = get_close_matches(first, COMMANDS, n=1, cutoff=0.65)
    if near and first.isalpha() and not os.access(first, os.F_OK):
        raise InputError(f"There is no command or file {first!r}.", f"Did you mean {near[0]}?")
    return ["dashboard", *arguments]
