"""The scores of `identify`, which need no target: where the measure ranked each query's twin."""

from trajtui.experiments.definitions.result import Draft
from trajtui.experiments.instruments.stopwatch import Watch
from trajtui.experiments.running.tasks import Outcome, Task
from trajtui.experiments.scoring import evidence


def score_identification(task: Task, outcome: Outcome, draft: Draft, watch: Watch) -> None:
    """An untrained model gets no score."""
    standings = outcome.standings
    if standings is None or draft.result.trained is False:
        return
    evidence.keep_twins(draft.result, task.ys, task.xs, standings, watch.notify)
    draft.measured(
        top1=float(standings.first.mean()),
        mrr=float(standings.reciprocal_rank.mean()),
        mean_rank=float(standings.rank.mean()),
        per_query=tuple(standings.reciprocal_rank.tolist()),
    )
