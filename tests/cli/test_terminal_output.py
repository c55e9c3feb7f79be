"""What a user sees when stdout and stderr share a terminal, and in `--help`."""

import io
import re
import sys

import pytest
from rich.console import Console

from trajtui.cli import console
from trajtui.cli.command_names import COMMANDS

ERASE_LINE = "\x1b[2K"


@pytest.mark.parametrize(
    ("line", "header"),
    [
        ("search demo:12 --k 2", "query_id,"),
        ("search demo:12 demo:2 --part --k 1", "query_id,"),
        ("distances demo:12", "id_a,"),
        ("cluster demo:12 --clusters 2", "id,"),
    ],
)
def test_the_bar_is_gone_before_the_first_row(trajtui, monkeypatch, line, header):
    for answer in ("distances", "neighbours", "parts"):
        monkeypatch.setattr(f"trajtui.answers.{answer}.ROWS_AT_A_TIME", 8)
    line += " --measure dtw"
    rows, screen = trajtui(line).out, io.StringIO()
    terminal = Console(file=screen, force_terminal=True, _environ={"TERM": "xterm"})
    with monkeypatch.context() as patch:
        patch.setattr(console, "stderr", terminal)
        patch.setattr(sys, "stdout", screen)
        assert trajtui(line).status == 0
    before, found, after = screen.getvalue().partition(rows)
    assert rows.startswith(header) and found and not after
    assert "━" in before and before.endswith(ERASE_LINE)


@pytest.mark.parametrize("command", COMMANDS)
def test_help_names_no_blank_default(trajtui, command):
    text = re.sub(r"[│\s]+", " ", trajtui(f"{command} --help").out)
    assert "Usage" in text and "Default: ." not in text
    assert ("Default: none,drop,noise,spikes,crop." in text) == ("--damage" in text)
