"""The model file: safetensors, with a JSON description in its header. Nothing in it is run."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from numpy.typing import NDArray
from safetensors import SafetensorError, safe_open
from safetensors.numpy import save

from encoders.catalog import MODELS, Setting
from measures.errors import InputError
from measures.system.files import replacing
from measures.user_code.registry import digests_of, require_same

FORMAT_VERSION = 4  # version 1 always has a target; 3 adds `loss`, `skipped`, `overhang`, `plugins`
SINUSOIDS = 3  # before this version, T3S and TrajCL read their positions without the sine
WIDE_LANDMARK = 4  # before this version, landmark's network is narrower and has fewer slots

Arrays = dict[str, NDArray[Any]]


@dataclass(frozen=True)
class SavedModel:
    name: str
    settings: dict[str, Setting]
    seed: int
    normalisation: dict[str, float]
    projection: str | None
    target: str | None
    target_params: dict[str, Any]
    trained: bool
    train_seconds: float
    tables: Arrays
    weights: Arrays
    version: int = FORMAT_VERSION
    loss: str = "own"
    skipped: Sequence[str] = ()


def write_model(model: SavedModel, path: str | PathLike[str]) -> None:
    fields: dict[str, Any] = dict(vars(model))
    if model.version < SINUSOIDS:  # it keeps its version, and so its meaning
        del fields["loss"], fields["skipped"]
        fields["normalisation"] = {k: v for k, v in model.normalisation.items() if k != "overhang"}
    if plugins := digests_of(model.name, model.target):
        fields["plugins"] = plugins
    arrays = {
        f"{group}/{name}": array.copy(order="C")
        for group in ("tables", "weights")
        for name, array in fields.pop(group).items()
    }
    description = json.dumps(fields)
    content = save(arrays, {"trajtui": description, "sha256": _digest(description, arrays)})
    try:
        with replacing(Path(path)) as scratch:
            scratch.write_bytes(content)
    except OSError as error:
        problem = f"Cannot write {path}: {error.strerror}."
        raise InputError(problem, "Choose a folder that exists and has room.") from None


def read_model(path: str | PathLike[str]) -> SavedModel:
    if not Path(path).is_file():
        raise InputError(f"There is no model file at {path}.", "Check the path.")
    try:
        with safe_open(path, "numpy") as file:
            header = file.metadata() or {}
            fields = json.loads(header["trajtui"])
            newer, plugins = fields["version"] > FORMAT_VERSION, fields.pop("plugins", {})
            if newer or fields["name"] not in (*MODELS, *plugins):
                raise InputError(f"{path} was saved by a newer trajtui.", "Upgrade to read it.")
            arrays = {name: file.get_tensor(name) for name in file.keys()}  # noqa: SIM118
        if header["sha256"] != _digest(header["trajtui"], arrays):
            raise ValueError("the checksum differs")
        require_same(plugins, path, "Train the model again")
        return SavedModel(
            **fields, tables=_group(arrays, "tables/"), weights=_group(arrays, "weights/")
        )
    except InputError:
        raise
    except OSError:
        raise InputError(f"Cannot read {path}.", "Check its permissions.") from None
    except (SafetensorError, KeyError, ValueError, TypeError, AttributeError):
        raise unusable(path) from None


def unusable(path: str | PathLike[str]) -> InputError:
    return InputError(
        f"{path} is damaged, or is not a trajtui model.", "Train the model and save it again."
    )


def _group(arrays: Arrays, prefix: str) -> Arrays:
    return {name.removeprefix(prefix): a for name, a in arrays.items() if name.startswith(prefix)}


def _digest(description: str, arrays: Arrays) -> str:
    digest = hashlib.sha256(description.encode())
    for name, array in sorted(arrays.items()):
        digest.update(f"{name} {array.dtype} {array.shape}".encode())
        digest.update(array.data)
    return digest.hexdigest()
