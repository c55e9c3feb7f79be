"""`trajtui presets`."""

from trajtui.cli import console
from trajtui.experiments.planning.presets import PRESETS


def presets() -> None:
    """List the built-in experiments, one for each of the paper's."""
    width = max(map(len, PRESETS))
    for name, preset in PRESETS.items():
        console.stdout.print(f"{name:{width}}  {preset.summary}", soft_wrap=True)
