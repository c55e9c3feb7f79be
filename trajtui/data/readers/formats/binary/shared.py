"""What the binary readers share: columns as a table, files of several parts, and damage."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager

import pyarrow as pa

from measures.errors import InputError
from trajtui.data.errors import NotTrajectoriesError, quoted
from trajtui.data.readers.reading import Reading
from trajtui.data.readers.streams.members import Member
from trajtui.data.readers.tables.rows import read_table
from trajtui.data.readers.tables.table import Table, sample_of

BATCH_ROWS = 1 << 16

Columns = list[tuple[str, pa.Array]]


def read_columns(member: Member, columns: Columns, reading: Reading, title: str) -> None:
    arrays, count = [cells for _, cells in columns], len(columns[0][1])

    def batches(wanted: list[int]) -> Iterator[list[pa.Array]]:
        for start in range(0, count, BATCH_ROWS):
            reading.monitor.advance(start, count, "reading")
            yield [_decoded(arrays[column][start : start + BATCH_ROWS]) for column in wanted]

    names = [name for name, _ in columns]
    read_table(Table(member.name, member.stem, names, sample_of(arrays), batches), reading, title)


def _decoded(cells: pa.Array) -> pa.Array:
    return cells.dictionary_decode() if isinstance(cells, pa.DictionaryArray) else cells


def read_parts(
    name: str, kind: str, parts: Mapping[str, Callable[[], None]], reading: Reading
) -> None:
    """Sheets or layers, taken like the files of a folder."""
    refusals: dict[str, NotTrajectoriesError] = {}
    for part, read in parts.items():
        reading.collector.next_file()
        try:
            read()
        except NotTrajectoriesError as refusal:
            refusals[part] = refusal
    used = [part for part in parts if part not in refusals]
    if not used:
        nothing = NotTrajectoriesError(f"{name} has no {kind} with data.", "Export it again.")
        raise max(refusals.values(), key=lambda r: hasattr(r, "preview"), default=nothing)
    if len(used) > 1:
        warning = f"The {kind} {listed(used)} of {name} were read as one data set."
        reading.report.warn(warning, once_for="were read as one data set")
    if refusals:
        warning = f"In {name}, these {kind} were passed over: {listed(list(refusals))}."
        reading.report.drop(f"{kind} without trajectories", len(refusals), warning)


def listed(names: list[str]) -> str:
    return ", ".join(map(quoted, names[:8])) + ", ..." * (len(names) > 8)


def damaged(name: str, kind: str, why: object) -> InputError:
    return InputError(
        f"{name} is not a readable {kind}: {str(why).strip().rstrip('.')[:200]}.",
        "It may be damaged or cut short. Get a fresh copy, or export it again.",
    )


@contextmanager
def reporting_damage(name: str, kind: str) -> Iterator[None]:
    """Put it around a library's calls only: on damaged bytes they raise errors of any class."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        raise damaged(name, kind, str(error) or type(error).__name__) from None
