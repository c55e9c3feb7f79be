"""A measure's parameters as kernels take them: a row of float64."""

from collections.abc import Mapping
from typing import Any

EPS, DELTA, STEP, PIECES, GAP_X, GAP_Y, TRAJ_DIST, TOLERANCE, SPHERE, WINDOW, NORMALISE = range(11)
SETTING_COUNT = 11


def settings_of(parameters: Mapping[str, Any]) -> tuple[float, ...]:
    """Resolved parameters in the order above, with 0 for those that the measure lacks."""
    numbers = (float(parameters.get(name, 0)) for name in ("eps", "delta", "step", "pieces"))
    return (
        *numbers,
        *parameters.get("gap", (0.0, 0.0)),
        float(parameters.get("compat") == "traj-dist"),
        float(parameters.get("tolerance", 0)),
        float(parameters.get("ground") == "sphere"),
        float(parameters.get("window", 0)),
        float(parameters.get("normalise", False)),
    )
