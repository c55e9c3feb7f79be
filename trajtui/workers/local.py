"""A scheduler and workers on this box, which end with this process however it ends."""

import json
import tempfile
from collections.abc import Sequence

from trajtui.workers.errors import ClusterError
from trajtui.workers.keeper import start_module
from trajtui.workers.seats import Seat


class LocalCluster:
    def __init__(self, seats: Sequence[Seat]) -> None:
        self.size = len(seats)
        self._log = tempfile.TemporaryFile("a+", errors="replace")  # noqa: SIM115
        self._keeper = start_module("keeper", json.dumps(seats), environment={}, stderr=self._log)

    def address(self) -> str:
        """Waits for the scheduler. Call it once."""
        assert self._keeper.stdout
        if not (address := self._keeper.stdout.readline().strip()):
            raise self.failure()
        return address

    def alive(self) -> bool:
        return self._keeper.poll() is None

    def failure(self, otherwise: object = None) -> ClusterError:
        self._log.seek(0)
        faults = [line.strip() for line in self._log if "Error: " in line]
        cause = f" ({known})" if (known := faults[0] if faults else otherwise) else ""
        return ClusterError(
            f"The workers did not start{cause}.", "Try fewer, or leave out --workers."
        )

    def close(self) -> None:
        if not self._log.closed:
            self._log.close()
            self._keeper.terminate()
            self._keeper.communicate()
