import os
import signal
import subprocess
import sys

import pytest

from measures.system.files import replacing

KILLED = """
import os, pathlib, sys
from measures.system.files import replacing
{}
with replacing(pathlib.Path(sys.argv[1])) as scratch:
    scratch.write_text("half")
    os.kill(os.getpid(), 9)
"""


def kill_while_writing(path, prelude=""):
    ended = subprocess.run([sys.executable, "-c", KILLED.format(prelude), path], check=False)
    assert ended.returncode == -signal.SIGKILL


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has nameless files")
def test_a_kill_leaves_the_old_file_and_nothing_else(tmp_path):
    (folder := tmp_path / "out").mkdir()
    (folder / "a").write_text("old")
    kill_while_writing(folder / "a")
    assert {path.name: path.read_text() for path in folder.iterdir()} == {"a": "old"}


def test_without_nameless_files_only_dead_writers_are_swept(tmp_path, monkeypatch):
    monkeypatch.delattr(os, "O_TMPFILE", raising=False)
    (folder := tmp_path / "out").mkdir()
    (folder / ".mine.part").write_text("mine")
    kill_while_writing(folder / "a", "vars(os).pop('O_TMPFILE', None)")
    assert len(list(folder.iterdir())) == 2
    with replacing(folder / "a") as living:
        living.write_text("a")
        with replacing(folder / "b") as scratch:
            scratch.write_text("b")
    found = {path.name: path.read_text() for path in folder.iterdir()}
    assert found == {".mine.part": "mine", "a": "a", "b": "b"}
