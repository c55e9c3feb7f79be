from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from tests.experiments.analysis.test_verdict import EXACT, LEARNED, result
from trajtui.experiments.analysis.intervals import interval, leads
from trajtui.experiments.analysis.suitability import suitability
from trajtui.experiments.analysis.verdict import verdicts
from trajtui.experiments.definitions.result import Result
from trajtui.experiments.definitions.spec import DAMAGES, RunSpec

HARDNESS = np.random.default_rng(0).uniform(0.1, 0.6, 60)
JITTER = np.resize([0.1, -0.1], 60)


def identified(measure, lead, trained=None, **settings):
    values = tuple(HARDNESS + lead)
    spec = RunSpec(task="identify", measure=measure, size=500, queries=60, **settings)
    return Result(spec, total_s=1.0, mrr=np.mean(values), per_query=values, trained=trained)


def labelled(measure, lead, chance=0.2):
    values = tuple(HARDNESS + lead)
    scores = {"label_precision": np.mean(values), "label_chance": chance, "per_query": values}
    return result(measure, 1.0, spec={"labels": "mode"}, **scores)


def chosen(results):
    return list(suitability(results).winners.values())


@pytest.mark.parametrize("seed", range(20))
def test_the_statistics_are_students(seed):
    a, b = np.random.default_rng(seed).uniform(0.2, 0.8, (2, 15)) + np.array([[0.12], [0]])
    assert interval(a, 15) == pytest.approx(stats.ttest_1samp(a, 0).confidence_interval())
    assert leads(a, b, 15) == (stats.ttest_rel(a, b, alternative="greater").pvalue < 0.025)


def test_a_few_queries_prove_nothing():
    assert not leads([1.0] * 3, [0.5] * 3, 3)
    assert interval([1.0] * 10, 10) == (0.7, 1.0)


def test_a_small_steady_lead_counts_and_an_unsteady_one_is_a_tie():
    assert chosen([identified("erp", 0), identified("dtw", 0.02)]) == ["dtw"]
    assert chosen([identified("erp", 0), identified("dtw", 0.02 + JITTER)]) == ["dtw", "erp"]


def test_the_same_queries_under_more_damages_are_no_more_evidence():
    leads_by = {"erp": 0, "dtw": 0.02 + JITTER}
    runs = [identified(m, lead, damage=d) for m, lead in leads_by.items() for d in DAMAGES]
    assert chosen(runs) == ["dtw", "erp"]


def test_only_what_all_ran_is_compared():
    easy = identified("erp", 0.4, damage="drop")
    assert chosen([identified("erp", 0), easy, identified("dtw", 0.1)]) == ["dtw"]
    found = suitability([identified("sspd", 0), easy, identified("dtw", 0.1)])
    assert "Left out" in found.details[-1]


@pytest.mark.parametrize(
    ("target", "trained", "expected"),
    [("hausdorff", True, "dtw"), ("none", False, "dtw"), ("none", True, "trajcl")],
)
def test_a_model_is_a_candidate_only_if_trained_without_a_target(target, trained, expected):
    model = identified("trajcl", 0.4, trained, target=target)
    assert chosen([identified("erp", 0), identified("dtw", 0.1), model]) == [expected]


def test_parameters_make_candidates():
    runs = [identified("edr", 0, eps=50.0), identified("edr", 0.1, eps=9.0)]
    assert chosen(runs) == ["edr eps=9"]


def test_labels_outrank_identify_but_must_beat_chance():
    twins = [identified("erp", 0), identified("dtw", 0.1)]
    assert chosen([*twins, labelled("erp", 0.1), labelled("dtw", 0)]) == ["erp"]
    found = suitability([*twins, labelled("erp", 0.1, 0.45), labelled("dtw", 0, 0.45)])
    assert not found.winners and "No measure beats chance" in found.headline


def test_the_second_step_computes_the_winner_whatever_the_target():
    runs = [identified("hausdorff", 0), identified("dtw", 0.1), EXACT, result("dtw", 50.0, 0.3)]
    (verdict,) = verdicts([*runs, replace(LEARNED, hr_at_k=0.99)], 0.9)
    assert verdict.headline.startswith("Compute dtw exactly")
    assert "--target dtw" in verdict.details[-1]
    for_dtw = result("t3s", 1.0, 0.95, spec={"target": "dtw"}, trained=True, train_s=49.0)
    (verdict,) = verdicts([*runs, for_dtw], 0.9)
    assert verdict.headline.startswith("Compute dtw with t3s")
    assert "after 1,000 queries, against dtw" in verdict.details[-1]


def test_a_tie_goes_to_the_cheapest():
    runs = [identified("hausdorff", 0), identified("dtw", 0.02 + JITTER), result("dtw", 50.0)]
    (verdict,) = verdicts([*runs, EXACT])
    assert verdict.headline.startswith("Compute hausdorff exactly")


def test_without_a_first_step_the_verdict_says_what_it_assumes():
    (verdict,) = verdicts([EXACT])
    assert "assumes that the target, hausdorff" in verdict.measure.headline
    assert "identify" in verdict.measure.details[0]
