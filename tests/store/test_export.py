import csv
import io

import pytest

from measures.errors import InputError
from trajtui.store.export import render, write_bytes
from trajtui.store.text import csv_text, printable

ROW = {"dataset": "a_b|[x]%", "task": "knn", "measure": "dtw", "status": "ok", "total_s": 0.123456}


@pytest.mark.parametrize("text", ["=1+1", "+a", "-a", "@a", " =a", "\t=a", "-1+1"])
def test_a_formula_becomes_text(text):
    assert csv_text(text) == "'" + text


@pytest.mark.parametrize("text", ["-5", "-0.25", "007", "a=b", ""])
def test_other_text_is_left_alone(text):
    assert csv_text(text) == text


def test_an_escape_sequence_is_spelt_out():
    assert printable("é\x1b[31m\n") == "é\\x1b[31m\\n"


def test_csv_reads_back_to_the_last_digit():
    row = {"dataset": '=a,"b"\nc\rd', "ari": -0.1 - 0.2, "k": None, "busy": False}
    (read,) = csv.DictReader(io.StringIO(render([row]), newline=""))
    assert read == {
        "dataset": "'" + row["dataset"],
        "ari": repr(-0.1 - 0.2),
        "k": "",
        "busy": "false",
    }


def test_tables_show_what_tells_the_rows_apart():
    rows = [ROW | {"batch_size": size, "seed": 0} for size in (1, 512)]
    assert render(rows, "markdown").splitlines() == [
        "| dataset | task | measure | batch_size | total_s |",
        "| --- | --- | --- | --: | --: |",
        r"| a_b\|\[x\]% | knn | dtw | 1 | 0.1235 |",
        r"| a_b\|\[x\]% | knn | dtw | 512 | 0.1235 |",
    ]
    assert r"a\_b\textbar{}{[}x]\% & knn & dtw & 512 & 0.1235 \\" in render(rows, "latex")


@pytest.mark.parametrize(("name", "message"), [(".", "is a folder"), ("no/r.csv", "no folder")])
def test_a_hopeless_destination_is_explained(tmp_path, name, message):
    with pytest.raises(InputError, match=message):
        write_bytes(b"rows", tmp_path / name)
