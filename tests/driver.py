"""A stand-in for what libcuda and NVML say about GPUs. NVML numbers them the other way round."""

from contextlib import contextmanager
from dataclasses import dataclass, field
from types import SimpleNamespace
from uuid import UUID

import pynvml

from measures.cuda import discovery
from trajtui.experiments.instruments import nvml


@dataclass
class Card:
    """A reading of None is withheld."""

    number: int
    model: str | None
    free: int | None
    load: int | None = 90
    holders: list = field(default_factory=list)
    workers: dict | None = field(default_factory=dict)
    mig: bool = False
    lost: bool = False

    @property
    def uuid(self):
        return f"{'MIG' if self.mig else 'GPU'}-{UUID(int=self.number)}"


class Driver:
    def __init__(self):
        self.cards = [Card(1, "Fast", 10**9), Card(2, "Slow", 2 * 10**9)]
        self.status = 0

    def cuInit(self, flags):
        return self.status

    def cuDriverGetVersion(self, out):
        out[0] = 12040

    def cuDeviceGetCount(self, out):
        out[0] = len(self.cards)
        return 0

    def cuDeviceGet(self, out, number):
        out[0] = number

    def cuDeviceGetName(self, out, room, device):
        out.value = (self.cards[device.value].model or "").encode()

    def cuDeviceGetUuid_v2(self, out, device):
        out.raw = UUID(int=self.cards[device.value].number).bytes

    def cuDeviceGetAttribute(self, out, attribute, device):
        out[0] = {75: 8, 76: 6}[attribute]

    def nvml(self):
        def given(value, error=pynvml.NVML_ERROR_NOT_SUPPORTED):
            if value is None:
                raise pynvml.NVMLError(error)
            return value

        def by_index(index):
            card = self.cards[-1 - index]
            return Card(99, "Parent", None) if card.mig else given(None if card.lost else card)

        def samples(card, since):
            found = [SimpleNamespace(pid=p, smUtil=u) for p, u in given(card.workers).items()]
            return given(found or None, pynvml.NVML_ERROR_NOT_FOUND)

        return {
            "nvmlInit": lambda: given(None if self.status else 0),
            "nvmlSystemGetDriverVersion": lambda: "550.54",
            "nvmlDeviceGetCount": lambda: len(self.cards),
            "nvmlDeviceGetHandleByIndex": by_index,
            "nvmlDeviceGetHandleByUUID": lambda uuid: given(
                next((card for card in self.cards if card.uuid == uuid), None)
            ),
            "nvmlDeviceGetUUID": lambda card: card.uuid,
            "nvmlDeviceGetMemoryInfo": lambda card: SimpleNamespace(free=given(card.free)),
            "nvmlDeviceGetUtilizationRates": lambda card: SimpleNamespace(gpu=given(card.load)),
            "nvmlDeviceGetComputeRunningProcesses": lambda card: [
                SimpleNamespace(pid=pid) for pid in card.holders
            ],
            "nvmlDeviceGetProcessUtilization": samples,
        }


@contextmanager
def standing_in(monkeypatch):
    def forget():
        for remembering in (discovery.survey, nvml._started, nvml._handle_of):
            remembering.cache_clear()

    driver = Driver()
    monkeypatch.setattr(discovery, "_load_driver", lambda: driver)
    for name, function in driver.nvml().items():
        monkeypatch.setattr(pynvml, name, function)
    forget()
    yield driver
    forget()
