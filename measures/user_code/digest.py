"""A hash of the user's code: its files, and the helpers and values that it refers to."""

import dis
import hashlib
import inspect
import sys
import sysconfig
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import partial
from numbers import Number
from pathlib import Path, PurePath
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

_OURS = ("measures", "encoders", "trajtui")
_LIBRARIES = (sysconfig.get_path("stdlib"), sysconfig.get_path("purelib"))
_MOST_DEPTH = 40
_HEAP_TYPE = 1 << 9  # the flag of a class that was made at run time


def digest_of(code: object, *declared: object) -> tuple[str, frozenset[str]]:
    """The hash, which is the same in every process and folder, and the user's files in it."""
    walk = _Walk(code)
    walk.visit([code, *declared])
    return walk.hash.hexdigest()[:12], frozenset(walk.files)


class _Walk:
    """Follows references through the user's code. Of a library it takes only name and version."""

    def __init__(self, code: object) -> None:
        self.hash = hashlib.sha256()
        self.files: set[str] = set()
        self._seen: dict[int, object] = {}  # holding them keeps their ids from being used again
        while isinstance(code, partial):
            code = code.func
        self._home = _package_of(getattr(code, "__module__", None))

    def visit(self, thing: Any, depth: int = 0) -> None:
        if thing is None or isinstance(thing, Number | str | bytes):
            self.hash.update(f"{thing!r},".encode())
        elif depth < _MOST_DEPTH and id(thing) not in self._seen:
            if not isinstance(thing, tuple | frozenset):  # Python shares equal ones, or does not
                self._seen[id(thing)] = thing
            self.hash.update(b"(")
            for part in self._parts(thing):
                self.visit(part, depth + 1)
            self.hash.update(b")")

    def _parts(self, thing: Any) -> Iterator[Any]:
        if isinstance(thing, Mapping):
            yield from list(thing.items())
        elif isinstance(thing, set | frozenset):
            yield from sorted(thing, key=repr)
        elif isinstance(thing, list | tuple):
            yield from thing
        elif isinstance(thing, partial):
            yield from (thing.func, thing.args, thing.keywords)
        elif isinstance(thing, MethodType):
            yield from (thing.__func__, thing.__self__)
        elif isinstance(thing, property):
            yield thing.fget
        elif isinstance(thing, PurePath):
            yield thing.name
        elif isinstance(thing, CodeType):
            yield from (thing.co_code, thing.co_names, thing.co_consts)
        elif isinstance(thing, ModuleType):
            yield from self._of_module(thing)
        elif isinstance(thing, FunctionType):
            yield from self._of_function(thing)
        elif isinstance(thing, type):
            yield from self._of_class(thing)
        else:
            yield from self._of_instance(thing)

    def _of_module(self, module: ModuleType) -> Iterator[Any]:
        if self._is_users(module.__name__):
            yield self._source(getattr(module, "__file__", None))
            yield _public(vars(module))
        else:
            yield _version_of(module.__name__)

    def _of_function(self, function: FunctionType) -> Iterator[Any]:
        yield function.__qualname__
        code, module = function.__code__, function.__globals__.get("__name__")
        if self._is_users(module):
            source = self._source(code.co_filename)
            # Bytecode differs between Pythons, so it serves only where there is no file.
            yield (source, code.co_firstlineno) if source else code
            yield from (function.__defaults__, function.__kwdefaults__)
            yield [(name, function.__globals__.get(name)) for name in sorted(_names_in(code))]
            beside = (Path(code.co_filename).parent / f"{n}.py" for n in sorted(_imports_in(code)))
            yield [self._source(str(file)) for file in beside if file.is_file()]
        else:
            yield _version_of(module)
            if _package_of(module) in _OURS:
                return
        for cell in function.__closure__ or ():
            with suppress(ValueError):  # not filled yet
                yield cell.cell_contents

    def _of_class(self, kind: type) -> Iterator[Any]:
        yield kind.__qualname__
        from_exec = kind.__module__ == "builtins" and kind.__flags__ & _HEAP_TYPE
        if from_exec or self._is_users(kind.__module__):
            yield from (kind.__bases__, _public(vars(kind)))
            yield [vars(kind).get(name) for name in ("__init__", "__call__")]
        else:
            yield _version_of(kind.__module__)

    def _of_instance(self, thing: Any) -> Iterator[Any]:
        yield type(thing)
        if wrapped := inspect.getattr_static(thing, "__wrapped__", None):  # compiled, or cached
            yield getattr(thing, "__wrapped__", wrapped)
        elif hasattr(type(thing), "detach"):  # torch's tensors
            with suppress(Exception):
                yield thing.detach().cpu().numpy()
        elif hasattr(type(thing), "tobytes") and hasattr(thing, "dtype"):
            yield from (str(thing.dtype), thing.shape)
            yield thing.tolist() if thing.dtype.hasobject else thing.tobytes()
        elif inspect.isroutine(thing) or type(thing).__name__ == "ufunc":
            yield getattr(thing, "__name__", None)
        else:
            module = type(thing).__module__
            # The standard library's objects, such as loggers, hold the state of the process.
            if _package_of(module) not in sys.stdlib_module_names or module == "types":
                yield getattr(thing, "__dict__", None)
                yield [getattr(thing, n, None) for n in getattr(type(thing), "__slots__", ())]

    def _is_users(self, module: str | None) -> bool:
        if (package := _package_of(module)) in _OURS:
            return False
        if package in (self._home, "__main__") or (module or "") not in sys.modules:
            return package != "builtins"
        file = getattr(sys.modules[module or ""], "__file__", None)
        return bool(file) and not (str(file).startswith(_LIBRARIES) or "-packages" in str(file))

    def _source(self, file: str | None) -> str | None:
        if file:
            self.files.add(file)
            with suppress(OSError):
                return hashlib.sha256(Path(file).read_bytes()).hexdigest()
        return None


def _names_in(code: CodeType) -> set[str]:
    inner = (_names_in(each) for each in code.co_consts if isinstance(each, CodeType))
    return {name for name in code.co_names if not name.startswith("__")}.union(*inner)


def _imports_in(code: CodeType) -> set[str]:
    """The modules that it imports only when it runs."""
    inner = (_imports_in(each) for each in code.co_consts if isinstance(each, CodeType))
    own = (step.argval for step in dis.get_instructions(code) if step.opname == "IMPORT_NAME")
    return {name.replace(".", "/") for name in own}.union(*inner)


def _public(members: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in members.items() if not name.startswith("__")}


def _package_of(module: str | None) -> str:
    return (module or "").partition(".")[0]


def _version_of(module: str | None) -> str:
    """A library's name, and for a small one its version: NumPy's or torch's changes no meaning."""
    package = _package_of(module)
    if package in (*_OURS, "numpy", "numba", "torch", *sys.stdlib_module_names):
        return package
    return f"{package} {getattr(sys.modules.get(package), '__version__', '')}"
