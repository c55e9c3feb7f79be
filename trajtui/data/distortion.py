"""How far off a map may be, and what is said when it is further."""

TOLERATED = 0.01


def is_about_distortion(warning: str) -> bool:
    return warning.startswith(("Over the data's extent the projection", "A flat map distorts"))


def plane_warning(distortion: float, remedy: str) -> str:
    return (
        f"Over the data's extent the projection distorts distances by {_by(distortion)}. {remedy}"
    )


def sphere_notice(distortion: float) -> str:
    return (
        f"A flat map distorts this data's distances by {_by(distortion)}, so they are measured "
        "on the sphere, along great circles."
    )


def loading_warning(distortion: float, *, is_chosen: bool) -> str:
    """`is_chosen` if the map was asked for."""
    if is_chosen:
        return plane_warning(distortion, "Leave out --project, or give --ground sphere.")
    return (
        f"A flat map distorts this data's distances by {_by(distortion)}, so trajtui's commands "
        'measure on the sphere. In Python, use the data set\'s lonlat with ground="sphere".'
    )


def _by(distortion: float) -> str:
    return f"up to {distortion:.1%}" if distortion < 1 else "over 100% in places"
