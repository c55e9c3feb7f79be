"""The keywords that `distance`, `paired`, `cdist` and `pdist` share."""

from collections.abc import Callable
from inspect import Parameter, signature
from typing import Annotated, Any, TypeVar, get_args

from measures.engine import Engine
from measures.monitor import UNWATCHED, Monitor
from measures.pairs import DEFAULT_BATCH
from measures.parameters import Parameters, positive_count

Function = TypeVar("Function", bound=Callable[..., Any])


class Options(Parameters, total=False):
    """The kernels' options, each with its default, beside the measure's own parameters."""

    device: Annotated[str, "cpu"]
    precision: Annotated[str, "float64"]
    threads: Annotated[int | None, None]
    gpu_threads: Annotated[int | None, None]
    batch_size: Annotated[int | None, None]
    monitor: Annotated[Monitor, UNWATCHED]


_KEYWORDS = [
    Parameter(name, Parameter.KEYWORD_ONLY, annotation=parts[0], default=parts[1])
    for name, annotation in Options.__annotations__.items()
    if name not in Parameters.__annotations__ and (parts := get_args(annotation))
]


def spelled_out(function: Function) -> Function:
    """Have `help` and `inspect` show each option in place of `**options`."""
    given = signature(function)
    *own, _ = given.parameters.values()
    rest = Parameter("parameters", Parameter.VAR_KEYWORD, annotation=Any)
    vars(function)["__signature__"] = given.replace(parameters=[*own, *_KEYWORDS, rest])
    return function


class Request:
    """One call's measure and options, with the defaults filled in."""

    def __init__(self, name: str, options: Options) -> None:
        self._name, self._parameters = name, dict(options)
        chosen: dict[str, Any] = {
            k.name: self._parameters.pop(k.name, k.default) for k in _KEYWORDS
        }
        self.monitor: Monitor = chosen.pop("monitor")
        size = chosen.pop("batch_size")
        self.batch_size = DEFAULT_BATCH if size is None else positive_count("batch_size", size)
        self._kernel_options = chosen

    def engine(self) -> Engine:
        return Engine(self._name, parameters=self._parameters, **self._kernel_options)
