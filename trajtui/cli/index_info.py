"""Saying what an index file is, wherever one is given in place of data."""

from __future__ import annotations

import json
import shlex
from typing import TYPE_CHECKING

from trajtui.answers.saved_index import account
from trajtui.cli import console

if TYPE_CHECKING:
    from measures.index.file import Header


def show_index(path: str, header: Header, *, as_json: bool = False) -> None:
    if as_json:
        print(json.dumps(header._asdict(), indent=2))
        return
    console.show_facts(account(header))
    console.say(f"Search it with: trajtui search {shlex.quote(path)} QUERIES")
