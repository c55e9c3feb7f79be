from dataclasses import replace

import pytest

from trajtui.data.options import LoadOptions
from trajtui.experiments.analysis.comparison import (
    grouped,
    label,
    pareto_front,
    ratio,
    swept_settings,
)
from trajtui.experiments.analysis.verdict import verdicts
from trajtui.experiments.analysis.ways import break_even
from trajtui.experiments.definitions.result import Result
from trajtui.experiments.definitions.spec import RunSpec
from trajtui.ui.state.board import Lineup


def result(measure, total_s, hr=1.0, ram=10.0, spec=None, **figures):
    spec = RunSpec(measure=measure, **{"size": 9000, "queries": 1000} | (spec or {}))
    return Result(spec, total_s=total_s, hr_at_k=hr, peak_ram_mb=ram, **figures)


EXACT = result("hausdorff", 11.0, build_s=1.0)
LEARNED = result("t3s", 1.0, 0.7, 500, trained=True, train_s=60.0, build_s=3.0)
SLOW = result("ffn", 20.0, 0.5, trained=True, train_s=1.0)


def winners(results, **limits):
    (verdict,) = verdicts(results, **limits)
    return [group.spec.measure for group in verdict.winners]


@pytest.mark.parametrize(
    ("limits", "expected"),
    [
        ({}, ["t3s"]),
        ({"min_accuracy": 0.8}, ["hausdorff"]),
        ({"max_memory_mb": 100}, ["hausdorff"]),
        ({"max_memory_mb": 1}, []),
    ],
)
def test_the_fastest_within_the_limits_wins(limits, expected):
    assert winners([EXACT, LEARNED, SLOW], **limits) == expected


def test_an_untrained_or_failed_run_never_wins():
    failed = replace(result("dtw", None), status="timeout")
    assert winners([EXACT, result("ffn", 0.1, None, trained=False), failed]) == ["hausdorff"]


@pytest.mark.parametrize(
    ("dtw", "erp", "expected"),
    [
        ([1.0], [1.08], ["dtw", "erp"]),
        ([1.0, 1.0], [1.08, 1.08], ["dtw"]),
        ([0.7, 1.3], [1.1, 1.7], ["dtw", "erp"]),
        ([1.0], [1.2], ["dtw"]),
    ],
)
def test_a_difference_inside_the_noise_is_a_tie(dtw, erp, expected):
    assert winners([result("dtw", t) for t in dtw] + [result("erp", t) for t in erp]) == expected


def test_break_even_is_the_outlay_over_the_saving():
    exact, learned, slow = grouped([EXACT, LEARNED, SLOW])
    assert break_even(learned, exact) == 6200  # 62 s at 10 ms a query
    assert break_even(slow, exact) is None
    details = " ".join(verdicts([EXACT, LEARNED, SLOW])[0].details)
    assert "after 6,200 queries" in details and "Not ffn: no faster than hausdorff" in details
    details = verdicts([EXACT, SLOW, result("tmn", 30.0, trained=True, train_s=1.0)])[0].details
    assert details[-1].startswith("Not ffn or tmn: no faster than hausdorff")


@pytest.mark.parametrize("other", [{"size": 10}, {"target": "dtw"}, {"task": "pairs"}, {"k": 5}])
def test_different_problems_do_not_compete(other):
    assert len(verdicts([EXACT, result("dtw", 1.0, spec=other)])) == 2


def test_the_pareto_front_drops_what_is_beaten_on_both():
    front = pareto_front(grouped([SLOW, EXACT, LEARNED, result("dtw", 12.0)]))
    assert [group.spec.measure for group in front] == ["t3s", "hausdorff"]


def test_a_ratio_needs_the_same_task():
    assert ratio(EXACT, LEARNED, "total_s") == 11
    assert ratio(result("dtw", 1.0, spec={"task": "pairs"}), LEARNED, "total_s") is None


def test_a_label_names_only_what_was_swept():
    specs = [RunSpec(measure="dtw"), RunSpec(measure="ffn", dim=32), RunSpec(measure="ffn")]
    assert [label(spec, swept_settings(specs)) for spec in specs] == [
        "dtw",
        "ffn dim=32",
        "ffn dim=128",
    ]


def test_building_an_index_counts_as_time():
    indexed = result("hausdorff", 0.002, spec={"index": "dft"}, build_s=0.1)
    scan = result("hausdorff", 0.017, spec={"index": "scan"})
    (verdict,) = verdicts([indexed, scan])
    assert [way.spec.index for way in verdict.winners] == ["scan"]
    assert "dft repays its build time after 6,667 queries" in " ".join(verdict.details)
    assert [group.spec.index for group in pareto_front(grouped([indexed, scan]))] == ["scan"]


@pytest.mark.parametrize("task", ["pairs", "matrix", "knn", "cluster"])
def test_an_untrained_model_wins_no_task(task):
    untrained = result("ffn", 0.1, None, spec={"task": task}, trained=False)
    assert winners([result("hausdorff", 1.0, spec={"task": task}), untrained]) == ["hausdorff"]


@pytest.mark.parametrize("limits", [{"min_accuracy": 0.8}, {"max_memory_mb": 100}])
def test_what_is_rejected_gets_no_payback(limits):
    (verdict,) = verdicts([EXACT, LEARNED], **limits)
    assert [line.split(":")[0] for line in verdict.details] == ["Not t3s"]


def test_the_devices_of_one_machine_compete():
    cpu = replace(EXACT, hardware="Xeon, 8 cores")
    gpus = [
        result("hausdorff", time, spec={"device": "cuda"}, hardware=f"{gpu}; Xeon, 8 cores")
        for gpu, time in (("T4", 2.0), ("A100", 1.0))
    ]
    (verdict,) = verdicts([cpu, *gpus])
    names = [way.name.removeprefix("hausdorff ") for way in verdict.groups]
    assert names == ["cuda (A100)", "cuda (T4)", "cpu"]


@pytest.mark.parametrize(
    ("settings", "columns", "telling"),
    [
        ({"eps": 50.0}, {}, "eps=50"),
        ({"compat": "traj-dist"}, {}, "compat=traj-dist"),
        ({"labels": "mode"}, {}, "labels=mode"),
        ({"load": LoadOptions(max_speed=9)}, {}, "max_speed=9"),
        ({}, {"hardware": "Xeon, 8 cores"}, "Xeon"),
        ({}, {"version": "0.9"}, "v0.9"),
        ({}, {"fingerprint": "abcdef"}, "#abcd"),
    ],
)
def test_unlike_rows_are_kept_apart_and_told_apart(settings, columns, telling):
    usual = {"dataset": "t.csv", "hardware": "EPYC, 2 cores", "fingerprint": "123456"}
    rows = [
        result("edr", 1.0, spec={"target": "edr"}, **usual),
        result("edr", 1.0, spec={"target": "edr"} | settings, **usual | columns),
    ]
    first, second = verdicts(rows)
    assert telling in second.title and telling not in first.title
    assert telling in Lineup(rows).label(rows[1]) and len(grouped(rows)) == 2


@pytest.mark.parametrize(
    ("scores", "expected"),
    [
        ({"ari": 0.5, "tightness": 0.99, "tightness_chance": 0.55}, "landmark"),
        ({"ari": 0.95, "tightness": 0.92, "tightness_chance": 0.55}, "hausdorff"),
        ({"ari": 0.95}, "landmark"),
        ({"ari": 0.5}, "hausdorff"),
    ],
)
def test_clusters_are_judged_by_tightness_above_chance(scores, expected):
    task = {"task": "cluster"}
    learned = result("landmark", 1.0, None, spec=task, trained=True, train_s=1.0, **scores)
    exact = result("hausdorff", 9.0, None, spec=task, ari=1.0)
    assert winners([exact, learned], min_accuracy=0.9) == [expected]


def test_times_from_unlike_workers_do_not_pass_for_alike():
    here, there = replace(EXACT, hardware="A, 4 cores"), replace(LEARNED, hardware="B, 4 cores")
    apart = verdicts([here, there])
    assert [len(verdict.groups) for verdict in apart] == [1, 1]
    assert all("other hardware" in verdict.details[-1] for verdict in apart)

    def on(gpu, run):
        return replace(run, spec=replace(run.spec, device="cuda"), hardware=f"{gpu}; A, 4 cores")

    def warns(*results):
        (verdict,) = verdicts(results)
        return any("unlike GPUs" in text for text in verdict.details)

    assert warns(on("T4", EXACT), on("H100", LEARNED))
    assert not warns(on("T4", EXACT), on("T4", LEARNED))
    assert not warns(on("T4", EXACT), on("H100", EXACT))


@pytest.mark.parametrize(
    ("spec", "figures", "said"),
    [
        ({"queries": 3}, {}, "HR@50 rests on only 3 queries"),
        ({"queries": 40}, {"queries_left_out": 39}, "HR@50 rests on only 1 query"),
        ({"queries": 30}, {}, None),
        ({"queries": 3}, {"hr": None}, None),
        ({"task": "cluster", "size": 12}, {"ari": 0.5}, "rest on only 12 trajectories"),
        ({"task": "cluster", "size": 30}, {"ari": 0.5}, None),
    ],
)
@pytest.mark.parametrize("chosen", [False, True])
def test_a_score_of_very_few_is_called_rough(spec, figures, said, chosen):
    runs = [result("dtw", 1.0, spec=spec, **figures), result("hausdorff", 2.0, spec=spec)]
    for name, mrr in {"dtw": 1.0, "erp": 0.1}.items() if chosen else ():
        twins = {"task": "identify"}
        runs.append(result(name, 1.0, None, spec=twins, mrr=mrr, per_query=(mrr,) * 50))
    (verdict,) = verdicts(runs)
    assert bool(verdict.measure.winners) == chosen
    assert [said in line for line in verdict.details if " on only " in line] == [True] * bool(said)
