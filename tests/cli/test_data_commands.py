"""`trajtui info`, and `trajtui download` against a server on the loopback address."""

import hashlib
import io
import json
import shlex
import threading
import zipfile
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from measures.errors import InputError
from measures.monitor import Monitor
from tests.data.trips import LAYOUTS, table
from trajtui import load_dataset
from trajtui.cli import main
from trajtui.data.sources.download import fetch
from trajtui.data.sources.public import PUBLIC

TRAIN = (
    "TRIP_ID,TIMESTAMP,POLYLINE\n"
    'inside,1372636853,"[[-8.61,41.14],[-8.611,41.141]]"\n'
    'outside,1372636853,"[[-8.61,41.14],[-8.51,41.141]]"\n'
)


@pytest.fixture
def command(capsys):
    def run(*arguments):
        with pytest.raises(SystemExit) as end:
            main(list(map(str, arguments)))
        return end.value.code, *capsys.readouterr()

    return run


@pytest.fixture
def server(monkeypatch):
    """Stands in for Porto's publisher. Its `content` and `status` may be changed."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            server.requests += 1
            self.send_response(server.status)
            self.send_header("Content-Length", str(len(archive)))
            self.end_headers()
            self.wfile.write(server.content)

        def log_message(self, *_):
            pass

    with zipfile.ZipFile(content := io.BytesIO(), "w") as writer:
        writer.writestr("train.csv", TRAIN)
    archive = content.getvalue()
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.content, server.status, server.requests = archive, 200, 0
        url, checksum = f"http://127.0.0.1:{server.server_port}/a.zip", hashlib.sha256(archive)
        local = replace(PUBLIC["porto"], url=url, sha256=checksum.hexdigest())
        monkeypatch.setitem(PUBLIC, "porto", local)
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield server
        server.shutdown()


def test_info_as_json(command):
    status, out, _ = command("info", LAYOUTS / "tdrive", "--json")
    facts = json.loads(out)
    assert (status, facts["trajectories"], facts["points"], facts["has_time"]) == (0, 3, 15, True)
    assert facts["points_per_trajectory"] == {"min": 4, "mean": 5, "max": 6}
    assert facts["time_range"] == [1477955400, 1477955515]
    assert facts["extent_m"] == pytest.approx([7320, 8395], abs=10)
    assert facts["dropped"] == {"files that are empty": 1, "points at (0, 0)": 1}


def test_info_passes_options_on(command):
    _, out, _ = command("info", LAYOUTS / "points.csv", "--long", "truncate", "--max-points", 4)
    assert "points beyond the point limit: 3" in out


def test_info_shows_names_literally(command, tmp_path):
    path = tmp_path / "[red]\x1b[2J.csv"
    path.write_text(table() + "[bold]\x1b[1m,1\n")
    _, out, err = command("info", path)
    assert "[red]\\x1b[2J.csv" in out
    assert "[bold]\\x1b[1m" in err
    assert "\x1b" not in out + err


def test_a_refusal_offers_the_users_own_command_to_paste(command, tmp_path):
    path = tmp_path / "my trips.csv"
    path.write_text(table("user,trip,lon,lat,time", "u,{id},{lat},{lon},{t}"))
    status, _, err = command("info", "--columns", "time=time", path, "--json")
    program, *arguments = shlex.split(err.splitlines()[-2])
    assert (status, program) == (2, "trajtui")
    columns = "time=time,id=trip,lon=lat,lat=lon"
    assert arguments == ["info", str(path), "--json", "--columns", columns]
    status, out, _ = command(*arguments)
    assert (status, json.loads(out)["trajectories"]) == (0, 3)


def test_download_makes_the_name_work_with_the_box(command, server):
    with pytest.raises(InputError, match="trajtui download porto"):
        load_dataset("porto")
    status, _, err = command("download", "porto")
    assert status == 0
    assert "CC BY 4.0" in err
    assert load_dataset("porto").ids == ["inside"]
    assert len(load_dataset("porto", bbox="-9,41,-8,42")) == 2
    assert (command("download", "porto")[0], server.requests) == (0, 1)


@pytest.mark.parametrize(
    ("status", "change", "cause"),
    [(200, bytes.swapcase, "checksum"), (200, lambda b: b[:50], "broke off"), (404, bytes, "404")],
)
def test_a_failed_download_leaves_nothing(command, server, home, status, change, cause):
    server.status, server.content = status, change(server.content)
    code, _, err = command("download", "porto")
    assert code == 2
    assert cause in err
    assert not [path for path in home.rglob("*") if path.is_file()]


def test_an_interrupted_download_leaves_nothing(server, home):
    class Interrupt(Monitor):
        def check(self):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        fetch(PUBLIC["porto"], Interrupt())
    assert not [path for path in home.rglob("*") if path.is_file()]
