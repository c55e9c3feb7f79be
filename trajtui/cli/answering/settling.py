"""Holding the flags to a saved model or index, and to the size of the data."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from measures.catalog import MEASURES
from measures.errors import InputError
from trajtui.cli import console
from trajtui.data.options import flag_of
from trajtui.experiments.definitions.spec import NO_TARGET, RunSpec
from trajtui.experiments.planning.experiment import Experiment

if TYPE_CHECKING:
    from encoders.base import LearnedMeasure


def require_single(experiment: Experiment) -> None:
    if several := [name for name, values in experiment.given.items() if len(values) > 1]:
        raise InputError(f"{several[0]} has several values.", "Give one; `trajtui run` sweeps.")


def as_trained(experiment: Experiment, model: LearnedMeasure) -> Experiment:
    """A model means something only for its own target, and in its own projection."""
    if not model.trained:
        raise InputError("This model is untrained.", "Train it first, or drop --model.")
    trained = agreed(experiment, settings_of(model), "model", "drop --model to train another")
    return trained.changed(project=experiment.load_options.project or model.projection)


def settings_of(model: LearnedMeasure) -> dict[str, Any]:
    own = {"measure": model.name, "target": model.target or NO_TARGET, **model.settings}
    parameters = MEASURES[model.target].resolve(**model.target_params) if model.target else {}
    return own | {"ground": "plane", "loss": model.loss} | parameters


def agreed(experiment: Experiment, own: dict[str, Any], owner: str, otherwise: str) -> Experiment:
    """With a saved model's or index's `own` settings, which no flag may contradict."""
    settled = experiment.changed(**own)
    for name in own:
        is_open = name == "ground" and experiment.values(name) == ("",)
        if not is_open and experiment.given.get(name, settled.values(name)) != settled.values(name):
            raise InputError(
                f"This {owner}'s {name} is {settled.text(name)}.",
                f"Drop {flag_of(name)}, or {otherwise}.",
            )
    return settled


def with_k(
    spec: RunSpec, experiment: Experiment, radius: float | None, most: int, data: str
) -> RunSpec:
    """Within a radius, only a k that was asked for is a limit."""
    if radius is None:
        return fitted(spec, experiment, "k", most, data)
    return spec if "k" in experiment.given else replace(spec, k=most)


def fitted(spec: RunSpec, experiment: Experiment, name: str, most: int, data: str) -> RunSpec:
    """A default k or number of clusters shrinks to fit the data; an asked-for one must fit."""
    if (value := getattr(spec, name)) <= most:
        return spec
    least = 1 if name == "k" else 2
    if most < least or name in experiment.given:
        remedy = f"Set --{name} to {most:,} or less." if most >= least else "Use more data."
        raise InputError(f"--{name} {value:,} is more than {data} allows.", remedy)
    console.say(f"Shrunk to fit the data: {name} {most:,} (not {value:,}).", "dim")
    return replace(spec, k=most) if name == "k" else replace(spec, clusters=most)
