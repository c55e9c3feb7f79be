"""Fetching a public data set. The file appears whole and verified, or not at all."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from http.client import HTTPException
from typing import IO
from urllib.request import urlopen

from measures.errors import InputError
from measures.files import replacing
from measures.monitor import Monitor
from trajtui.data.public import PublicDataset

_TIMEOUT_SECONDS = 30
_CHUNK_BYTES = 1 << 18


def is_fetched(dataset: PublicDataset) -> bool:
    try:
        with dataset.path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest() == dataset.sha256
    except OSError:
        return False


def fetch(dataset: PublicDataset, monitor: Monitor) -> None:
    if not dataset.url.lower().startswith(("http://", "https://", "file://")):
        raise InputError(f"{dataset.url} is not an address.", "Start it with https:// or file://.")
    try:
        dataset.path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(dataset.path) as scratch, scratch.open("wb") as file:
            found = _copy(dataset, file, monitor)
            if found != dataset.sha256:
                raise InputError(
                    f"The download's SHA-256 is {found}, not {dataset.sha256}; it was discarded.",
                    "Try again. If the publisher changed the file and you trust it, give --sha256.",
                )
    except OSError as error:
        raise InputError(
            f"Cannot write to {dataset.path.parent}: {error.strerror}.",
            "Free some space, or set TRAJTUI_HOME to a writable folder.",
        ) from None


def _copy(dataset: PublicDataset, file: IO[bytes], monitor: Monitor) -> str:
    digest = hashlib.sha256()
    with _reporting_failure(dataset):
        response = urlopen(dataset.url, timeout=_TIMEOUT_SECONDS)
    with response:
        announced = response.headers.get("Content-Length", "")
        size = int(announced) if announced.isdecimal() else 0
        while True:
            monitor.advance(file.tell(), size or dataset.megabytes * 1e6, "downloading")
            with _reporting_failure(dataset):
                chunk = response.read1(_CHUNK_BYTES)
                if not chunk and file.tell() < size:
                    raise ConnectionError(f"it broke off after {file.tell():,} of {size:,} bytes")
            if not chunk:
                return digest.hexdigest()
            digest.update(chunk)
            file.write(chunk)


@contextmanager
def _reporting_failure(dataset: PublicDataset) -> Iterator[None]:
    try:
        yield
    except (OSError, HTTPException, ValueError) as error:
        raise InputError(
            f"Cannot download {dataset.url}: {getattr(error, 'reason', error)}.",
            "Check the connection and try again, or give a mirror or a copy with --url.",
        ) from None
