import pytest

from measures.errors import InputError
from tests.figures.rows import run
from trajtui.cli.commands.run import run as run_command
from trajtui.cli.output import write_results
from trajtui.store.export import render


@pytest.mark.parametrize(
    ("name", "start"), [("f.pdf", b"%PDF"), ("f.PNG", b"\x89PNG"), ("f.Svg", b"<?xml")]
)
def test_the_suffix_chooses_the_format(tmp_path, name, start):
    write_results([run().row()], str(tmp_path / name))
    assert (tmp_path / name).read_bytes().startswith(start)


def test_a_stopped_or_empty_run_leaves_the_earlier_figures(tmp_path):
    (out := tmp_path / "f.pdf").write_text("mine")
    assert write_results([run().row()], str(out), whole=False) == str(tmp_path / "f.partial.pdf")
    with pytest.raises(InputError, match="nothing to draw"):
        write_results([], str(out))
    assert out.read_text() == "mine"


def test_tables_show_the_scores_that_need_no_target():
    scores = {"top1": 0.5, "mrr": 2 / 3, "mean_rank": 12.34567}
    row = run(task="identify", damage="crop", figures=scores).row()
    header, _, body = render([row], "markdown").splitlines()
    assert header.endswith("| damage | severity | top1 | mrr | mean_rank |")
    assert body.endswith("| crop | 1 | 0.5 | 0.6667 | 12.35 |")


def test_the_labels_are_never_written_over(tmp_path):
    (labels := tmp_path / "labels.csv").write_text("id,label\ndemo-1,bus\n")
    with pytest.raises(InputError, match="would destroy an input"):
        run_command(out=str(labels), labels=str(labels), data="demo:50", measure="dtw")
    assert labels.read_text() == "id,label\ndemo-1,bus\n"
