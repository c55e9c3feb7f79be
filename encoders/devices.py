"""Choosing a torch device, and timing and interrupting work on it."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import compress
from typing import Any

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


def tf32_in(device: torch.device) -> str | None:
    """The operations that torch lets round to TF32 there, or `off`. None unless it is a GPU."""
    if device.type != "cuda":
        return None
    if (
        torch.cuda.get_device_capability(device) < (8, 0)
        or os.getenv("NVIDIA_TF32_OVERRIDE") == "0"
    ):
        return "off"
    cudnn: Any = torch.backends.cudnn
    matmul = torch.backends.cuda.matmul
    if hasattr(cudnn, "conv"):
        allowed = [switch.fp32_precision == "tf32" for switch in (matmul, cudnn.conv, cudnn.rnn)]
    else:  # before torch 2.9
        allowed = [matmul.allow_tf32, cudnn.allow_tf32, cudnn.allow_tf32]
    return "+".join(compress(("matmul", "conv", "rnn"), allowed)) or "off"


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
