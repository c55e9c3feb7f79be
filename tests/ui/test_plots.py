import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from measures.trajectories import Trajectories
from trajtui.ui.plots.braille import Frame, Layer, draw_layers
from trajtui.ui.plots.chart import Axis, Bar, Bars, Figure, Lines, Series
from trajtui.ui.plots.figure import draw_figure
from trajtui.ui.plots.scale import Scale

AWKWARD = [math.nan, math.inf, -math.inf, 0.0, -1.0, 1e308, 5e-324, 1.0, 1 + 1e-15]
numbers = st.sampled_from(AWKWARD) | st.floats()
axes = st.builds(Axis, log=st.booleans(), include=st.tuples() | st.tuples(numbers))
pairs = st.lists(st.tuples(numbers, numbers), max_size=4)
flags = st.booleans()
series = st.builds(
    Series, st.just("名 [b]"), pairs, marker=st.just("x"), spreads=pairs, filled=flags, tagged=flags
)
bars = st.builds(Bar, st.just("名 [b]"), st.none() | numbers, shares=st.tuples(numbers, numbers))
charts = st.builds(Lines, st.lists(series, max_size=3), axes, axes) | st.builds(
    Bars, st.lists(bars, max_size=5), axes
)


def drawn(chart, width=60, height=12):
    return [line.plain for line in draw_figure(Figure("", [chart]), width, height)]


@settings(max_examples=150, deadline=None, derandomize=True)
@given(st.lists(charts, min_size=1, max_size=2), st.integers(1, 70), st.integers(1, 16))
def test_nothing_crashes_a_plot(charts, width, height):
    lines = draw_figure(Figure("", charts), width, height)
    assert not any("nan" in line.plain or "inf" in line.plain for line in lines)


def test_unplottable_points_are_left_out_and_the_rest_drawn():
    good = [(1, 1), (2, 10), (3, 100)]
    mixed = [(math.nan, 5), *good, (4, math.inf), (2.5, 0), (2, None)]
    expected = drawn(Lines([Series("", good, marker="x")], y=Axis(log=True)))
    assert drawn(Lines([Series("", mixed, marker="x")], y=Axis(log=True))) == expected
    assert "".join(expected).count("x") == 3


def test_one_point_is_drawn():
    assert "x" in "".join(drawn(Lines([Series("", [(0, 0)], marker="x")])))


@pytest.mark.parametrize(("log", "values"), [(False, (1, 2, 4)), (True, (10**0.5, 10, 100))])
def test_bar_lengths_follow_their_values(log, values):
    chart = Bars([Bar("m", value) for value in values], Axis(log=log, include=(0,)))
    lengths = [line.count("▇") for line in drawn(chart, width=83) if line.startswith("m")]
    assert lengths == pytest.approx([20, 40, 80], abs=1)


def test_bars_that_do_not_fit_are_counted():
    lines = drawn(Bars([Bar(f"run{n}", n + 1) for n in range(9)]), height=4)
    assert lines[0].startswith("… 6 more")
    assert [line[:4] for line in lines[1:]] == ["run6", "run7", "run8"]


@pytest.mark.parametrize(
    ("axis", "values", "labels"),
    [
        (Axis(), (0, 1), ["0", "0.25", "0.5", "0.75", "1"]),
        (Axis(log=True), (0.5, 20_000), ["1", "10", "100", "1k", "10k"]),
        (Axis(ticks=(0, 1), names=("cpu", "cuda")), (0, 1), ["cpu", "cuda"]),
    ],
)
def test_ticks(axis, values, labels):
    assert Scale(axis, values).ticks(5)[1] == labels


def mapped(*layers):
    return draw_layers(layers, Frame(np.zeros(2), 1.0, width=3, height=2))


def test_map_has_north_up_and_no_line_between_trajectories():
    north_west, south_east = [[-2.5, 3.5], [-1.5, 3.5]], [[2.5, -0.5], [2.5, -3.5]]
    lines = mapped(Layer(Trajectories.of([north_west, south_east])))
    assert [line.plain for line in lines] == ["⠉  ", "  ⢸"]


def test_a_character_goes_to_the_highest_level_and_then_the_busiest():
    once, twice = (Trajectories.of([[[0.5, 0.5]]] * count) for count in (1, 2))
    assert mapped(Layer(twice, "red"), Layer(once, "blue"))[0].spans[0].style == "red"
    assert mapped(Layer(twice, "red"), Layer(once, "blue", level=1))[0].spans[0].style == "blue"


def test_a_stray_fix_does_not_shrink_the_map():
    city = np.random.default_rng(0).uniform(0, 1000, (6000, 2))
    layer = Layer(Trajectories.of([city, [[4e6, 4e6]]]))
    assert Frame.around([layer], 50, 25).metres_per_dot == pytest.approx(10, rel=0.1)
