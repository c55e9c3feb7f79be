"""What the tests of plug-ins share."""

import re
import sys
from pathlib import Path

import pytest

from measures.user_code.registry import PLUGINS, withdraw
from trajtui import plugins
from trajtui.experiments.definitions.methods import METHODS

_MANUAL = (Path(__file__).parents[1] / "docs" / "plugins.md").read_text()
FUNCTION, RULE, MODEL = re.findall(r"```python\n(.*?)```", _MANUAL, re.DOTALL)
(COMMAND,) = re.findall(r"^trajtui (run .*)", _MANUAL, re.MULTILINE)


def unplug():
    """As in a new process."""
    withdraw(PLUGINS)
    METHODS._absent.clear()
    plugins.load_installed.cache_clear()


@pytest.fixture(autouse=True)
def unplugged(monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    yield
    unplug()
    for name in [name for name in sys.modules if name.startswith("trajtui_plugin_")]:
        del sys.modules[name]  # or every later pool would search their folders
