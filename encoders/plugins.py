"""The user's own learned measure."""

import sys
from collections.abc import Iterable

from encoders.catalog import MODELS, ModelInfo
from measures.errors import InputError
from measures.user_code.registry import Plugin, enter, one_line, require_fit_name, usual_values

_SETTINGS = {key: value for info in MODELS.values() for key, value in info.settings.items()}


def register(
    name: str,
    model: type,
    *,
    summary: str = "",
    needs_time: bool = False,
    self_supervised: bool = False,
    settings: Iterable[str] = (),
) -> None:
    """Add a model that `create`, `load` and every command then take by `name`.

    `model` is a subclass of `encoders.encoder.Encoder`, as ours are. `settings` names those of
    ours, such as `cell_size`, that it reads besides `dim`.
    """
    from measures.user_code.digest import digest_of

    require_fit_name(name)
    defaults = {"dim": _SETTINGS["dim"]} | usual_values("setting", settings, _SETTINGS)
    if not _derives(model, "encoders.base", "LearnedMeasure"):
        raise InputError(
            f"{name} is not a model's class.", "Give a subclass of encoders.encoder.Encoder."
        )
    declared = name, bool(needs_time), bool(self_supervised), sorted(defaults)
    digest, files = digest_of(model, *declared)
    record = ModelInfo(
        name,
        name,
        one_line(summary, model),
        defaults,
        needs_time=bool(needs_time),
        pairwise=not _derives(model, "encoders.encoder", "Encoder"),
        self_supervised=bool(self_supervised),
        plugin=digest,
    )
    enter(name, Plugin(model, digest, files, MODELS), record)


def _derives(model: object, module: str, base: str) -> bool:
    """A subclass has imported its base, so torch need not be loaded to tell."""
    return isinstance(model, type) and issubclass(model, getattr(sys.modules.get(module), base, ()))
