"""What the driver says of its GPUs, beside what numba-cuda says."""

import os
import subprocess
import sys

import pytest

from measures.cuda.discovery import survey
from trajtui.experiments.instruments.hardware import list_devices

pytestmark = pytest.mark.gpu


def test_the_gpus_are_numba_cudas():
    from numba import cuda

    theirs = [tuple(gpu.compute_capability) for gpu in cuda.gpus]
    assert [gpu.capability for gpu in survey().gpus] == theirs
    assert len({gpu.uuid for gpu in survey().gpus}) == len(theirs)
    assert all(gpu.free_bytes for gpu in list_devices()[1:])  # so NVML knows each by that UUID


def test_only_visible_gpus_are_found():
    count = len(survey().gpus)
    visible = os.environ.get("CUDA_VISIBLE_DEVICES", str(count - 1)).split(",")[:count]
    script = "from measures.cuda.discovery import survey; print(*(g.uuid for g in survey().gpus))"
    variables = os.environ | {"CUDA_VISIBLE_DEVICES": visible[-1]}
    said = subprocess.check_output([sys.executable, "-c", script], env=variables, text=True)
    assert said.split() == [survey().gpus[-1].uuid]
