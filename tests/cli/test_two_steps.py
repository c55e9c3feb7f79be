import numpy as np

from trajtui.experiments.definitions.spec import DAMAGES
from trajtui.experiments.planning.experiment import STARTER, USUAL, Experiment


def write_spiky_trips(path):
    """Walks across one square, a twentieth of whose points are far off."""
    random, lines = np.random.default_rng(0), ["id,x,y"]
    for trip in range(150):
        heading = random.uniform(0, 7) + random.normal(0, 0.2, 60).cumsum()
        points = 10 * np.c_[np.cos(heading), np.sin(heading)].cumsum(0) + random.uniform(0, 300, 2)
        points += random.normal(0, 200, (60, 2)) * (random.random((60, 1)) < 0.05)
        lines += [f"{trip},{x:.1f},{y:.1f}" for x, y in points]
    path.write_text("\n".join(lines))


def test_on_spiky_data_the_first_step_ignores_the_target(trajtui, tmp_path):
    write_spiky_trips(tmp_path / "t.csv")
    measures, answers = ("hausdorff", "dtw", "frechet"), set()
    for target in measures:
        out = trajtui(
            "run --data t.csv --crs metres --task knn,identify --damage none,spikes "
            f"--measures {','.join(measures)} --target {target}"
        ).out
        first, second = out.split("1. Which measure")[1].split("2. How to compute it")
        answers.add(first.strip())
        assert "Compute dtw exactly" in second
    (answer,) = answers
    assert answer.startswith("Use dtw:")


def test_identify_sweeps_every_damage_into_one_table(trajtui):
    ended = trajtui("run --data demo:100 --task identify --measures dtw --out -")
    assert tuple(row["damage"] for row in ended.rows) == DAMAGES
    lines = [line.split() for line in ended.err.splitlines()]
    assert ["measure", *DAMAGES, "status"] in lines
    (cells,) = [line[1:6] for line in lines if line[:1] == ["dtw"]]
    assert cells == [f"{float(r['mrr']):.2f}/{float(r['top1']):.2f}" for r in ended.rows]


def test_only_the_dashboard_adds_identify_unasked():
    assert {spec.task for spec in USUAL.runs()} == {"knn", "cluster"}
    twins = [spec for spec in STARTER.runs() if spec.task == "identify"]
    assert {spec.damage for spec in twins} == set(DAMAGES)
    assert [spec.damage for spec in Experiment.of_run(twins[0]).runs()] == ["none"]
