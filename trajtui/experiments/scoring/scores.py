"""The last stage of a run: its answer against the target's and the labels, off the clock."""

from measures.placement import recording
from trajtui.experiments.definitions.result import Draft
from trajtui.experiments.definitions.spec import NO_TARGET
from trajtui.experiments.instruments.stopwatch import Watch
from trajtui.experiments.running.tasks import Outcome, Task
from trajtui.experiments.scoring.by_labels import against_labels
from trajtui.experiments.scoring.by_target import against_target


def score(task: Task, outcome: Outcome, draft: Draft, watch: Watch) -> None:
    """A task with no answer, and an untrained model, get no score."""
    spec = task.spec
    if outcome.answer is None or draft.result.trained is False:
        return
    with recording() as places:
        if spec.target != NO_TARGET:
            draft.measured(**against_target(task, outcome.answer, draft, watch))
        if spec.labels:
            draft.measured(**against_labels(task, outcome.answer, draft, watch))
    draft.ran_on(places.text(["truth", "score"]))
    if spec.target == NO_TARGET and not spec.labels:
        draft.remark("Only timed. For a score, give --labels or --target, or use --task identify.")
