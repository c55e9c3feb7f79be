"""`trajtui doctor`."""

import platform
from typing import Annotated

import typer

from measures.catalog import MEASURES
from measures.errors import UserError
from measures.system.memory import available_bytes, format_bytes
from measures.user_code.registry import PLUGINS
from trajtui.cli import console
from trajtui.store.paths import cache_dir, data_dir
from trajtui.store.text import printable
from trajtui.version import __version__

_LIBRARIES = ("numpy", "numba", "numba-cuda", "torch", "faiss-cpu", "textual", "plotext")


def doctor(
    speed: Annotated[
        bool, typer.Option("--speed", help="Time the CPU against each GPU, in place of the checks.")
    ] = False,
) -> None:
    """Show versions and devices, and check every kernel on each device."""
    from measures.cuda.discovery import survey
    from trajtui.experiments.instruments.hardware import default_threads, list_devices

    _show("trajtui", f"{__version__} on Python {platform.python_version()}")
    for library in _LIBRARIES:
        _show(library, _version(library))
    for name, plugin in PLUGINS.items():
        _show("plug-in", f"{name} {plugin.digest}, from {', '.join(sorted(plugin.files))}")
    healthy = True
    if not speed:
        _show("state", f"{data_dir()}, cache {cache_dir()}")
        healthy = _check_history()
    cpu, *gpus = list_devices()
    _show("cpu", f"{cpu.model}, {default_threads()} cores, {format_bytes(available_bytes())} free")
    healthy &= speed or _check_kernels("cpu", "their plain definitions")
    healthy &= _check_driver()
    working = []
    for gpu, facts in zip(gpus, survey().gpus, strict=True):
        free = "N/A" if gpu.free_bytes is None else format_bytes(gpu.free_bytes)
        _show(gpu.name, f"{gpu.model}, compute capability {_dotted(facts.capability)}, {free} free")
        if speed:
            sound = _check_kernels(gpu.name, "the CPU", only="dtw")
        else:
            sound = _check_kernels(gpu.name, "the CPU") & _check_torch(gpu.name)
        if sound:
            working.append(gpu.name)
    if len(working) < len(gpus):
        healthy = False
        _show("repair", _repair())
    if speed:
        _show_speed(["cpu", *working])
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


def _dotted(version: tuple[int, int] | None) -> str:
    return f"{version[0]}.{version[1]}" if version else "unknown"


def _check_driver() -> bool:
    from measures.cuda.discovery import NO_DRIVER, survey
    from trajtui.experiments.instruments.nvml import driver_version
    from trajtui.extras import cuda_majors, installed

    found = survey()
    if found.status != NO_DRIVER:
        majors = " and ".join(map(str, sorted(cuda_majors(installed()))))
        _show("driver", f"{driver_version() or 'unknown'}, for CUDA up to {_dotted(found.cuda)}")
        _show("cuda", f"the libraries of CUDA {majors}" if majors else "no libraries from pip")
    if not found.gpus:
        cause, remedy = found.absence()
        _show("gpu", f"FAILED: {cause}" if found.broken else cause)
        if found.broken:
            _show("repair", remedy)
    return not found.broken


def _check_kernels(device: str, reference: str, only: str | None = None) -> bool:
    from measures.devices import check_device

    try:
        with console.progress(f"checking {device}") as watch:
            faults = check_device(device, [only] if only else None, monitor=watch)
    except UserError as error:
        faults = [str(error)]
    except Exception as error:  # a broken numba-cuda fails as it is imported
        faults = [_in_a_line(error)]
    for fault in faults:
        _show("", f"FAILED: {fault}")
    if not faults and not only:
        checked = {name for name in MEASURES if device == "cpu" or not MEASURES[name].cpu_only}
        ours = checked - PLUGINS.keys()
        _show("", f"ok: all {len(ours)} exact measures agree with {reference}")
    return not faults


def _check_torch(device: str) -> bool:
    """Allocating proves little: a build without kernels for this GPU fails only at a launch."""
    try:
        import torch

        layer, steps = torch.nn.LSTM(8, 8), torch.linspace(-1, 1, 64).view(4, 2, 8)
        expected = (layer(steps)[0] @ steps.mT).relu()
        steps = steps.to(device)
        got = (layer.to(device)(steps)[0] @ steps.mT).relu().cpu()
        if not torch.allclose(got, expected, atol=0.02):  # TF32 keeps three digits
            raise ArithmeticError("its values differ from the CPU's")
    except Exception as error:
        _show("", f"FAILED: torch cannot run on it. {_in_a_line(error)}")
        return False
    _show("", "ok: torch runs a network on it, and agrees with the CPU")
    return True


def _in_a_line(error: Exception) -> str:
    return f"{type(error).__name__}: {' '.join(str(error).split())[:300]}"


def _repair() -> str:
    from measures.cuda.discovery import survey
    from trajtui.cli.checkup.install_repair import repair
    from trajtui.extras import installed

    try:
        import torch

        has_cuda = torch.version.cuda is not None
    except (ImportError, OSError):
        has_cuda = False
    suited = "the packages suit this driver; see whether the GPU is full or reserved: nvidia-smi"
    return repair(survey(), installed(), has_cuda) or suited


def _show_speed(devices: list[str]) -> None:
    from trajtui.cli.checkup.speed_table import speed_table

    with console.progress("timing") as watch:
        lines = speed_table(devices, watch)
    console.stdout.print("", *lines, sep="\n", soft_wrap=True)
