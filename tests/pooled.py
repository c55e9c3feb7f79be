"""What the tests of workers share."""

import time

import psutil
import pytest

from measures.system.threads import core_count
from trajtui.workers.pool import open_pool


@pytest.fixture(scope="module")
def pool(tmp_path_factory):
    """Two workers, with a home that is not the client's."""
    if core_count() < 2:
        pytest.skip("two workers need two cores")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TRAJTUI_HOME", str(tmp_path_factory.mktemp("workers")))
        opened = open_pool("2", None)
    with opened:
        yield opened


def all_ended(processes):
    def lives(process):
        try:
            return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    return not any(map(lives, processes))


def until(condition, seconds=240):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
    return found
