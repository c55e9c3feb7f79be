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
    """Settled. Where only the run's own measures keep auto off the sphere, its note says so."""
    if spec.on_sphere:
        for dataset in datasets:
            dataset.require_place()
        if problem := _gap_in_metres(spec):
            raise InputError(problem, "On the sphere, give --gap LON,LAT, or leave it out.")
    if spec.ground:
        return spec
    if spec.load.project or _worst(datasets) <= distortion.TOLERATED:
        return replace(spec, ground="plane")
    refusing = [m.name for m in spec.exact_measures if "ground" in m.refuses]
    if obstacle := f"{refusing[0]} cannot take the sphere." if refusing else _gap_in_metres(spec):
        note = f"{spec.note} {obstacle} So this is on the plane, which distorts wide data."
        return replace(spec, ground="plane", note=note.strip())
    return replace(spec, ground="sphere")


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


def _remedy(specs: Sequence[RunSpec]) -> str:
    if all(spec.on_sphere or replace(spec, ground="sphere").refusal for spec in specs):
        return "For true ones, choose a measure that takes the sphere."
    return (
        "For true ones, "
        + "leave out --project or " * bool(specs[0].load.project)
        + "give --ground sphere."
    )


def _worst(datasets: Sequence[Dataset]) -> float:
    return max(dataset.distortion for dataset in datasets)


def _gap_in_metres(spec: RunSpec) -> str:
    if not (spec.gap and spec.applies("gap")):
        return ""
    x, y = coordinates(spec.gap)
    is_place = abs(x) <= 180 and abs(y) <= 90
    return "" if is_place else f"--gap {x:g},{y:g} is no longitude and latitude."
