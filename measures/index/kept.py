"""What both sorts of index share so that they can grow and be saved.

An index is a row of segments, each built once and over four times the size of the next. So an
addition builds little, and nothing that the index had is touched until the new segment stands.
"""

import json
from collections.abc import Iterable, Mapping, Sequence, Sized
from itertools import pairwise
from numbers import Integral
from typing import Any, ClassVar

import numpy as np

from measures.errors import InputError
from measures.index.file import Arrays, FilePath, Header, IndexFile, write_index
from measures.maps import differ, maps_of
from measures.system.memory import require_memory
from measures.trajectories import Trajectories, TrajectoriesLike, offsets_of

Ids = list[str | int]

_SEGMENT_RATIO = 4


class KeptIndex:
    """`ids` and `notes` are what `save` was last given. `projection` names the map, if known."""

    measure: str
    parameters: dict[str, Any]
    projection: str | None
    notes: dict[str, Any]
    ids: Ids | None = None

    _sort: ClassVar[str]
    _segments: Sequence[Sized]
    _file: IndexFile | None = None

    def __len__(self) -> int:
        return sum(map(len, self._segments))

    def save(
        self,
        path: FilePath,
        *,
        ids: Iterable[str | int] | None = None,
        notes: Mapping[str, Any] | None = None,
    ) -> None:
        """Write one file, which is all that `load` needs.

        `ids` are text or whole numbers, one for each trajectory; `notes` is a dict that JSON can
        hold. Left out, each stays as it is.
        """
        self._require_intact()
        ids = self.ids if ids is None else ids
        ids = None if ids is None else _checked_ids(ids, len(self))
        notes = _checked_notes(self.notes if notes is None else notes)
        options, arrays = self._contents()
        arrays["segments"] = offsets_of([len(segment) for segment in self._segments])
        if ids is not None:
            arrays["ids"] = np.frombuffer(json.dumps(ids).encode(), np.uint8)
        about = self.measure, self.parameters, self.projection, len(self)
        write_index(path, Header(self._sort, *about, options, notes), arrays)
        self.ids, self.notes = ids, notes

    def _contents(self) -> tuple[dict[str, Any], Arrays]:
        """The options and the arrays from which `load` makes it again."""
        raise NotImplementedError

    def _adopt(self, file: IndexFile) -> list[slice]:
        """Take what every index file holds, and tell where its segments lie."""
        self._file, self.projection, self.notes = file, file.header.projection, file.header.notes
        if "ids" in file.arrays:
            self.ids = json.loads(file.arrays["ids"].tobytes())
        ends = file.arrays["segments"].tolist()
        if ends != sorted({0, *ends}) or ends[-1] != file.header.size or not ends[-1]:
            raise ValueError("the segments do not cover the index")
        return [slice(*span) for span in pairwise(ends)]

    def _require_intact(self) -> None:
        if self._file:
            self._file.require_unchanged()

    def _on_own_map(self, trips: TrajectoriesLike) -> Trajectories:
        items = trips if isinstance(trips, Trajectories) else list(trips)
        for other in [items.projection] if isinstance(items, Trajectories) else maps_of(items):
            if differ(self.projection, other):
                raise InputError(
                    f"These trajectories lie on another map ({other}) than the index "
                    f"({self.projection}).",
                    "Load them with load_dataset(path, project=index.projection).",
                )
        packed = Trajectories.of(items)
        return Trajectories(packed.points, packed.offsets, check=False, projection=self.projection)

    def _ids_after(self, count: int, given: Iterable[str | int] | None) -> Ids | None:
        """All the ids, once `count` trajectories have been added."""
        if given is not None:
            return [*(self.ids or range(len(self))), *_checked_ids(given, count)]
        if self.ids is None:
            return None
        if isinstance(self.ids[-1], str):
            return [*self.ids, *(f"added-{len(self) + i}" for i in range(count))]
        first = max(each for each in self.ids if not isinstance(each, str)) + 1
        return [*self.ids, *range(first, first + count)]

    def _segments_kept(self, added: int) -> int:
        """How many segments stay as they are. The rest are built again with the addition."""
        kept = len(self._segments)
        while kept and len(self._segments[kept - 1]) <= _SEGMENT_RATIO * added:
            kept -= 1
            added += len(self._segments[kept])
        return kept


def joined(sets: Sequence[Trajectories]) -> Trajectories:
    """On the map of the first. Times are kept only if all have them."""
    if len(sets) == 1:
        return sets[0]
    needed = sum(each.points.nbytes for each in sets)
    require_memory(needed, "Joining the trajectories", "Keep them in several indexes.")
    width = min(each.points.shape[1] for each in sets)
    points = np.concatenate([each.points[:, :width] for each in sets])
    offsets = offsets_of(np.concatenate([each.lengths for each in sets]))
    return Trajectories(points, offsets, check=False, projection=sets[0].projection)


def trajectories_in(file: IndexFile) -> Trajectories:
    """The checksum vouches for the values; the shapes are checked, since kernels trust them."""
    points, offsets = file.arrays["points"], file.arrays["offsets"]
    xs = Trajectories(points, offsets, check=False, projection=file.header.projection)
    shaped = points.shape[1:] in ((2,), (3,)) and offsets.shape == (file.header.size + 1,)
    if not shaped or offsets[0] != 0 or offsets[-1] != len(points) or xs.lengths.min() < 1:
        raise ValueError("the offsets do not fit the points")
    return xs


def _checked_ids(given: Any, count: int) -> Ids:
    remedy = "Give text or a whole number for each trajectory."
    if isinstance(given, str | bytes) or not isinstance(given, Iterable):
        raise InputError("The ids are not a list.", remedy)
    unpack = getattr(given, "to_pylist", None) or getattr(given, "tolist", None)  # Arrow, NumPy
    ids = unpack() if unpack else list(given)
    if len(ids) != count:
        raise InputError(f"There are {len(ids):,} ids for {count:,} trajectories.", remedy)
    if set(map(type, ids)) <= {str, int}:
        return ids
    for each in ids:
        if isinstance(each, bool) or not isinstance(each, str | Integral):
            raise InputError(f"One id is {each!r}.", remedy)
    return [str(each) if isinstance(each, str) else int(each) for each in ids]


def _checked_notes(notes: Mapping[str, Any]) -> dict[str, Any]:
    try:
        return json.loads(json.dumps({**notes}))
    except (TypeError, ValueError) as error:
        remedy = "Give a dict of text, numbers, lists and dicts."
        raise InputError(f"The notes cannot be saved: {error}.", remedy) from None
