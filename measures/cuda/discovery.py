"""What GPUs there are, and why there are none, asked of the driver itself.

This needs neither numba-cuda nor torch, and makes no context, so it takes no GPU memory.
"""

import ctypes
import os
from functools import cache
from typing import Any, NamedTuple
from uuid import UUID

from measures.errors import InputError

NO_DRIVER, NO_DEVICE, DRIVER_MISMATCH = -1, 100, 803
_STUB_LIBRARY = 34
_CAPABILITY_MAJOR, _CAPABILITY_MINOR = 75, 76
_RESTART = "Restart the machine, as is needed after a driver update: sudo reboot"
_FAULTS = {
    _STUB_LIBRARY: (
        "the CUDA toolkit's stub was loaded in place of the driver",
        "Take the stubs folder out of LD_LIBRARY_PATH, or: unset LD_LIBRARY_PATH",
    ),
    802: (
        "the GPUs' fabric is not ready",
        "Start its manager: sudo systemctl start nvidia-fabricmanager",
    ),
    DRIVER_MISMATCH: ("the driver's library and its kernel module differ in version", _RESTART),
    804: (
        "this GPU cannot use the cuda-compat library",
        "Take the compat folder out of LD_LIBRARY_PATH, or: unset LD_LIBRARY_PATH",
    ),
}


class Gpu(NamedTuple):
    """What the driver withholds is None."""

    model: str | None
    uuid: str | None  # of the instance, under MIG
    capability: tuple[int, int] | None


class Survey(NamedTuple):
    gpus: tuple[Gpu, ...]  # in CUDA's order, so after CUDA_VISIBLE_DEVICES
    status: int  # CUDA's error code, or NO_DRIVER
    cuda: tuple[int, int] | None  # the newest version that the driver serves

    @property
    def broken(self) -> bool:
        return self.status not in (0, NO_DRIVER, NO_DEVICE)

    def absence(self) -> tuple[str, str]:
        """Why there is no GPU, and the remedy."""
        if self.broken:
            unknown = "the driver did not start", "See what the driver says: nvidia-smi"
            cause, remedy = _FAULTS.get(self.status, unknown)
            return f"{cause} (CUDA error {self.status})", remedy
        if self.status == NO_DRIVER:
            return "no NVIDIA GPU was found, nor its driver", "Use the cpu device."
        if (visible := os.environ.get("CUDA_VISIBLE_DEVICES")) is not None:
            hidden = f"no NVIDIA GPU was found with CUDA_VISIBLE_DEVICES={visible!r}"
            return hidden, "Use the cpu device, or: unset CUDA_VISIBLE_DEVICES"
        return "no NVIDIA GPU was found", "Use the cpu device, or check the driver with nvidia-smi."


@cache
def survey() -> Survey:
    """CUDA settles its devices once for each process."""
    try:
        driver = _load_driver()
    except OSError:
        return Survey((), NO_DRIVER, None)
    version, count = ctypes.c_int(), ctypes.c_int()
    driver.cuDriverGetVersion(ctypes.pointer(version))
    cuda = (version.value // 1000, version.value % 1000 // 10) if version.value else None
    if status := driver.cuInit(0) or driver.cuDeviceGetCount(ctypes.pointer(count)):
        return Survey((), status, cuda)
    return Survey(tuple(_read(driver, number) for number in range(count.value)), 0, cuda)


def gpu_count(name: str) -> int:
    """At least 1, or else an error that says why the device `name` is missing."""
    if found := survey().gpus:
        return len(found)
    cause, remedy = survey().absence()
    raise InputError(f"{name} is not available: {cause}.", remedy)


def _load_driver() -> Any:
    return ctypes.CDLL("libcuda.so.1")


def _read(driver: Any, number: int) -> Gpu:
    device, major, minor = ctypes.c_int(), ctypes.c_int(), ctypes.c_int()
    if driver.cuDeviceGet(ctypes.pointer(device), number):
        return Gpu(None, None, None)
    name, uuid = ctypes.create_string_buffer(256), ctypes.create_string_buffer(16)
    # The first version gives every MIG instance its parent's UUID.
    read_uuid = getattr(driver, "cuDeviceGetUuid_v2", None) or driver.cuDeviceGetUuid
    driver.cuDeviceGetName(name, len(name), device)
    driver.cuDeviceGetAttribute(ctypes.pointer(major), _CAPABILITY_MAJOR, device)
    driver.cuDeviceGetAttribute(ctypes.pointer(minor), _CAPABILITY_MINOR, device)
    return Gpu(
        name.value.decode(errors="replace") or None,
        None if read_uuid(uuid, device) else str(UUID(bytes=uuid.raw)),
        (major.value, minor.value) if major.value else None,
    )
