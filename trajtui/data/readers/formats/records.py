"""JSON records and JSON lines, flat or nested, read as a table."""

from collections import Counter
from collections.abc import Iterator
from functools import lru_cache
from itertools import chain, islice

import pyarrow as pa

from measures.errors import InputError
from trajtui.data.errors import MissingColumnsError, NotTrajectoriesError, Preview
from trajtui.data.readers.cells import names
from trajtui.data.readers.cells.label_column import LabelColumn
from trajtui.data.readers.point_cells import pass_over
from trajtui.data.readers.reading import Reading
from trajtui.data.readers.streams.json_stream import Item, Object, as_text
from trajtui.data.readers.streams.members import Member
from trajtui.data.readers.tables.nested import TIMES, Group, Row, Unfolder, holds_geometry
from trajtui.data.readers.tables.rows import read_table
from trajtui.data.readers.tables.table import SAMPLE_ROWS, Table

_ROWS_PER_BATCH = 20_000
_CHARACTERS_PER_BATCH = 16_000_000
_MOST_COLUMNS = 1000
_TRIP = "trip"
_LABEL = "\0label"  # a key that no file has
_LAYOUT = "JSON records"


def read_records(member: Member, reading: Reading, items: Iterator[Item]) -> None:
    chosen = reading.options.chosen_columns()
    unfolder = Unfolder(chosen)
    rows = unfolder.rows(items)
    first = _batch(rows)
    if len(first) == 1 and not holds_geometry(first[0][1]):  # such as a map's centre, in settings
        raise NotTrajectoriesError(
            f"{member.name} is JSON with a single position.", "Export the recorded tracks."
        )
    if first:
        records = _Trips(member, first, chosen).records(chain(first, rows), reading.labels)
        read_table(_table(member, reading, records), reading, _LAYOUT)
        reading.report.rows += unfolder.placeless_count
        reading.report.drop("rows with another geometry, or none", unfolder.placeless_count)
        pass_over(reading, "points of routes and waypoints", unfolder.beside)
    else:
        raise _no_coordinates(member, unfolder.placeless)


def _no_coordinates(member: Member, records: list[Object]) -> MissingColumnsError:
    header = list(dict.fromkeys(key for record in records for key in record))[:50]
    rows = [[as_text(record.get(key))[:200] for key in header] for record in records[:8]]
    header = list(map(as_text, header))
    return MissingColumnsError(
        f"{member.name} is JSON without LineString or Point features, and has no longitude and "
        f"latitude among {', '.join(name[:40] for name in header[:20]) or 'its names'}.",
        "Name them, as in --columns lon=position.a,lat=position.b.",
        Preview(member.name, header, rows, {}) if len(records) > 1 and header else None,
    )


class _Trips:
    """Keeps the lists of points apart, unless the points themselves say whose they are."""

    def __init__(self, member: Member, first: list[Row], chosen: dict[str, str]) -> None:
        self.member, self.is_chosen = member, "id" in chosen
        self.taken: Counter[str] = Counter()
        group = first[0][0]
        points = [row for owner, row in first if owner is group]
        keys = list(points[0])
        several = len(points) < len(first) or group.is_listed
        self.is_timed = bool(names.containing(keys, TIMES))
        outer = _id_key(group)
        # Each list may be one moment, with the positions of all that moved.
        is_moment = not self.is_timed and bool(names.exactly(list(group.members), TIMES))
        own = [keys[column] for column in names.exactly(keys, names.ID)]
        distinct = {key: len({as_text(point.get(key)) for point in points}) for key in own}
        numbering = [
            key for key in own if key.lower() == "id" and distinct[key] == len(points) > 1
        ] * (not is_moment and (several or bool(outer)))
        own = [key for key in own if key not in numbering]
        names_trip = bool(outer) and names.id_rank(outer) <= several and not is_moment
        self.by_list = (several or bool(outer)) and not self.is_chosen
        if own and not (names_trip and all(distinct[key] == 1 for key in own)):
            self.by_list = False
        elif not (several or numbering) and outer and names.plain(outer) not in names.ID:
            self.by_list = False  # the name of a file of records
        self.has_ids = bool(own) or self.is_chosen or self.by_list

    def records(self, rows: Iterator[Row], labels: LabelColumn | None) -> Iterator[Object]:
        last: Group | None = None
        added: Object = {}
        for group, row in rows:
            if group is not last:
                if last and not self.has_ids:
                    raise InputError(
                        f"{self.member.name} has several long lists of points, and no ids.",
                        "Give each point an id, or save each list as a file of its own.",
                    )
                last, added = group, self._from_outside(group)
            if self.by_list:
                record = {key: row[key] for key in row if not _is_id(key)} | added
            else:
                record = row | {k: added[k] for k in added if k not in row} if added else row
            yield record | {_LABEL: labels.value_in(group.members | row)} if labels else record

    def _from_outside(self, group: Group) -> Object:
        if self.by_list:
            label = as_text(group.members.get(_id_key(group)))
            if not label and not group.is_listed and group.key:
                label = group.key.removesuffix(".points")
            label = label or self.member.stem
            self.taken[label] += 1
            return {_TRIP: label if self.taken[label] == 1 else f"{label}#{self.taken[label]}"}
        return {
            key: value
            for key, value in group.members.items()
            if (self.has_ids and not self.is_timed if names.plain(key) in TIMES else self.is_chosen)
        }


@lru_cache(maxsize=1024)
def _is_id(key: str) -> bool:
    return names.plain(key) in names.ID or names.words(key)[-1:] == ("id",)


def _id_key(group: Group) -> str:
    keys = [key for key in group.members if _is_id(key) or names.plain(key) in names.WEAK_ID]
    if holder := group.key.rpartition(".")[0]:  # its neighbours' ids are not its own
        keys = [key for key in keys if "." not in key or key.startswith(holder + ".")]
    return min(keys, key=names.id_rank, default="")


def _batch(rows: Iterator[Row]) -> list[Row]:
    """Fewer rows if each holds a whole line."""
    batch = list(islice(rows, SAMPLE_ROWS))
    size = sum(len(as_text(cell)) for _, row in batch for cell in row.values())
    return batch + list(islice(rows, _rows_within(size)))


def _rows_within(size_of_sample: int) -> int:
    return min(_ROWS_PER_BATCH, 1 + _CHARACTERS_PER_BATCH * SAMPLE_ROWS // (size_of_sample + 1))


def _table(member: Member, reading: Reading, records: Iterator[Object]) -> Table:
    first = list(islice(records, SAMPLE_ROWS))
    keys = list(dict.fromkeys(key for record in first for key in record if key != _LABEL))
    keys = keys[:_MOST_COLUMNS]
    held = [*keys, _LABEL]
    sample = [[as_text(record.get(key)) for key in keys] for record in first]
    count = _rows_within(sum(len(cell) for row in sample for cell in row))

    def batches(wanted: list[int]) -> Iterator[list[pa.Array]]:
        rows = chain(first, records)
        while batch := list(islice(rows, count)):
            reading.monitor.check()
            yield [pa.array([as_text(r.get(held[c])) for r in batch], pa.string()) for c in wanted]

    return Table(
        member.name, member.stem, list(map(as_text, keys)), sample, batches, has_labels=True
    )
