"""A Dask client for a scheduler that has our version of trajtui."""

from __future__ import annotations

import logging
import pkgutil
import warnings
from contextlib import suppress
from typing import TYPE_CHECKING

from measures.errors import InputError
from trajtui.version import __version__
from trajtui.workers.local import LocalCluster

if TYPE_CHECKING:
    from distributed import Client

VERSION = "trajtui:__version__"  # asked for through the standard library, which every box has
_CONNECTING_SECONDS = 5


def silence_dask() -> None:
    """Its messages would land on the dashboard. What matters comes back as errors."""
    import distributed  # noqa: F401  (it sets up its logging when imported)

    roots = ("distributed", "dask", "tornado", "asyncio")
    for name in {*roots, *logging.root.manager.loggerDict}:
        if name.partition(".")[0] in roots:
            logger = logging.getLogger(name)
            logger.handlers, logger.propagate = [logging.NullHandler()], False
    warnings.filterwarnings("ignore", module=r"(distributed|dask|tornado)(\.|$)")


def connect(address: str, local: LocalCluster | None) -> Client:
    from distributed import Client

    from trajtui.workers.depot import Depot

    # In two steps, so that one that fails is closed too. Else it would hang the exit.
    client = Client.__new__(Client)
    try:
        _open(client, address, local)
        try:
            version = client.run_on_scheduler(pkgutil.resolve_name, VERSION)
        except (ImportError, AttributeError):
            version = None
        require_version("The scheduler", version)
        client.register_plugin(Depot())
    except BaseException:
        disconnect(client)
        raise
    return client


def disconnect(client: Client) -> None:
    with suppress(Exception):  # the scheduler may be gone
        client.close(timeout=2)


def require_version(who: str, version: str | None) -> None:
    if version != __version__:
        has = f"trajtui {version}" if version else "no trajtui"
        raise InputError(
            f"{who} has {has}, and this is {__version__}.",
            f"Install trajtui {__version__} there, and start it again.",
        )


def _open(client: Client, address: str, local: LocalCluster | None) -> None:
    from distributed import Client, Security

    try:
        Client.__init__(
            client,
            address,
            timeout=_CONNECTING_SECONDS * (6 if local else 1),
            set_as_default=False,
            direct_to_workers=False,  # a tunnel may lead to the scheduler alone
            security=Security(require_encryption=True) if address.startswith("tls://") else None,
        )
    except Exception as error:
        if local:
            raise local.failure(error) from error
        raise InputError(
            f"Cannot reach a scheduler at {address}: {error.__cause__ or error}.",
            "Check that it runs, and that the address is like tcp://127.0.0.1:8786. "
            "For tls://, name the certificates in Dask's configuration.",
        ) from error
