"""The user's `--plugin` files, sent by content with the modules that they import from beside."""

import hashlib
import importlib
import pickle
import sys
from pathlib import Path
from typing import NamedTuple

from measures.errors import InputError
from measures.system.files import replacing
from measures.user_code.registry import PLUGINS, withdraw
from trajtui import plugins
from trajtui.store.paths import cache_dir

_OURS = ("measures", "encoders", "trajtui")


class Folder(NamedTuple):
    entries: tuple[str, ...]  # the files to run
    sources: tuple[tuple[str, bytes], ...]  # by their paths within it

    @property
    def place(self) -> Path:
        return cache_dir() / "plugins" / hashlib.sha256(pickle.dumps(self)).hexdigest()[:16]


class Parcel(NamedTuple):
    folders: tuple[Folder, ...]
    digests: dict[str, str]  # of every plug-in, the installed ones too


_names_from: dict[Folder, set[str]] = {}


def pack() -> Parcel:
    modules = {
        name: Path(file)
        for name, module in list(sys.modules.items())
        if isinstance(file := getattr(module, "__dict__", {}).get("__file__"), str)
    }
    used = {Path(file) for plugin in PLUGINS.values() for file in plugin.files}
    entries = [file for name, file in modules.items() if name.startswith("trajtui_plugin_")]
    folders = []
    for root in dict.fromkeys(file.parent for file in entries):
        own = [file for file in entries if file.parent == root and file.is_file()]
        files = {*own, *(file for file in used if file.is_relative_to(root))}
        for name, file in modules.items():
            top = name.partition(".")[0]
            if top not in _OURS and (file == root / f"{top}.py" or file.is_relative_to(root / top)):
                files.add(file)
        sources = sorted((str(f.relative_to(root)), f.read_bytes()) for f in files if f.is_file())
        if used & files:  # else what it registered has been withdrawn
            folders.append(Folder(tuple(file.name for file in own), tuple(sources)))
    return Parcel(tuple(folders), {name: plugin.digest for name, plugin in PLUGINS.items()})


def unpack(parcel: Parcel) -> None:
    """On a worker: run the files, and see that they register what they did for the client."""
    for folder in parcel.folders:
        if folder not in _names_from:
            _run(folder)
    plugins.load_installed()
    for name, digest in parcel.digests.items():
        if name in PLUGINS and PLUGINS[name].digest != digest:
            raise InputError(
                f"The plug-in {name} is not the same there as here.",
                "Install the same versions of it, and of what it imports, on both.",
            )


def keep_only(parcels: list[Parcel]) -> None:
    """On a worker: make way for a later version of the same files."""
    for folder in _names_from.keys() - {each for parcel in parcels for each in parcel.folders}:
        withdraw(_names_from.pop(folder) & PLUGINS.keys())
        place = str(folder.place.resolve())
        sys.path[:] = [path for path in sys.path if path != place]
        for name, module in list(sys.modules.items()):
            if str(getattr(module, "__dict__", {}).get("__file__")).startswith(place):
                del sys.modules[name]


def _run(folder: Folder) -> None:
    for name, source in folder.sources:
        (path := folder.place / name).parent.mkdir(parents=True, exist_ok=True)
        with replacing(path) as partial:  # the box's other workers write the same files
            partial.write_bytes(source)
    importlib.invalidate_caches()
    before = set(PLUGINS)
    try:
        for name in folder.entries:
            plugins.load_file(str(folder.place / name))
    finally:
        _names_from[folder] = PLUGINS.keys() - before
