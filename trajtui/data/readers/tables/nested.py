"""Nested JSON as flat rows, each with the trip whose list held it."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from trajtui.data.readers.cells import names
from trajtui.data.readers.cells.lines import style_of
from trajtui.data.readers.streams.json_stream import Item, Object, as_object

TIMES = names.TIME | names.WEAK_TIME
_LAT_FIRST = ("latlng", "latlon", "latlong")
_LON_FIRST = ("lnglat", "lonlat", "longlat", "coordinates")
_BOXES = frozenset({"bbox", "bounds", "box", "extent"})
_MOST_MEMBERS = 200  # an object with more is a collection, whose members say nothing of one list
_PLURALS = names.LON | names.LAT | TIMES


@dataclass(eq=False)
class Group:
    """The points of one list."""

    members: Object  # of the objects around the list, flat
    key: str  # the keys that lead to it
    is_listed: bool = False  # whether the object around it is itself an item of a list


Row = tuple[Group, Object]


class Unfolder:
    def __init__(self, chosen: dict[str, str]) -> None:
        self._chosen = names.plain(chosen.get("lon") or chosen.get("line") or "")
        self._file = Group({}, "")
        self.placeless: list[Object] = []  # the first such records, to show what there is
        self.placeless_count = self.beside = 0

    def rows(self, items: Iterator[Item]) -> Iterator[Row]:
        owner, path, group = None, None, self._file
        for index, item in enumerate(items):
            if item.owner is not owner or item.path != path:
                owner, path = item.owner, item.path
                members = _flat(owner)[0] if owner and len(owner) < _MOST_MEMBERS else {}
                group = Group(members, ".".join(path)) if path else self._file
            found = False
            for row in self._rows(item.value, group, owner is not None or index > 0):
                found = True
                yield row
            if not found and item.value:
                self.placeless_count += owner is not None or not _has_list(item.value)
                if len(self.placeless) < 100:
                    self.placeless += _records(item.value)[:100]

    def _rows(self, value: Any, group: Group, is_listed: bool) -> Iterator[Row]:
        if isinstance(value, list):
            inner = Group(group.members, group.key, True)
            for entry in value:
                yield from self._rows(entry, inner, True)
            return
        row, lists = _flat(as_object(value))
        found = False
        if lists and not (_is_timed(tuple(row)) and names.exactly(list(row), names.LAT)):
            members = group.members | row if len(row) < _MOST_MEMBERS else group.members
            is_trip = is_listed and len(lists) > 1 and names.exactly(list(row), names.ID)
            if is_trip:  # beside its path, it may list stops or events
                lists = dict(sorted(lists.items(), key=lambda pair: -len(pair[1])))
            for key, entries in lists.items():
                if is_trip and found:
                    self.beside += sum(1 for _ in self._rows(entries, group, True))
                    continue
                inner, missed, had = Group(members, key, is_listed), 0, False
                for entry in entries:
                    missed += 1
                    for index, inner_row in enumerate(self._rows(entry, inner, True)):
                        missed -= not index
                        found = had = True
                        yield inner_row
                self.placeless_count += missed * had
        if not found and self._is_placed(row):
            yield group, row

    def _is_placed(self, row: Object) -> bool:
        return _names_place(tuple(row), self._chosen) or holds_geometry(row)


def holds_geometry(row: Object) -> bool:
    return any(isinstance(cell, str) and style_of(cell) for cell in row.values())


@lru_cache(maxsize=256)
def _names_place(keys: tuple[str, ...], chosen: str) -> bool:
    if chosen:
        return chosen.isdecimal() or chosen in map(names.plain, keys)
    plain = set(map(names.plain, keys))
    return bool(names.coordinate_columns(list(keys))[0] or plain.intersection(_LAT_FIRST))


@lru_cache(maxsize=256)
def _is_timed(keys: tuple[str, ...]) -> bool:
    return bool(names.exactly(list(keys), TIMES))


def _has_list(value: Any) -> bool:
    inner = as_object(value).values()
    return any(isinstance(v, list) or _has_list(v) for v in inner)


def _records(value: Any) -> list[Object]:
    row, lists = _flat(as_object(value))
    longest = max(lists.values(), key=len, default=[])
    return [_flat(as_object(entry))[0] for entry in longest[:100]] or [row]


def _flat(record: Object) -> tuple[Object, dict[str, list[Any]]]:
    """Its cells under dotted names, and its lists of objects."""
    if not any(isinstance(value, dict | list) for value in record.values()):
        return record, {}
    if isinstance(record.get("columns"), list) and isinstance(record.get("data"), list):
        header = list(map(str, record["columns"]))
        rows = (cells for cells in record["data"] if isinstance(cells, list))
        return {}, {"data": [dict(zip(header, cells, strict=False)) for cells in rows]}
    if all(k.isdecimal() and isinstance(v, dict) and not _has_list(v) for k, v in record.items()):
        return {}, {"": list(record.values())}
    row: Object = {}
    lists: dict[str, list[Any]] = {}
    series: dict[str, list[Any]] = {}
    _spread(record, "", row, lists, series)
    if points := _side_by_side(series):
        lists[""] = points
    else:
        for name, values in series.items():
            if _BOXES.intersection(names.words(name)):
                continue
            if isinstance(values[0], list):
                row[name] = json.dumps(values, separators=(",", ":"))
            elif len(values) in (2, 3):
                row |= _pair(name, values)
    return row, lists


def _spread(
    record: Object,
    prefix: str,
    row: Object,
    lists: dict[str, list[Any]],
    series: dict[str, list[Any]],
) -> None:
    for key, value in record.items():
        name = prefix[:-1] if prefix and key.startswith("$") else prefix + key  # MongoDB's types
        if isinstance(value, dict) and "0" in value and not isinstance(value["0"], dict | list):
            series[name] = list(value.values())  # a column, as pandas writes it
        elif isinstance(value, dict):
            _spread(value, name + ".", row, lists, series)
        elif not isinstance(value, list):
            row[key if prefix and key not in row and names.plain(key) in TIMES else name] = value
        elif value:
            first = value[0][0] if isinstance(value[0], list) and value[0] else value[0]
            (lists if isinstance(first, dict) else series)[name] = value


def _pair(name: str, values: list[Any]) -> Object:
    """Unless the name tells their order, the user chooses between `name.1` and `name.2`."""
    last = names.plain(name.rpartition(".")[2])
    axes = ("lat", "lon") if last in _LAT_FIRST else ("lon", "lat") if last in _LON_FIRST else None
    return dict(zip(axes or (name + ".1", name + ".2"), values, strict=False))


def _side_by_side(series: dict[str, list[Any]]) -> list[Object]:
    """The points of a trip that has a list for each of their values."""
    columns = {_singular(name): values for name, values in series.items()}
    if not (across := names.coordinate_columns(list(columns))[0]):
        if not _is_timed(tuple(columns)):
            return []
        across = [i for i, values in enumerate(columns.values()) if isinstance(values[0], list)]
    if not across:
        return []
    count = len(list(columns.values())[across[0]])
    points: list[Object] = [{} for _ in range(count)]
    for name, values in columns.items():
        if len(values) == count:
            for point, value in zip(points, values, strict=True):
                point[name] = value
    return points


def _singular(name: str) -> str:
    name = name.removesuffix(".data")  # Strava's streams
    return name[:-1] if name.endswith("s") and names.plain(name[:-1]) in _PLURALS else name
