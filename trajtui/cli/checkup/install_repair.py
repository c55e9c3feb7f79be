"""The command that puts an installation right for the GPUs at hand."""

import shlex
import sys
from collections.abc import Mapping
from pathlib import Path

from measures.cuda.discovery import Survey
from trajtui.extras import EXTRAS, clashing, cuda_majors, serving

_CHECKOUT = Path(__file__).parents[3]


def repair(found: Survey, versions: Mapping[str, str], torch_has_cuda: bool) -> str | None:
    """None if the packages, given by name, already suit the driver and the GPUs."""
    newest = found.cuda[0] if found.cuda else 0
    driver = max((e.oldest_driver for e in EXTRAS.values() if e.cuda <= newest), default=0)
    capability = min((gpu.capability for gpu in found.gpus if gpu.capability), default=(99, 0))
    if not (able := serving(driver, capability)):
        return "this needs NVIDIA's driver 525 or newer, and compute capability 5.0 or more"
    extra = next((name for name in able if cuda_majors(versions) == {EXTRAS[name].cuda}), able[0])
    # To pip, a CPU build of torch is as good as any other, so it would stay.
    stale = clashing(extra, versions) + ["torch"] * (not torch_has_cuda)
    if not stale and "numba-cuda" in versions and cuda_majors(versions):
        return None
    pip, constraints = [sys.executable, "-m", "pip"], _CHECKOUT / EXTRAS[extra].constraints
    pinned = ["-c", str(constraints), "-e", f"{_CHECKOUT}[{extra}]"]
    install = [*pip, "install", *(pinned if constraints.exists() else [f"trajtui[{extra}]"])]
    steps = [[*pip, "uninstall", "-y", *stale], install] if stale else [install]
    return " && ".join(map(shlex.join, steps))
