"""Learned trajectory similarity measures. Importing this loads neither torch nor faiss."""

from __future__ import annotations

from importlib import import_module
from os import PathLike
from typing import TYPE_CHECKING

from encoders.catalog import MODELS, Setting
from encoders.plugins import register
from encoders.threads import heed_quota, usable_threads
from encoders.training.report import TrainingReport
from measures.errors import require_choice
from measures.parameters import positive_count
from measures.user_code.registry import PLUGINS

if TYPE_CHECKING:
    from encoders.base import LearnedMeasure

__all__ = ["TrainingReport", "create", "load", "register", "set_threads"]


def create(name: str, *, device: str = "cpu", seed: int = 0, **settings: Setting) -> LearnedMeasure:
    """A new model, ready to `fit`. `encoders.catalog.MODELS` lists the names and settings."""
    require_choice("model", name, MODELS)
    info = MODELS[name]
    chosen = info.resolve(settings)
    heed_quota()
    model = PLUGINS[name].code if info.plugin else import_module(f"encoders.models.{name}").Model
    return model(info, chosen, device, seed)


def load(path: str | PathLike[str], device: str = "cpu") -> LearnedMeasure:
    """The model that `save` wrote. A damaged, foreign or newer file raises `InputError`."""
    from encoders.devices import find_device
    from encoders.storage import read_model, unusable

    saved = read_model(path)
    find_device(device)  # so that its error is not taken for the file's
    try:
        model = create(saved.name, device=device, seed=saved.seed, **saved.settings)
        model.restore(saved)
    except (KeyError, TypeError, ValueError) as error:  # intact, but not this network's weights
        raise unusable(path) from error
    return model


def set_threads(count: int) -> None:
    """Have torch and Faiss use this many CPU threads for work started by the calling thread."""
    import faiss
    import torch

    heed_quota()  # now, or the first model would undo this choice
    count = usable_threads(positive_count("The number of threads", count))
    torch.set_num_threads(count)
    faiss.omp_set_num_threads(count)
