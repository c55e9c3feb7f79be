"""One record per exact measure. Its rule is in `measures/rules/<name>.py`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from measures.errors import InputError, require_choice
from measures.globe import REMEDY, on_globe
from measures.parameters import CHECKS

Family = Literal["scan", "dp", "enumeration", "whole"]


@dataclass(frozen=True, eq=False)
class Measure:
    """What there is to know about a measure without running it."""

    name: str
    title: str
    family: Family
    summary: str
    needs_time: bool = False
    higher_is_closer: bool = False
    no_match: float | None = None  # the value that means "nothing in common"
    parameters: Mapping[str, Any] = field(default_factory=dict)  # names and their defaults
    metric: bool = False  # obeys the triangle inequality, at its default `compat`
    float64_only: bool = False  # runs in float64 whatever precision is asked for
    cpu_only: bool = False
    symmetric: bool = True  # known to give the same value with its arguments swapped
    symmetric_but_for_ties: bool = False
    plugin: str = ""  # the hash of the user's code, if the measure is theirs
    refuses: Mapping[str, str] = field(default_factory=dict)  # options, and why not

    @property
    def mirrored(self) -> bool:
        """Whether the matrix within one set is that of `pdist`, with each pair taken once."""
        return self.symmetric or self.symmetric_but_for_ties

    @property
    def options(self) -> dict[str, Any]:
        """What may be switched on, with the values that leave it off."""
        offered: dict[str, Any] = {"ground": "plane"}
        if self.family == "dp":
            offered["window"] = None
        if self.name == "dtw":
            offered["normalise"] = False
        return offered

    def resolve(self, **given: Any) -> dict[str, Any]:
        """Every parameter, checked or at its default, and the options that are switched on."""
        resolved, options = dict(self.parameters), self.options
        for name, value in given.items():
            if name not in resolved and name not in options:
                known = ", ".join([*self.parameters, *options])
                raise InputError(f"{self.name} has no parameter {name!r}.", f"It takes: {known}.")
            checked = CHECKS[name](name, value)
            if name in options and checked == options[name]:
                continue
            if name in self.refuses:
                raise InputError(f"{self.name} cannot take {name}={value!r}.", self.refuses[name])
            resolved[name] = checked
        if "ground" in resolved and not on_globe(*resolved.get("gap", (0, 0))):
            raise InputError(f"gap is {resolved['gap']}, which is not on the globe.", REMEDY)
        return resolved


_EPS = {"eps": 200.0}
_DELTA = {"delta": 60.0}
_COMPAT = {"compat": "textbook"}
_TOLERANCE = {"tolerance": 0.1}


def _plane_only(why: str, instead: str) -> dict[str, str]:
    return {"ground": f"{why}. Project the trajectories on a plane, or use {instead}."}


_RECORDS = (
    Measure(
        "spd",
        "SPD",
        "scan",
        "Sum of the distances between points of the same rank.",
        float64_only=True,
    ),
    Measure(
        "cdds",
        "CDDS",
        "scan",
        "Seconds during which the two are within eps of each other.",
        needs_time=True,
        higher_is_closer=True,
        float64_only=True,
        no_match=0.0,
        parameters=_EPS,
        refuses=_plane_only("It solves for motion in straight lines", "stlcss"),
    ),
    Measure(
        "sar",
        "SAR",
        "scan",
        "Seconds in the pieces of shared time whose mean positions are within eps.",
        needs_time=True,
        higher_is_closer=True,
        float64_only=True,
        no_match=0.0,
        parameters=_EPS | {"step": 10.0, "pieces": 10},
        refuses=_plane_only("It averages positions on a plane", "stlcss"),
    ),
    Measure("dtw", "DTW", "dp", "Sum of the distances along the cheapest alignment."),
    Measure(
        "frechet",
        "Fréchet",
        "dp",
        "Largest distance along the tightest alignment of the points.",
        metric=True,
    ),
    Measure(
        "erp",
        "ERP",
        "dp",
        "Edit distance in metres: a skipped point costs its distance to the gap point.",
        parameters={"gap": (0.0, 0.0), **_COMPAT},
        metric=True,
    ),
    Measure(
        "edr",
        "EDR",
        "dp",
        "Edits per point, where points closer than eps match.",
        no_match=1.0,
        parameters=_EPS | _COMPAT,
    ),
    Measure(
        "lcss",
        "LCSS",
        "dp",
        "Share of the shorter one outside the longest subsequence matched within eps.",
        no_match=1.0,
        parameters=_EPS,
    ),
    Measure(
        "stedr",
        "STEDR",
        "dp",
        "EDR where a match must also be less than delta seconds apart.",
        needs_time=True,
        no_match=1.0,
        parameters=_EPS | _DELTA | _COMPAT,
    ),
    Measure(
        "stlcss",
        "STLCSS",
        "dp",
        "LCSS where a match must also be less than delta seconds apart.",
        needs_time=True,
        no_match=1.0,
        parameters=_EPS | _DELTA,
    ),
    Measure(
        "edwp",
        "EDwP",
        "dp",
        "Edit distance between edges, for uneven sampling rates.",
        float64_only=True,  # in float32, near ties fall the other way
        symmetric=False,
        symmetric_but_for_ties=True,  # between equal lengths they favour the first argument
        refuses=_plane_only("It cuts straight edges", "dtw or sspd"),
    ),
    Measure(
        "hausdorff",
        "Hausdorff",
        "enumeration",
        "Largest distance from a point of one to the other's polyline.",
    ),
    Measure(
        "hausdorff_points",
        "Hausdorff (points)",
        "enumeration",
        "Largest distance from a point of one to the other's nearest point.",
        metric=True,
    ),
    Measure("owd", "OWD", "enumeration", "Mean distance to the other's nearest point."),
    Measure("sspd", "SSPD", "enumeration", "Mean distance to the other's polyline."),
    Measure(
        "frechet_continuous",
        "Fréchet (continuous)",
        "whole",
        "Shortest leash for two walkers who move along the segments.",
        refuses=_plane_only("It walks along straight segments", "frechet"),
        metric=True,
        float64_only=True,
        cpu_only=True,
    ),
    Measure(
        "frechet_approx",
        "Fréchet (approximate)",
        "whole",
        "Fréchet, too high by at most the tolerance; for long trajectories.",
        parameters=_TOLERANCE,
        float64_only=True,
        cpu_only=True,
    ),
    Measure(
        "dtw_approx",
        "DTW (approximate)",
        "whole",
        "DTW, too high by at most the tolerance; for long trajectories.",
        parameters=_TOLERANCE,
        float64_only=True,
        cpu_only=True,
    ),
)

MEASURES: dict[str, Measure] = {measure.name: measure for measure in _RECORDS}


def get_measure(name: str) -> Measure:
    """The record of that name, or an `InputError` that suggests the nearest."""
    require_choice("measure", name, MEASURES)
    return MEASURES[name]
