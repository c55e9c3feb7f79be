"""Fetching a public data set. The file appears whole and verified, or not at all."""

import logging

import pooch
import requests

from measures.errors import InputError
from measures.monitor import Monitor
from trajtui.data.sources.public import PublicDataset

_TIMEOUT_SECONDS = 30
_CHUNK_BYTES = 1 << 16


class _Bar:
    """Passes on to a monitor what pooch would tell a progress bar."""

    def __init__(self, monitor: Monitor, expected: float) -> None:
        self.total = self._done = 0
        self._monitor, self._expected = monitor, expected

    def update(self, size: int) -> None:
        self._done += size
        total = self.total or self._expected
        self._monitor.advance(min(self._done, total), total, "downloading")

    def reset(self) -> None:
        self._done = 0

    def close(self) -> None:
        self._monitor.check()


def fetch(dataset: PublicDataset, monitor: Monitor) -> None:
    """Does nothing if the file is there already, with the right checksum."""
    pooch.get_logger().setLevel(logging.ERROR)
    bar = _Bar(monitor, dataset.megabytes * 1e6)
    get = pooch.HTTPDownloader(progressbar=bar, chunk_size=_CHUNK_BYTES, timeout=_TIMEOUT_SECONDS)
    path, checksum = dataset.path, f"sha256:{dataset.sha256}"
    try:
        pooch.retrieve(dataset.url, checksum, path.name, path.parent, downloader=get)
    except requests.RequestException as error:
        status = getattr(error.response, "status_code", None)
        cause = f"the server answered {status}" if status else "the connection failed or broke off"
        raise InputError(
            f"Cannot download {dataset.url}: {cause}.",
            f"Try again, give a mirror with --url, or copy the file to {path}.",
        ) from None
    except ValueError:
        raise InputError(
            f"The download does not have the SHA-256 checksum {dataset.sha256}; it was discarded.",
            "Try again. If the publisher changed the file and you trust it, give --sha256.",
        ) from None
    except OSError as error:
        raise InputError(
            f"Cannot write to {path.parent}: {error.strerror or 'permission denied'}.",
            "Free some space, or set TRAJTUI_HOME to a writable folder.",
        ) from None
