import csv
from pathlib import Path

import pytest

from trajtui import __version__
from trajtui.cli.entry import COMMANDS

RUN = "run --data demo:200 --size 40 --queries 5 --k 3 --clusters 3 --threads 1"


def test_the_file_the_history_and_the_table_agree(trajtui):
    ended = trajtui(f"{RUN} --task knn,cluster --measures hausdorff,dtw --out r.csv")
    rows = list(csv.DictReader(Path("r.csv").read_text().splitlines()))
    assert ended.status == 0 and [row["status"] for row in rows] == ["ok"] * 4
    assert (rows[0]["hr_at_k"], rows[1]["ri"], rows[0]["ri"]) == ("1.0", "1.0", "")
    assert all(row["generated"] == "true" and "generated" in row["dataset"] for row in rows)
    assert f"{float(rows[2]['hr_at_k']):.3f}" in ended.out
    assert trajtui("export --out -").rows == rows


def test_finished_runs_are_skipped_but_written_unless_forced(trajtui):
    line = f"{RUN} --task pairs --measures dtw --out -"
    first, again, forced = (
        trajtui(line + extra) for extra in ("", " --batch-size 512,8", " --force")
    )
    assert again.rows[0] == first.rows[0] and again.rows[1]["batch_size"] == "8"
    assert "finished before" in again.err
    assert forced.rows[0]["run_id"] != first.rows[0]["run_id"]


def test_flags_override_a_file(trajtui):
    Path("e.toml").write_text('data = "demo:200"\ntask = "pairs"\nmeasures = "dtw"\nsize = [4, 5]')
    rows = trajtui("run e.toml --seed 3 --out -").rows
    assert [(row["size"], row["seed"]) for row in rows] == [("4", "3"), ("5", "3")]


def test_flags_override_a_preset(trajtui):
    rows = trajtui("run --preset length --data demo:200 --measures dtw --size 2 --out -").rows
    assert (rows[0]["resampled"], rows[-1]["resampled"]) == ("false", "true")


def test_a_failed_run_exits_with_1_and_the_queue_goes_on(trajtui):
    ended = trajtui(f"{RUN} --task pairs --measures dtw --timeout 1e-9,100 --out -")
    assert (ended.status, [row["status"] for row in ended.rows]) == (1, ["timeout", "ok"])


def test_a_file_name_stays_text(trajtui):
    Path("=[red]\x1b.csv").write_text("id,lon,lat\na,-8.61,41.15\na,-8.60,41.15\n")
    ended = trajtui("run --data =[red]\x1b.csv --task pairs --measures dtw --size 4 --points 1-99")
    assert "=[red]\\x1b.csv" in ended.out and "\x1b" not in ended.out + ended.err
    assert trajtui("export").rows[0]["dataset"].startswith("'=[red]")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("run --data missing.csv", "missing.csv"),
        ("run --data empty.csv", "empty"),
        ("run --measures dwt", "Did you mean dtw?"),
        ("run --device cuda:99", "cuda:99"),
        ("run --batch-size 0", "1 or more"),
        ("run --data demo:200 --size 20 --k 21", "Set --k to 20 or less"),
        ("run --preset nope", "Unknown preset"),
        ("run trips.csv", "--data"),
        ("run --out nowhere/r.csv", "no folder"),
        ("run --data empty.csv --out empty.csv", "would destroy an input"),
        ("exprot", "Did you mean export?"),
        ("", "trajtui run"),
        ("trips.csv", "needs a terminal"),
    ],
)
def test_bad_input_gets_one_message_and_exits_with_2(trajtui, line, message):
    Path("empty.csv").touch()
    ended = trajtui(line)
    assert (ended.status, ended.out, ended.err.count("Error:")) == (2, "", 1)
    assert message in ended.err


def test_help_lists_every_command_and_each_has_its_own(trajtui):
    listing = trajtui("--help").out
    assert all(f" {name} " in listing for name in COMMANDS) and "Fetch a public data set" in listing
    assert all(f"trajtui {name} [OPTIONS]" in trajtui(f"{name} -h").out for name in COMMANDS)
    assert trajtui("--version").out == f"trajtui {__version__}\n"


@pytest.mark.parametrize(
    ("typed", "offered"),
    [("ru", "run"), ("search --rer", "--rerank"), ("run --measures dtw,lc", "dtw,lcss")],
)
def test_the_shell_completes_commands_flags_and_values(trajtui, monkeypatch, typed, offered):
    monkeypatch.setenv("_TRAJTUI_COMPLETE", "complete_bash")
    monkeypatch.setenv("COMP_WORDS", f"trajtui {typed}")
    monkeypatch.setenv("COMP_CWORD", str(len(typed.split())))
    assert trajtui("").out.split() == [offered]
