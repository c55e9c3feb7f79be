"""One GPU through NVIDIA's driver. numba's own launches and arrays cost more than a small batch."""

import struct
from array import array
from collections.abc import Sequence
from functools import cache
from typing import Any

from measures.errors import DeviceError, TooLargeError
from measures.system.memory import format_bytes


class Gpu:
    """All work goes through the default stream, in order. Any thread may call."""

    def __init__(self, number: int) -> None:
        from cuda.bindings import driver

        self.number, self._driver = number, driver
        self._check(driver.cuInit(0))
        device = self._check(driver.cuDeviceGet(number))

        def attribute(name: str) -> int:
            key = getattr(driver.CUdevice_attribute, f"CU_DEVICE_ATTRIBUTE_{name}")
            return self._check(driver.cuDeviceGetAttribute(key, device))

        self.capability = (
            attribute("COMPUTE_CAPABILITY_MAJOR"),
            attribute("COMPUTE_CAPABILITY_MINOR"),
        )
        self.processors = attribute("MULTIPROCESSOR_COUNT")
        self.total_bytes: int = self._check(driver.cuDeviceTotalMem(device))
        self._context = self._check(driver.cuDevicePrimaryCtxRetain(device))  # torch's too

    def allocate(self, size: int) -> int:
        return int(
            self._call(self._driver.cuMemAlloc, size, room_for=f"another {format_bytes(size)}")
        )

    def free(self, address: int) -> None:
        self._call(self._driver.cuMemFree, address)

    def upload(self, source: Any, address: int) -> None:
        self._call(self._driver.cuMemcpyHtoD, address, source, source.nbytes)

    def download(self, address: int, target: Any) -> None:
        """Waits for the launches before it."""
        self._call(self._driver.cuMemcpyDtoH, target, address, target.nbytes)

    def load(self, code: bytes, entry: bytes) -> Any:
        module = self._call(self._driver.cuModuleLoadData, code)
        return self._call(self._driver.cuModuleGetFunction, module, entry)

    def launch(
        self,
        kernel: Any,
        grid: tuple[int, int, int],
        integers: Sequence[int],
        floats: Sequence[float],
    ) -> None:
        """`grid` is the blocks, the threads in each, and its bytes of shared memory."""
        blocks, threads, shared = grid
        values = array("q", struct.pack(f"{len(integers)}q{len(floats)}d", *integers, *floats))
        first, count = values.buffer_info()
        places = array("q", range(first, first + 8 * count, 8))
        shape = blocks, 1, 1, threads, 1, 1, shared
        self._call(self._driver.cuLaunchKernel, kernel, *shape, 0, places.buffer_info()[0], 0)

    def _call(self, function: Any, *arguments: Any, room_for: str = "the kernels") -> Any:
        self._check(self._driver.cuCtxPushCurrent(self._context))
        try:
            return self._check(function(*arguments), room_for)
        finally:
            self._driver.cuCtxPopCurrent()

    def _check(self, returned: tuple[Any, ...], room_for: str = "the kernels") -> Any:
        status = returned[0]
        if not status:
            return returned[-1]
        if status.name == "CUDA_ERROR_OUT_OF_MEMORY":
            raise TooLargeError(
                f"cuda:{self.number} has no room for {room_for}.",
                "Use fewer trajectories, a GPU with more free memory, or the CPU.",
            )
        raise DeviceError(
            f"cuda:{self.number} reported {status.name}.",
            "Start again, or use the cpu device. `trajtui doctor` checks the GPU.",
        )


@cache
def open_gpu(number: int) -> Gpu:
    return Gpu(number)
