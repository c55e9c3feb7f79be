"""`--plugin`, which a command heeds before it reads its other flags."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Annotated, Any

import typer

from measures.errors import UserError

_Files = Annotated[
    list[str] | None,
    typer.Option(
        metavar="FILE.py",
        help="Run this file, which registers a measure or model of your own. May be repeated.",
        show_default=False,
    ),
]


def with_plugins(command: Callable[..., None]) -> Callable[..., None]:
    @wraps(command)
    def extended(plugin: list[str] | None = None, **given: Any) -> None:
        from measures.user_code.faults import blamed
        from trajtui.cli.launch import load_plugins

        load_plugins(plugin or ())
        try:
            command(**given)
        except (Exception, SystemExit) as error:
            if not isinstance(error, UserError | MemoryError) and (fault := blamed(error)):
                raise fault from error
            raise

    signature = inspect.signature(command)
    flag = inspect.Parameter(
        "plugin", inspect.Parameter.KEYWORD_ONLY, default=None, annotation=_Files
    )
    parameters = [*signature.parameters.values(), flag]
    vars(extended)["__signature__"] = signature.replace(parameters=parameters)
    extended.__annotations__ = command.__annotations__ | {"plugin": _Files}
    return extended
