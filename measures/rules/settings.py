"""A measure's parameters as kernels take them: a row of float64."""

from collections.abc import Mapping
from typing import Any

EPS, DELTA, STEP, PIECES, GAP_X, GAP_Y, TRAJ_DIST = range(7)
SETTING_COUNT = 7


def settings_of(parameters: Mapping[str, Any]) -> tuple[float, ...]:
    """Resolved parameters in the order above, with 0 for those that the measure lacks."""
    numbers = (float(parameters.get(name, 0)) for name in ("eps", "delta", "step", "pieces"))
    return (
        *numbers,
        *parameters.get("gap", (0.0, 0.0)),
        float(parameters.get("compat") == "traj-dist"),
    )
