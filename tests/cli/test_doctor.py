import pytest

import measures.verify
from measures.catalog import MEASURES


@pytest.fixture(autouse=True)
def unchecked():
    measures.verify.mismatch.cache_clear()
    yield
    measures.verify.mismatch.cache_clear()


def test_a_sound_machine_passes(trajtui):
    ended = trajtui("doctor")
    assert ended.status == 0 and f"all {len(MEASURES)} exact measures agree" in ended.out


def test_a_wrong_kernel_is_named(trajtui, monkeypatch):
    right = measures.verify._each_against_each
    monkeypatch.setattr(measures.verify, "_each_against_each", lambda *given: right(*given) + 1)
    ended = trajtui("doctor")
    assert ended.status == 1 and "FAILED: dtw in float64 gave" in ended.out
    assert "agree" not in ended.out


def test_a_damaged_history_is_named_and_left_alone(trajtui, home):
    home.mkdir()
    (home / "history.db").write_text("not a database" * 100)
    ended = trajtui("doctor")
    assert ended.status == 1 and "history     FAILED" in ended.out
    assert (home / "history.db").read_text() == "not a database" * 100
