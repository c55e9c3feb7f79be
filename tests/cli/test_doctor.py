import pytest

import measures.verify
from measures.catalog import MEASURES
from measures.cuda.discovery import Gpu, Survey
from trajtui.cli.checkup.install_repair import repair


@pytest.fixture(autouse=True)
def unchecked(driver):
    driver.status = 100  # no GPU, whatever this machine has
    measures.verify.compare.cache_clear()
    yield
    measures.verify.compare.cache_clear()


@pytest.fixture
def only_dtw(monkeypatch):
    monkeypatch.setattr("measures.devices.MEASURES", {"dtw": MEASURES["dtw"]})


def test_a_sound_machine_passes(trajtui):
    ended = trajtui("doctor")
    assert ended.status == 0 and f"all {len(MEASURES)} exact measures agree" in ended.out


def test_a_wrong_kernel_is_named(trajtui, only_dtw, monkeypatch):
    right = measures.verify._paired
    monkeypatch.setattr(measures.verify, "_paired", lambda *given: right(*given) + 1)
    ended = trajtui("doctor")
    assert ended.status == 1 and "FAILED: dtw in float64 gave" in ended.out
    assert "agree" not in ended.out


def test_a_damaged_history_is_named_and_left_alone(trajtui, only_dtw, home):
    home.mkdir()
    (home / "history.db").write_text("not a database" * 100)
    ended = trajtui("doctor")
    assert ended.status == 1 and "history     FAILED" in ended.out
    assert (home / "history.db").read_text() == "not a database" * 100


def test_a_driver_mismatch_is_a_fault_with_a_repair(trajtui, only_dtw, driver):
    driver.status = 803
    ended = trajtui("doctor")
    assert ended.status == 1 and "(CUDA error 803)" in ended.out and "sudo reboot" in ended.out
    assert "no NVIDIA GPU" not in ended.out


def test_a_gpu_is_described_and_torch_must_launch_on_it(trajtui, driver, monkeypatch):
    def launch(*arguments):
        raise RuntimeError("no kernel image is available")

    driver.status = 0
    monkeypatch.setattr("measures.devices.check_device", lambda *_, monitor: [])
    monkeypatch.setattr("torch.Tensor.to", launch)
    ended = trajtui("doctor")
    shown = ("550.54, for CUDA up to 12.4", "Slow, compute capability 8.6", "no kernel image")
    assert ended.status == 1 and all(text in ended.out for text in (*shown, "\nrepair "))


CUDA_13 = {"nvidia-cuda-runtime": "13.0.96", "numba-cuda": "0.30"}
CUDA_12 = {"nvidia-cuda-runtime-cu12": "12.8.90", "numba-cuda": "0.30"}


@pytest.mark.parametrize(
    ("cuda", "capability", "versions", "torch_has_cuda", "parts"),
    [
        (13, (8, 0), CUDA_13, True, None),
        (13, (8, 0), CUDA_12, True, None),
        (13, (7, 0), CUDA_13, True, ["uninstall -y nvidia-cuda-runtime &&", "[cuda12]"]),
        (12, (9, 0), CUDA_13, True, ["constraints-cuda12.txt", "[cuda12]"]),
        (13, (8, 0), CUDA_13, False, ["uninstall -y torch &&", "[cuda]"]),
        (13, (8, 0), {"nvidia-cuda-runtime": "13.0.96"}, True, ["constraints.txt", "[cuda]"]),
        (11, (8, 0), CUDA_12, True, ["driver 525"]),
    ],
)
def test_the_repair_suits_the_machine(cuda, capability, versions, torch_has_cuda, parts):
    command = repair(Survey((Gpu("A", "a", capability),), 0, (cuda, 0)), versions, torch_has_cuda)
    assert all(part in command for part in parts) if parts else command is None


def test_speed_is_a_table(trajtui, monkeypatch):
    monkeypatch.setattr("trajtui.cli.checkup.speed_table._LONG_ENOUGH_S", 1e-6)
    ended = trajtui("doctor --speed")
    header, _, *rows = [line.split("|") for line in ended.out.splitlines() if line[:1] == "|"]
    assert ended.status == 0 and header[3].strip() == "cpu" and len(rows) == 6
    assert all(int(row[3].replace(",", "")) > 0 for row in rows)
