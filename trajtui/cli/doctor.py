"""`trajtui doctor`."""

import platform

import typer

from measures.catalog import MEASURES
from measures.errors import UserError
from measures.memory import available_bytes, format_bytes
from trajtui import __version__
from trajtui.cli import console
from trajtui.store.paths import cache_dir, data_dir
from trajtui.store.text import printable

_LIBRARIES = ("numpy", "numba", "numba-cuda", "torch", "faiss-cpu", "textual", "plotext")


def doctor() -> None:
    """Show versions and devices, and check every kernel on each device."""
    from trajtui.experiments.hardware import default_threads, list_devices

    _show("trajtui", f"{__version__} on Python {platform.python_version()}")
    for library in _LIBRARIES:
        _show(library, _version(library))
    _show("state", f"{data_dir()}, cache {cache_dir()}")
    healthy = _check_history()
    cpu, *gpus = list_devices()
    _show("cpu", f"{cpu.model}, {default_threads()} cores, {format_bytes(available_bytes())} free")
    healthy &= _check_kernels("cpu", "their plain definitions")
    for gpu in gpus:
        free = "N/A" if gpu.free_bytes is None else format_bytes(gpu.free_bytes)
        _show(gpu.name, f"{gpu.model}, {free} free")
        healthy &= _check_kernels(gpu.name, "the CPU") & _check_torch(gpu.name)
    if not gpus:
        _show("cuda", "no NVIDIA GPU is visible")
    raise typer.Exit(0 if healthy else 1)


def _show(name: str, text: object) -> None:
    console.stdout.print(f"{name:11} {printable(text)}", soft_wrap=True)


def _version(library: str) -> str:
    from importlib import metadata

    try:
        return metadata.version(library)
    except metadata.PackageNotFoundError:
        return "not installed"


def _check_history() -> bool:
    from trajtui.store.history import History

    try:
        _show("history", f"{len(History.open().rows()):,} runs")
    except UserError as error:
        _show("history", f"FAILED: {error}")
        return False
    return True


def _check_kernels(device: str, reference: str) -> bool:
    from measures.devices import check_device

    try:
        with console.progress(f"checking {device}") as watch:
            faults = check_device(device, monitor=watch)
    except UserError as error:
        faults = [str(error)]
    for fault in faults:
        _show("", f"FAILED: {fault}")
    if not faults:
        _show("", f"ok: all {len(MEASURES)} exact measures agree with {reference}")
    return not faults


def _check_torch(device: str) -> bool:
    import encoders

    try:
        encoders.create("ffn", device=device)
    except UserError as error:
        _show("", f"FAILED: {error}")
        return False
    _show("", "ok: torch can use it")
    return True
