from pathlib import Path

import pytest


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    """Every test, and every process it starts, has state of its own."""
    monkeypatch.setenv("TRAJTUI_HOME", str(tmp_path / "home"))
    return tmp_path / "home"


@pytest.fixture(scope="session")
def porto_csv():
    path = Path(__file__).parents[2] / "shared/data/porto.csv"
    if not path.exists():
        pytest.skip("the Porto sample is not beside this checkout")
    return path
