"""Spending a time budget on a model's stages of training."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor, nn

from encoders.metrics import crosswise
from encoders.training.budget import Budget
from encoders.training.labels import Target
from encoders.training.validation import Validation, state_of
from measures.trajectories import Trajectories

_STEPS_WANTED = 2000  # batches grow only while a stage can still take this many steps
_LONGEST_STEP = 0.5  # seconds; a backward pass cannot be cancelled
_SMALLEST_BATCH = 4  # what a stage falls back on when even its least takes too long
_USUAL_POINTS = 100  # the longest mean length for which a stage's least batch is meant
_HELD_OUT = 1000  # trajectories, at most
_WARM_UP = 0.03  # the share of a stage in which the learning rate rises
PRE_TRAINING = 0.2  # the share of the budget for a model's own objective, when there is a target
_LEAST_STEPS, _TRIAL_STEPS = 30, 2  # a stage that could not take so many is skipped
_STEPS_BEFORE_STALLING = 500  # a small validation set can stand still by chance until then
_COOLING = 0.15  # of the time so far: a stalled stage lowers its rate for so long, and ends
_PASSES_BEFORE_DROPOUT = 30  # until the data repeats, dropout is only noise


@dataclass(frozen=True)
class Stage:
    name: str
    loss: Callable[[int], Tensor]  # draws a batch of the given size and scores it
    parameters: list[nn.Parameter]
    rate: float  # at its peak
    batch_sizes: tuple[int, int]  # the least and the most
    share: float | None = None  # of the budget; None takes the rest, and any validation
    weight_decay: float = 0.0
    sparse: bool = False  # whether its gradients are
    optimiser: Callable[[list[nn.Parameter]], torch.optim.Optimizer] | None = None  # else Adam


def warm_up(target: Target | None, train: Trajectories) -> None:
    """Compile the kernels and load the optimiser's code before the clock starts."""
    if target:
        target.warm_up(train[:2].resampled(2))
    crosswise(torch.zeros(1, 1), torch.zeros(1, 1), "l1")
    torch.optim.Adam([torch.zeros(1)])


def hold_out(
    train: Trajectories, validation: Trajectories | None, rng: np.random.Generator
) -> tuple[Trajectories, Trajectories]:
    """Training and validation sets. A handful of trajectories has to serve as both."""
    if validation is not None and len(validation) > 2:
        return train, validation[rng.permutation(len(validation))[:_HELD_OUT]]
    if len(train) < 100:
        return train, train
    order, count = rng.permutation(len(train)), min(max(20, len(train) // 10), _HELD_OUT)
    return train[order[count:]], train[order[:count]]


def run_stages(
    model: nn.Module,
    stages: Iterable[Stage],
    judge: Validation,
    budget: Budget,
    train: Trajectories,
) -> list[str]:
    """Train until the budget ends or validation stalls, and keep the best validated state.

    Returns the stages that were skipped for want of time.
    """
    last, skipped = "fitting", []  # a model may need no gradient steps
    try:
        for stage in stages:
            last = stage.name
            if stage.share is None:
                judge.prepare(model)
                _run(model, stage, budget.seconds - judge.cost, budget, train, judge)
            elif not _pre_train(model, stage, stage.share, budget, train):
                skipped.append(stage.name)
        judge.assess(model, last)
        return skipped
    finally:
        judge.restore_best(model)
        model.eval().zero_grad()


def run_own_stages(
    model: nn.Module, stages: Iterable[Stage], budget: Budget, train: Trajectories
) -> None:
    """Train until the budget ends. With no target to validate against, the last state is kept."""
    try:
        for stage in stages:
            share = 1.0 if stage.share is None else stage.share
            end = min(budget.seconds, budget.elapsed() + share * budget.seconds)
            _run(model, stage, end, budget, train, None)
            budget.report(stage.name, budget.elapsed())
    finally:
        model.eval().zero_grad()


def _pre_train(
    model: nn.Module, stage: Stage, share: float, budget: Budget, train: Trajectories
) -> bool:
    """False if its share would buy too few steps to mean anything.

    The steps that showed as much are then undone, and later stages get the time.
    """
    if (now := budget.elapsed()) >= budget.seconds / 2:
        return False
    before = state_of(model)
    ran = _run(model, stage, now + share * budget.seconds, budget, train, None, _LEAST_STEPS)
    budget.report(stage.name, budget.elapsed())
    if not ran:
        model.load_state_dict(before)
    return ran


def _run(
    model: nn.Module,
    stage: Stage,
    end: float,
    budget: Budget,
    train: Trajectories,
    judge: Validation | None,
    least_steps: int = 0,
) -> bool:
    """Gives up, and returns False, if its first steps show that it could not take `least_steps`."""
    optimiser = _optimiser(stage)
    start = now = budget.elapsed()
    span = max(end - start, 1e-9)
    size = _Size(stage.batch_sizes, min(span / _STEPS_WANTED, _LONGEST_STEP), train)
    seen, steps, took, quickest, cooling = 0, 0, 0.0, math.inf, False
    while not seen or now + took < end:
        _train_mode(model, dropout=seen > _PASSES_BEFORE_DROPOUT * len(train))
        progress = (now - start + took / 2) / span
        optimiser.param_groups[0]["lr"] = stage.rate * _rate_factor(progress)
        loss = _step(stage, optimiser, size.value)
        seen, steps = seen + size.value, steps + 1
        took = budget.elapsed() - now
        now += took
        budget.record(stage.name, loss, now)
        quickest = min(quickest, took)
        if steps == _TRIAL_STEPS and quickest * least_steps > span:
            break
        size.adjust(took)
        if judge and judge.due(now) and now + 2 * judge.cost + took < end:
            judge.assess(model, stage.name)
            now = budget.elapsed()
            stalled = judge.stalled and steps >= _STEPS_BEFORE_STALLING
            if stalled and not cooling and (soon := (1 + _COOLING) * now) < end:
                span *= (soon - now) / (end - now)  # the rate falls from where it is, only faster
                start, end, cooling = soon - span, soon, True
    return quickest * least_steps <= span


class _Size:
    """A batch size that drifts within a stage's limits until a step takes `pace` seconds."""

    def __init__(self, limits: tuple[int, int], pace: float, train: Trajectories) -> None:
        (self._least, self._most), self._pace = limits, pace
        self._floor = min(self._least, _SMALLEST_BATCH)
        shrink = min(1.0, _USUAL_POINTS / float(train.lengths.mean())) ** 2
        self._size = max(self._floor, self._least * shrink)

    @property
    def value(self) -> int:
        return round(self._size)

    def adjust(self, took: float) -> None:
        if took > 2 * _LONGEST_STEP:
            self._size = max(self._floor, self._size * 0.7)
        elif took < self._pace or (self._size < self._least and took < _LONGEST_STEP):
            self._size = min(self._most, self._size * 1.1)
        elif self._size > self._least:
            self._size = max(self._least, self._size * 0.9)


def _optimiser(stage: Stage) -> torch.optim.Optimizer:
    if stage.optimiser:
        return stage.optimiser(stage.parameters)
    if stage.sparse:
        return torch.optim.SparseAdam(stage.parameters)
    return torch.optim.Adam(
        stage.parameters, betas=(0.9, 0.99), weight_decay=stage.weight_decay, fused=True
    )


def _rate_factor(progress: float) -> float:
    """A short rise, then a straight fall to nothing at the stage's end."""
    return max(0.02, min(progress / _WARM_UP, (1 - progress) / (1 - _WARM_UP)))


def _train_mode(model: nn.Module, dropout: bool) -> None:
    for layer in model.modules():
        layer.training = dropout or not isinstance(layer, nn.Dropout)


def _step(stage: Stage, optimiser: torch.optim.Optimizer, size: int) -> float:
    optimiser.zero_grad()
    with torch.enable_grad():
        loss = stage.loss(size)
        loss.backward()
    if stage.sparse or math.isfinite(nn.utils.clip_grad_norm_(stage.parameters, 1.0)):
        optimiser.step()
    return loss.item()
