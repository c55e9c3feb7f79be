"""Formats that are spread over several files, such as a shapefile's .shp, .shx and .dbf."""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from pathlib import Path

from trajtui.data.readers.streams.members import Member, scratch_folder
from trajtui.data.sources.files import SIDECARS

_MAIN_OF = {end: main for main, ends in SIDECARS.items() for end in (main, *ends)}
_ENDS = tuple(_MAIN_OF)


def with_sidecars(members: Iterable[Member]) -> Iterator[Member]:
    """Such files come last, since an archive can be read only once and in its own order."""
    with ExitStack() as stack:
        folder: Path | None = None
        groups: dict[tuple[str, str], dict[str, tuple[Member, Path]]] = {}
        for number, member in enumerate(members):
            if not member.name.lower().endswith(_ENDS):
                yield member
                continue
            end = next(filter(member.name.lower().endswith, _ENDS))
            folder = folder or stack.enter_context(scratch_folder(member.name))
            member.save(folder / str(number))
            group = groups.setdefault((member.name[: -len(end)], _MAIN_OF[end]), {})
            group[end] = member, folder / str(number)
        for (_, main), group in groups.items():
            for end in [main] if main in group else group:
                original, path = group[end]
                with path.open("rb") as stream:
                    member = original.part(original.name, stream)
                    member.sidecars = {e: copy for e, (_, copy) in group.items() if e != end}
                    yield member
