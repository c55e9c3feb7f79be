"""How to read and prepare a data set: the same settings in Python, the CLI and the dashboard."""

import math
import os
from dataclasses import dataclass
from numbers import Integral, Real

from measures.errors import InputError, require_choice
from trajtui.data.time_zones import find_zone

LONG_CHOICES = ("drop", "split", "truncate")
COLUMN_ROLES = ("id", "lon", "lat", "time", "line", "order")
TIME_WORDS = ("dmy", "mdy", "s", "ms", "us", "ns", "min", "h", "d", "excel")
FILE_NAME = "@file"  # as a column: each file is one trajectory
NO_COLUMN = "none"
HELP = {
    "columns": "Columns by name or number: id=trip,lon=x,lat=y,time=t.",
    "time_format": "dmy, mdy, s, ms, us, ns, min, h, d, excel, or a strptime pattern.",
    "time_zone": "The zone of times that name none: Europe/Lisbon or +02:00. Otherwise UTC.",
    "crs": "What the file's coordinates are: EPSG:32629, metres, lonlat, latlon, e7 or ddmm.",
    "project": "Project to this (the paper: EPSG:3857), not to local metres.",
    "bbox": "Keep the trajectories that lie wholly inside WEST,SOUTH,EAST,NORTH.",
    "split_gap": "Start a new trajectory after a pause of more seconds than this.",
    "max_speed": "Drop points that only more metres per second than this could reach.",
    "long": "drop (the default), split or truncate what is over the point limit.",
}
_LABEL_FILE_ENDINGS = (".csv", ".tsv", ".txt", ".gz")
_ROLE_SYNONYMS = {"x": "lon", "y": "lat"}


@dataclass(frozen=True)
class LoadOptions:
    """Text fields are as typed on the command line; None means detect, or leave alone."""

    columns: str | None = None
    time_format: str | None = None
    crs: str | None = None
    project: str | None = None
    bbox: str | None = None
    split_gap: float | None = None  # seconds
    max_speed: float | None = None  # metres per second
    long: str = "drop"
    max_points: int | None = None  # the limit that `long` acts on
    time_zone: str | None = None

    def __post_init__(self) -> None:
        for name in ("columns", "time_format", "time_zone", "crs", "project", "bbox"):
            text = getattr(self, name)
            if text is not None and not isinstance(text, str):
                raise InputError(f"{flag_of(name)} is {text!r}.", "Give it as text.")
            object.__setattr__(self, name, (text or "").strip() or None)
        for name, unit in (("split_gap", "seconds"), ("max_speed", "metres per second")):
            if (value := getattr(self, name)) is not None:
                if not isinstance(value, Real) or not 0 < float(value) < math.inf:
                    raise InputError(f"{flag_of(name)} is {value!r}.", f"Give {unit}, above 0.")
                object.__setattr__(self, name, float(value))
        if (limit := self.max_points) is not None:
            if not isinstance(limit, Integral) or limit < 1:
                raise InputError(f"The point limit is {limit!r}.", "Give a whole number above 0.")
            object.__setattr__(self, "max_points", int(limit))
        require_choice("--long choice", self.long, LONG_CHOICES)
        if self.time_format and "%" not in self.time_format and self.time_format not in TIME_WORDS:
            raise InputError(
                f"--time-format {self.time_format!r} is not understood.",
                f"Give a pattern such as '%d/%m/%Y %H:%M:%S', or one of {', '.join(TIME_WORDS)}.",
            )
        if self.time_zone and not find_zone(self.time_zone):
            raise InputError(
                f"--time-zone {self.time_zone!r} is not a known zone.",
                "Give a name such as Europe/Lisbon, or an offset such as +02:00.",
            )
        self.chosen_columns()
        self.box()

    def chosen_columns(self) -> dict[str, str]:
        """The column that `columns` names for each role."""
        chosen: dict[str, str] = {}
        for pair in self.columns.split(",") if self.columns else ():
            role, _, column = (part.strip() for part in pair.partition("="))
            role = _ROLE_SYNONYMS.get(role.lower(), role.lower())
            if not column or role in chosen:
                raise InputError(
                    f"--columns has {pair.strip()!r}.",
                    "Name each role once, as in id=trip,lon=x,lat=y,time=t.",
                )
            require_choice("role in --columns", role, COLUMN_ROLES)
            chosen[role] = column
        if "line" in chosen and chosen.keys() & {"lon", "lat"}:
            raise InputError(
                "--columns names both a line and lon or lat.", "Give one or the other."
            )
        return chosen

    def leaves_time_out(self) -> bool:
        return self.chosen_columns().get("time", "").lower() == NO_COLUMN

    def box(self) -> tuple[float, float, float, float] | None:
        """West, south, east and north edges of `bbox`."""
        if self.bbox is None:
            return None
        try:
            west, south, east, north = map(float, self.bbox.split(","))
        except ValueError:
            west = south = east = north = math.nan
        if not (west < east and south < north):
            raise InputError(
                f"--bbox {self.bbox!r} is not a box.",
                "Give WEST,SOUTH,EAST,NORTH, as in -8.70,41.10,-8.52,41.21.",
            )
        return west, south, east, north


def label_address(text: str) -> str:
    """What finds labels from any folder: a file's absolute path, or else a column's name."""
    path = os.path.abspath(os.path.expanduser(text))  # noqa: PTH100, PTH111 (never raise)
    return path if names_a_file(text, path) or text.lower().endswith(_LABEL_FILE_ENDINGS) else text


def names_a_file(labels: str, path: str | os.PathLike[str]) -> bool:
    """As with data, names come before paths: `mode` is a column, and `./mode` a file."""
    return ("." in labels or os.sep in labels) and os.path.isfile(path)  # noqa: PTH113


def flag_of(name: str) -> str:
    return "--" + name.replace("_", "-")
