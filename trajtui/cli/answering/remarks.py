"""What a command says of its data, its ground and its model."""

from __future__ import annotations

from typing import TYPE_CHECKING

from trajtui.cli import console
from trajtui.experiments.definitions.spec import RunSpec
from trajtui.experiments.planning.ground import ground_remarks, other_warnings
from trajtui.experiments.running.model_cache import skipping_remark

if TYPE_CHECKING:
    from encoders.base import LearnedMeasure
    from trajtui.data import Dataset


def warn_of_losses(dataset: Dataset) -> None:
    dropped = "; ".join(f"{n:,} {why}" for why, n in dataset.report.dropped.items())
    for warning in (*other_warnings(dataset), *([f"dropped {dropped}."] if dropped else [])):
        console.warn(f"{dataset.name}: {warning}")


def say_ground(spec: RunSpec, datasets: list[Dataset], remedy: str) -> None:
    notice, caution = ground_remarks([spec], *datasets, remedy=remedy)
    if notice:
        console.say(notice)
    if caution:
        console.warn(caution)


def describe(spec: RunSpec, model: LearnedMeasure | None, datasets: list[Dataset]) -> None:
    """What Python needs to give the same values, and what a model doubts."""
    projection = datasets[0].projection
    if model:
        projection = model.projection or projection
        if remark := skipping_remark(model):
            console.say(remark, "dim")
        for dataset in datasets:
            for doubt in model.doubts(dataset.trajectories):
                console.warn(f"{dataset.name}: {doubt}")
    if projection and (model or not spec.on_sphere):
        console.say(f"Map: project={projection!r}", "dim")
    if spec.on_sphere:
        console.say("Ground: ground='sphere', on longitude and latitude", "dim")
    exact = spec.target if spec.method.learned else spec.measure
    if gap := spec.keywords_of(exact).get("gap"):
        console.say(f"ERP's gap point: gap={gap}", "dim")
