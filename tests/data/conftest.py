import pytest

from trajtui import load_dataset


@pytest.fixture
def load(tmp_path):
    """Writes text or bytes to a file and loads it."""

    def load(content, name="trips.csv", **options):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return load_dataset(path, **options)

    return load


@pytest.fixture
def small_blocks(monkeypatch):
    """Makes a small file span many blocks."""
    monkeypatch.setattr("trajtui.data.readers.streams.members.BLOCK_BYTES", 1500)
