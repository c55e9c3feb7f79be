"""Experiments as TOML files."""

import tomllib
from dataclasses import asdict
from pathlib import Path
from typing import Any

import tomli_w

from measures.errors import InputError
from trajtui.data.options import LoadOptions, label_address, names_a_file
from trajtui.experiments.definitions.settings import SETTINGS
from trajtui.experiments.planning.experiment import USUAL, Experiment
from trajtui.store.text import decode

FORMAT_VERSION = 1


def read_experiment(path: Path) -> Experiment:
    """Read and check a file. Relative paths of data and labels are first looked for beside it."""
    try:
        table = tomllib.loads(decode(path.read_bytes()))
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.", "Check the path.") from None
    except UnicodeError:
        raise InputError(f"{path} is not in UTF-8.", "Save it as UTF-8.") from None
    except ValueError as error:
        raise InputError(f"{path} is not valid TOML: {error}.", "Correct it there.") from None
    saved = "version" in table
    version = table.pop("version", FORMAT_VERSION)
    if str(version) != str(FORMAT_VERSION):
        raise InputError(
            f"{path} has format version {version!r}; this trajtui reads {FORMAT_VERSION}.",
            "Upgrade trajtui.",
        )
    if not table:
        raise InputError(f"{path} has no settings.", 'Add a line such as measures = ["dtw"].')
    if saved:  # release 1.0 left its fixed range out; a range from the data is saved as "auto"
        table.setdefault("points", SETTINGS["points"].default)
    if saved and "window" in table:  # up to release 1.5, none was saved as 0
        table["window"] = ["none" if each == 0 else each for each in _listed(table["window"])]
    if (
        isinstance(data := table.get("data"), str)
        and data.strip()
        and (path.parent / data).exists()
    ):
        table["data"] = path.parent / data
    if labels := table.get("labels"):
        table["labels"] = [_beside(path, str(text)) for text in _listed(labels)]
    try:
        return USUAL.changed(**table)
    except InputError as error:
        raise InputError(f"In {path}: {error.problem}", error.remedy) from None


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _beside(path: Path, labels: str) -> str:
    there = (path.parent / labels).absolute()
    return str(there) if names_a_file(labels, there) else labels


def experiment_text(experiment: Experiment) -> str:
    table: dict[str, Any] = {"version": FORMAT_VERSION, "data": experiment.data}
    defaults = asdict(LoadOptions())
    table |= {n: v for n, v in asdict(experiment.load_options).items() if v != defaults[n]}
    for name, setting in SETTINGS.items():
        if name in experiment.given or name in USUAL.given:
            values = [
                setting.unset if setting.automatic and value == setting.default else value
                for value in experiment.values(name)
            ]
            if name == "labels":
                values = list(map(label_address, values))
            key = "measures" if name == "measure" else name
            table[key] = values[0] if len(values) == 1 else values
    table.setdefault("points", "auto")
    return tomli_w.dumps(table)
