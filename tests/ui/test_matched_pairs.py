from pathlib import Path

import numpy as np

from measures.trajectories import Trajectories
from tests.ui.driving import dashboard
from trajtui.experiments.planning.experiment import Experiment
from trajtui.ui.plots.braille import Layer
from trajtui.ui.plots.map import BrailleMap

SETUP = Experiment("demo:300").changed(size=100, queries=5)


async def test_why_draws_the_pairs_and_says_when_there_are_none():
    async with dashboard(SETUP.changed(task="knn", measure="dtw,edwp", k=5)) as user:
        await user.run(2)
        await user.press("3", "up", "w")
        await user.sees("found 1 of", " pairs", "widest")
        await user.press("t", "down")
        await user.sees("edwp has no alignment")
        await user.press("w")
        await user.sees("missed  ")


async def test_why_matches_a_trip_with_its_twin():
    setup = SETUP.changed(task="identify", measure="hausdorff", damage="spikes")
    async with dashboard(setup) as user:
        await user.run(1)
        await user.press("3", "w")
        await user.sees("1 of 5 · twin", "1 pair ")
        await user.press("t")
        await user.sees("1 of 5 · chosen")


def test_crowded_links_are_thinned_until_they_stand_apart():
    x = np.linspace(0, 1000, 20_000)
    low, high = np.c_[x, 0 * x], np.c_[x, 0 * x + 300]
    chart = BrailleMap()
    chart.redraw = lambda: None
    chart.show([Layer(Trajectories.of([low, high]))], links=np.stack([low, high], axis=1))
    assert 10 <= len(chart.draw(60, 21)[10].plain.split()) <= 16


async def test_a_run_on_the_sphere_is_matched_on_the_sphere():
    """Arcs of meridians, each 20 degrees of longitude from the next at the equator."""
    rows = [f"t{n},{20 * n},{lat}" for n in range(-6, 7) for lat in range(0, 60, 3)]
    Path("meridians.csv").write_text("\n".join(["id,lon,lat", *rows]))
    setup = Experiment("meridians.csv").changed(task="knn", measure="frechet", ground="sphere")
    async with dashboard(setup.changed(queries=1, k=1)) as user:
        await user.run(1)
        await user.press("3", "w")
        await user.sees("distance 2,223,902")
