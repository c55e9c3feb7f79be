"""docs/walk.md, followed on a smaller file and with fewer runs."""

import re
from pathlib import Path

from trajtui.experiments.planning.experiment import STARTER, USUAL

PAGE = (Path(__file__).parents[2] / "docs/walk.md").read_text()
INFO, DASHBOARD, RUN, INDEX, SEARCH = re.findall(r"^trajtui (.*)", PAGE, re.MULTILINE)
(SCRIPT,) = re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)
VERDICT, NEIGHBOURS = re.findall(r"```text\n(.*?)```", PAGE, re.DOTALL)


def test_the_printed_comparison_is_the_one_that_the_dashboard_opens_with():
    flags = dict(re.findall(r"--(\S+) (\S+)", RUN))
    del flags["out"]
    assert USUAL.changed(**flags).runs() == STARTER.changed(data=DASHBOARD).runs()


def test_the_walk_ends_with_a_verdict_a_figure_and_a_searched_index(trajtui):
    exec(SCRIPT.replace("count = 2000", "count = 60"), {})
    assert re.search(r"Trajectories +60\b.*Dropped +nothing", trajtui(INFO).out, re.DOTALL)

    compared = trajtui(f"{RUN} --task knn,identify --measures hausdorff,dtw --damage crop")
    assert compared.status == 0
    for text in VERDICT, compared.out:
        assert re.search(r"Use \w+.*Compute \w+ exactly, bounds index, cpu", text, re.DOTALL)
    assert Path("figures.png").read_bytes().startswith(b"\x89PNG")

    assert trajtui(INDEX).status == 0
    scanned = trajtui("search trips.csv new.csv --measure dtw --index scan --k 3")
    Path("trips.csv").unlink()
    found = trajtui(SEARCH)
    assert found.out.splitlines()[0] == NEIGHBOURS.splitlines()[0]
    assert len(found.rows) == 9
    assert found.rows == scanned.rows
