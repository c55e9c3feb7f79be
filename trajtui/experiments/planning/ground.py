"""The plane or the sphere: which a run gets, what it is handed, and what the user is told."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from measures.errors import InputError
from trajtui.data import distortion
from trajtui.experiments.definitions.parsers import coordinates
from trajtui.experiments.definitions.spec import RunSpec

if TYPE_CHECKING:
    from measures.trajectories import Trajectories
    from trajtui.data import Dataset


def with_ground(spec: RunSpec, *datasets: Dataset) -> RunSpec:
    """Settled. Auto is the sphere for wide data, unless the run cannot take it."""
    if spec.on_sphere:
        for dataset in datasets:
            dataset.require_place()
        if problem := _gap_in_metres(spec):
            raise InputError(f"{problem}.", "On the sphere, give --gap LON,LAT, or leave it out.")
    if spec.ground:
        return spec
    is_wide = not spec.load.project and _worst(datasets) > distortion.TOLERATED
    return replace(spec, ground="sphere" if is_wide and not _obstacle(spec) else "plane")


def trips_for(spec: RunSpec, dataset: Dataset) -> Trajectories:
    return dataset.lonlat if spec.on_sphere else dataset.trajectories


def ground_remarks(
    specs: Sequence[RunSpec], *datasets: Dataset, remedy: str = ""
) -> tuple[str, str]:
    """For settled runs on distorted data: a notice of the sphere, and a warning of the plane."""
    if (worst := _worst(datasets)) <= distortion.TOLERATED:
        return "", ""
    grounds = {spec.on_sphere for spec in specs}
    return (
        distortion.sphere_notice(worst) * (True in grounds),
        distortion.plane_warning(worst, remedy or _remedy(specs)) * (False in grounds),
    )


def other_warnings(dataset: Dataset) -> list[str]:
    """Those of loading, less the one that `ground_remarks` replaces."""
    return [each for each in dataset.report.warnings if not distortion.is_about_distortion(each)]


def row_remark(spec: RunSpec, dataset: Dataset) -> str:
    """For a run that is on the plane only because it cannot take the sphere."""
    is_forced = not spec.on_sphere and not spec.load.project and _obstacle(spec)
    return ground_remarks([spec], dataset)[1] if is_forced else ""


def _remedy(specs: Sequence[RunSpec]) -> str:
    obstacles = dict.fromkeys(_obstacle(spec) for spec in specs if not spec.on_sphere)
    if obstacles and all(obstacles):
        return f"It is used because {'; '.join(obstacles)}."
    flags = "leave out --project or " * bool(specs[0].load.project) + "give --ground sphere"
    return f"For true ones, {flags}."


def _obstacle(spec: RunSpec) -> str:
    refusing = [measure.name for measure in spec.exact_measures if "ground" in measure.refuses]
    return f"{refusing[0]} cannot take the sphere" if refusing else _gap_in_metres(spec)


def _worst(datasets: Sequence[Dataset]) -> float:
    return max(dataset.distortion for dataset in datasets)


def _gap_in_metres(spec: RunSpec) -> str:
    if not (spec.gap and spec.applies("gap")):
        return ""
    x, y = coordinates(spec.gap)
    is_place = abs(x) <= 180 and abs(y) <= 90
    return "" if is_place else f"--gap {x:g},{y:g} is no longitude and latitude"
