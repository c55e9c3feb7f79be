import io
import re
import warnings
from itertools import combinations
from xml.etree import ElementTree

import matplotlib.style
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text
from PIL import Image

from measures.errors import InputError
from tests.figures.rows import everything, run
from trajtui.experiments.definitions.methods import METHODS
from trajtui.figures.paper.document import STYLE, render_figures, sheet
from trajtui.figures.paper.inks import inks_for
from trajtui.figures.paper.panels import Ranking, Sweep, panels_of


def rendered(results, format):
    return render_figures([result.row() for result in results], format)


def drawn(panel):
    with matplotlib.style.context(["default", STYLE]):
        figure = sheet([panel], inks_for(METHODS))
        FigureCanvasAgg(figure).draw()
    return figure


def timed(seconds, **settings):
    return run(figures={"total_s": seconds}, **settings)


def test_only_the_figures_that_the_rows_support():
    assert [panel.title for panel in panels_of([run()])] == ["kNN search: time"]
    titles = {panel.title.partition(": ")[2] for panel in panels_of(everything(["dtw", "ffn"]))}
    assert titles == {
        *("time", "memory", "HR@50", "label precision", "Rand index", "adjusted Rand index"),
        *("tightness", "time against accuracy", "MRR against damage"),
    }


@pytest.mark.parametrize(
    "other",
    [
        {"dataset": "sea"},
        {"fingerprint": "g"},
        {"hardware": "another"},
        {"target": "frechet"},
        {"k": 5},
        {"task": "cluster"},
    ],
)
def test_other_data_or_another_problem_has_its_own_figure(other):
    first, second = panels_of([run(measure="dtw"), run(measure="erp", **other)])
    assert (first.title, first.conditions) != (second.title, second.conditions)


def test_a_machines_gpu_and_cpu_share_a_figure():
    (panel,) = panels_of([run(), run(hardware="A100; cpu", device="cuda")])
    assert [entry.label for entry in panel.entries] == ["hausdorff cpu", "hausdorff cuda"]


def test_a_bar_is_the_mean_and_its_whisker_spans_the_repeats():
    repeats = [run(figures={"hr_at_k": hr}, repeat=n) for n, hr in enumerate((0.2, 0.3, 0.7))]
    (axes,) = drawn(*panels_of(repeats)).axes
    assert axes.patches[0].get_width() == pytest.approx(0.4)
    assert axes.collections[0].get_segments()[0][:, 0] == pytest.approx([0.2, 0.7])


def test_build_and_training_are_marked_apart_from_the_time():
    (panel,) = panels_of([run(measure="ffn", figures={"total_s": 1, "build_s": 2, "train_s": 30})])
    assert isinstance(panel, Ranking)
    at = {line.get_marker(): line.get_xdata()[0] for line in drawn(panel).axes[0].lines}
    assert at == {"o": 1, "s": 2, "^": 30}


def test_a_sweep_is_a_line_in_order_and_what_it_does_not_touch_is_level():
    swept = [timed(dim / 8, measure="ffn", dim=dim) for dim in (64, 8, 16)]
    (panel,) = panels_of([*swept, timed(5, measure="dtw")])
    assert isinstance(panel, Sweep)
    lines = [line.get_xydata().tolist() for line in drawn(panel).axes[0].lines]
    assert lines == [[[8, 1], [16, 2], [64, 8]], [[8, 5], [64, 5]]]


def test_no_text_overlaps_or_leaves_the_page_with_every_measure():
    results = everything(METHODS, "a long name " * 9, severities=(1.0, 2.0))
    for panel in {type(panel): panel for panel in reversed(panels_of(results))}.values():
        figure, shown = drawn(panel), []
        for text in figure.findobj(Text):  # ticks outside an axis exist, but are never drawn
            text.draw = lambda _, text=text, shown=shown: shown.append(text)
        with matplotlib.style.context(["default", STYLE]):
            figure.canvas.draw()
            boxes = [t.get_window_extent() for t in shown if t.get_text() and t.get_visible()]
        assert len(boxes) > len(METHODS)
        assert not any(a.overlaps(b) for a, b in combinations(boxes, 2)), panel.title
        assert all(figure.bbox.contains(*corner) for box in boxes for corner in box.corners())


def test_every_measure_looks_different():
    assert len(set(inks_for(METHODS).values())) == len(METHODS)
    assert len({ink.colour for ink in inks_for(list(METHODS)[:9]).values()}) == 9


def test_the_files_are_fit_to_print():
    results = [run(), run(dataset="sea")]
    pdf = rendered(results, "pdf")
    assert len(re.findall(rb"/Type /Page\b", pdf)) == 2
    assert b"/FontFile2" in pdf
    assert b"/Type3" not in pdf
    assert pdf == rendered(results, "pdf")
    dpi = Image.open(io.BytesIO(rendered(results, "png"))).info["dpi"]
    assert dpi == pytest.approx((300, 300), abs=0.1)


@pytest.mark.parametrize("format", ["pdf", "png", "svg"])
def test_a_users_text_stays_text(format):
    with warnings.catch_warnings(), matplotlib.rc_context({"text.usetex": True}):
        warnings.simplefilter("error")
        content = rendered([run(dataset="$\\nope{$ 北京 🚕 <a> --> \x1b \udcff")], format)
    assert len(content) > 1000
    if format == "svg":
        ElementTree.fromstring(content)


@pytest.mark.parametrize("results", [[], [run().ended("oom", "")]])
def test_nothing_to_draw_is_said(results):
    with pytest.raises(InputError, match="nothing to draw"):
        rendered(results, "pdf")


def test_too_much_for_one_image_is_said():
    with pytest.raises(InputError, match="41 figures"):
        rendered([run(dataset=f"set {n}") for n in range(41)], "png")
