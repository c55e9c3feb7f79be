"""The Makefile's choice of extra, against a stand-in for nvidia-smi. Nothing is installed."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from trajtui.extras import clashing, cuda_majors

ROOT = Path(__file__).parents[1]
CUDA_13, CUDA_12 = "-c constraints.txt -e '.[cuda]'", "-c constraints-cuda12.txt -e '.[cuda12]'"
NO_EXTRA = "-c constraints.txt -e '.'"
MISMATCH = "Failed to initialize NVML: Driver/library version mismatch"


@pytest.fixture
def make(tmp_path):
    if not shutil.which("make"):
        pytest.skip("make is not installed")
    for folder in ("bin", "trajtui", ".venv"):
        (tmp_path / folder).mkdir()
    copied = "Makefile pyproject.toml constraints.txt constraints-cuda12.txt trajtui/extras.py"
    for name in copied.split():
        shutil.copy(ROOT / name, tmp_path / name)

    def program(name, says, status=0):
        (tmp_path / "bin" / name).write_text(f"#!/bin/sh\nprintf '{says}\\n'\nexit {status}\n")
        (tmp_path / "bin" / name).chmod(0o755)

    def dry_run(line, smi=None, status=0):
        program("uname", "Linux")
        if smi:
            program("nvidia-smi", smi, status)
        command = [shutil.which("make"), "-n", f"PYTHON={sys.executable}", *line.split()]
        variables = {"PATH": str(tmp_path / "bin"), "CUDA": "/usr/local/cuda"}
        done = subprocess.run(command, cwd=tmp_path, env=variables, capture_output=True, text=True)
        return done.stdout + done.stderr

    return dry_run


@pytest.mark.parametrize(
    ("smi", "status", "install", "reason"),
    [
        ("580.65.06, 7.5", 0, CUDA_13, "driver 580, compute capability 7.5"),
        ("590.44, 12.0\n590.44, 8.0", 0, CUDA_13, "compute capability 8.0"),
        ("580.65.06, 10.0\n580.65.06, 7.0", 0, CUDA_12, "compute capability 7.0"),
        ("575.57.08, 9.0", 0, CUDA_12, "driver 575"),
        ("Unable to determine the device handle\n580.65.06, 8.0", 15, CUDA_13, "driver 580"),
        ("515.43, 8.0", 0, NO_EXTRA, "too old"),
        (MISMATCH, 18, NO_EXTRA, MISMATCH),
        (None, 0, NO_EXTRA, "no nvidia-smi"),
    ],
)
def test_the_extra_follows_the_driver_and_the_oldest_gpu(make, smi, status, install, reason):
    said = make("run", smi, status)
    assert install in said and reason in said and "several GB" in said


def test_the_tests_get_an_extra_with_or_without_a_gpu(make):
    assert "-c constraints.txt -e '.[dev,cuda]'" in make("test")
    assert "-c constraints-cuda12.txt -e '.[dev,cuda12]'" in make("test", "535.1, 7.0")


def test_the_choice_can_be_overridden(make):
    assert CUDA_12 in make("run CUDA=cuda12", "580.1, 8.0")
    assert "-e '.[dev]'" in make("test CUDA=none", "580.1, 8.0")
    assert "Choose cuda, cuda12 or none" in make("run CUDA=11")


def test_an_install_stays_until_it_cannot_serve(make, tmp_path):
    stamp = tmp_path / ".venv/.for-running-cuda12"
    stamp.touch()
    assert "pip install" not in make("run") + make("run", "580.1, 8.0")
    stamp.rename(stamp.with_name(".for-running-cuda"))
    assert CUDA_12 in make("run", "580.1, 7.0")


def test_another_cuda_is_found_and_cleared_whole():
    thirteen = {"nvidia-cuda-runtime": "13.0.96", "nvidia-cufft": "12.0.0", "nvidia-ml-py": "12.5"}
    mixed = thirteen | {"nvidia-cudnn-cu12": "9.10", "numpy": "2.4"}
    assert (cuda_majors(thirteen), cuda_majors(mixed)) == ({13}, {12, 13})
    assert clashing("cuda", thirteen) == []
    assert clashing("cuda", mixed) == ["nvidia-cuda-runtime", "nvidia-cudnn-cu12", "nvidia-cufft"]


def test_the_constraints_differ_only_in_cuda():
    pins = [set(path.read_text().splitlines()[1:]) for path in ROOT.glob("constraints*.txt")]
    assert {pin.partition("==")[0] for pin in pins[0] ^ pins[1]} == {"torch", "cuda-toolkit"}
