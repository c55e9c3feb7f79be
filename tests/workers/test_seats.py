import pytest

from measures.errors import InputError
from trajtui.workers import seats


@pytest.fixture(autouse=True)
def box(monkeypatch):
    """Eight hardware threads on four cores."""
    monkeypatch.setattr(seats, "usable_cores", lambda: set(range(8)))
    monkeypatch.setattr(seats, "core_count", lambda: 8)
    monkeypatch.setattr(seats, "_first_sibling", lambda core: (core % 4, core))
    monkeypatch.delenv("CUDA_VISIBLE_DEVICES", raising=False)


def test_whole_cores_go_to_one_worker_and_gpus_while_they_last(driver):
    assert seats.seats_for("4") == [([0, 4], "0"), ([1, 5], "1"), ([2, 6], ""), ([3, 7], "")]
    assert [len(seat.cores) for seat in seats.seats_for("3")] == [2, 2, 2]


def test_gpus_are_those_that_the_user_left_visible(driver, monkeypatch):
    monkeypatch.setenv("CUDA_VISIBLE_DEVICES", "5, GPU-abc")
    assert [seat.gpu for seat in seats.seats_for("gpus")] == ["5", "GPU-abc"]


@pytest.mark.parametrize(
    ("workers", "said"),
    [("9", "8 or fewer"), ("0", "from 1 up"), ("-1", "from 1 up"), ("gpus", "needs a GPU")],
)
def test_what_cannot_be_seated_is_refused(workers, said, monkeypatch):
    monkeypatch.setattr(seats, "_visible_gpus", list)
    with pytest.raises(InputError, match=said):
        seats.seats_for(workers)
