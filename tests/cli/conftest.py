import csv
import io
from dataclasses import dataclass

import pytest

from trajtui.cli import main


@dataclass
class Ended:
    status: int
    out: str
    err: str

    @property
    def rows(self):
        return list(csv.DictReader(io.StringIO(self.out)))


@pytest.fixture
def trajtui(capsys, tmp_path, monkeypatch):
    """Runs a command line in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def call(line):
        with pytest.raises(SystemExit) as ended:
            main(line.split())
        return Ended(ended.value.code, *capsys.readouterr())

    return call
