"""From a command line to its command, loading as little as possible, and how the program ends."""

import atexit
import gc
import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from difflib import get_close_matches

from measures.errors import InputError, TooLargeError, UserError
from trajtui.cli.command_names import COMMANDS
from trajtui.cli.shortage import explaining_shortage
from trajtui.cli.streams import guarded_messages, guarded_output
from trajtui.store.errors import WriteError
from trajtui.workers.errors import ClusterError

_OWN_FLAGS = ("-h", "--help", "--version", "--install-completion", "--show-completion")


def main(arguments: list[str] | None = None) -> None:
    """Exits with 0 on success, 1 if work failed, and 2 for bad usage or input."""
    # Have CUDA number the GPUs as the driver's tools and our picker do.
    os.environ.setdefault("CUDA_DEVICE_ORDER", "PCI_BUS_ID")
    if isinstance(sys.stdout, io.TextIOWrapper):  # an ASCII locale cannot show every name
        sys.stdout.reconfigure(errors="backslashreplace")
    with guarded_messages():
        try:
            with explaining_shortage(), guarded_output():
                words = _with_command(sys.argv[1:] if arguments is None else arguments)
                with _seldom_collecting() if words[0] == "search" else nullcontext():
                    _dispatch(*words)
        except UserError as error:
            from trajtui.cli.console import complain
            from trajtui.data.doubts import offer_own_command
            from trajtui.data.errors import DoubtError

            if isinstance(error, DoubtError):
                offer_own_command(error, sys.argv[1:] if arguments is None else arguments)
            complain(error)
            sys.exit(1 if isinstance(error, TooLargeError | WriteError | ClusterError) else 2)


@contextmanager
def _seldom_collecting() -> Iterator[None]:
    """One query is mostly imports, which make many objects and no garbage."""
    usual = gc.get_threshold()
    gc.set_threshold(1_000_000)
    atexit.register(gc.freeze)
    try:
        yield
    finally:
        gc.set_threshold(*usual)


def _dispatch(first: str, *rest: str) -> None:
    completing = "_TRAJTUI_COMPLETE" in os.environ  # the shell's words are not in the arguments
    flagless = len(rest) < 2 and not any(word.startswith("-") for word in rest)
    if first == "dashboard" and flagless and not completing:
        from trajtui.cli.launch import launch, load_plugins  # Typer is a third of the start-up

        load_plugins()
        launch(*rest)
    from trajtui.cli.commands import program
    from trajtui.cli.flags import with_switches_set

    if first in COMMANDS and not completing:
        app = program([first])
    else:
        app = program(only_listed=not completing)
    app([first, *with_switches_set(rest)], prog_name="trajtui")


def _with_command(arguments: list[str]) -> list[str]:
    first = arguments[0] if arguments else ""
    if first in COMMANDS or first in _OWN_FLAGS:
        return arguments
    near = get_close_matches(first, COMMANDS, n=1, cutoff=0.65)
    if near and first.isalpha() and not os.access(first, os.F_OK):
        raise InputError(f"There is no command or file {first!r}.", f"Did you mean {near[0]}?")
    return ["dashboard", *arguments]
