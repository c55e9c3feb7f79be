"""How a cluster fails."""

from importlib.util import find_spec

from measures.errors import InputError, UserError

HOW_TO_START = "Start workers with: python -m trajtui.workers ADDRESS --workers N"
SECONDS_WITHOUT_WORKERS = 60.0  # to wait for the successor of a dead one


class ClusterError(UserError, RuntimeError):
    """The scheduler or the workers failed, or went away."""


def require_dask() -> None:
    if not find_spec("distributed"):
        raise InputError(
            "Workers need Dask, which is not installed.",
            "Install it: pip install 'trajtui[cluster]'",
        )
