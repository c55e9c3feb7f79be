"""Copying to the clipboard of the machine that the user sits at, by the terminal's OSC 52."""

import base64
import os
import subprocess
from contextlib import suppress
from functools import partial
from textwrap import wrap
from typing import Any

from textual.app import App

from measures.errors import InputError
from trajtui.ui.off_loop import off_loop

_MOST_BYTES = 500_000  # terminals drop a longer sequence without a word
_SCREEN_CHUNK = 76


async def copy(app: App[Any], text: str, what: str) -> str:
    """Returns what to tell the user: a terminal does not say whether it took the text."""
    content = text.encode(errors="backslashreplace")
    if len(content) > _MOST_BYTES:
        raise InputError(f"{what} are too many for the clipboard.", "Export them to a file.")
    app.copy_to_clipboard(content.decode())
    if "TMUX" in os.environ:
        await off_loop(partial(_through_tmux, content))
    elif "STY" in os.environ and app._driver:
        app._driver.write(wrapped_for_screen(content))
    return f"Sent {what} to your clipboard, if your terminal allows OSC 52."


def wrapped_for_screen(content: bytes) -> str:
    """screen passes a sequence on only in short pieces, each inside a DCS."""
    pieces = ["\x1b]52;c;", *wrap(base64.b64encode(content).decode(), _SCREEN_CHUNK), "\a"]
    return "".join(f"\x1bP{piece}\x1b\\" for piece in pieces)


def _through_tmux(content: bytes) -> None:
    """By default tmux ignores a program's OSC 52, but sends its own for a buffer."""
    with suppress(OSError, subprocess.SubprocessError):
        command = ["tmux", "load-buffer", "-w", "-"]
        subprocess.run(command, input=content, capture_output=True, timeout=2, check=False)
