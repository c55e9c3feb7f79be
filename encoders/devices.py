"""Choosing a torch device, and timing and interrupting work on it."""

from collections.abc import Iterator
from contextlib import contextmanager

import torch
from torch import nn

from measures.errors import InputError
from measures.monitor import UNWATCHED, Monitor, Phase


def find_device(name: str) -> torch.device:
    try:
        return torch.empty(0, device=name).device
    except (RuntimeError, AssertionError, ImportError, TypeError):  # it varies with the build
        raise InputError(
            f"PyTorch cannot use the device {name!r}.",
            "Use cpu, or run `trajtui doctor` to see which devices work.",
        ) from None


@contextmanager
def timed(monitor: Monitor, phase: Phase, device: torch.device) -> Iterator[None]:
    """A phase that lasts until the device has done what was queued in it."""
    with monitor.phase(phase):
        yield
        if device.type not in ("cpu", "meta"):
            torch.accelerator.synchronize(device)


@contextmanager
def interruptible(network: nn.Module, monitor: Monitor) -> Iterator[None]:
    """Let the monitor stop the work before any layer, since one batch can take many seconds."""
    layers = () if monitor is UNWATCHED else network.modules()
    hooks = [layer.register_forward_pre_hook(lambda *_: monitor.check()) for layer in layers]
    try:
        yield
    finally:
        for hook in hooks:
            hook.remove()
