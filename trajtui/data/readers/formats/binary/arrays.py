"""The shapes in which people save trajectories as arrays, turned into a table of points."""

import numpy as np
import pyarrow as pa

from measures.errors import InputError
from measures.trajectories import Ints
from trajtui.data.dataset import Report
from trajtui.data.errors import NotTrajectoriesError, quoted
from trajtui.data.readers.cells import names
from trajtui.data.readers.formats.binary.shared import Columns, listed, reporting_damage
from trajtui.data.readers.streams.members import Member

Arrays = dict[str, np.ndarray]

_WIDEST = 16  # columns of one point; anything wider is a matrix of some other kind
_OFFSETS = frozenset({"offsets", "offset", "indptr", "ptr", "starts", "splits", "rowsplits"})
_LENGTHS = frozenset({"lengths", "length", "lens", "len", "counts", "sizes", "npoints", "seqlen"})
_SINGULAR = names.ID | names.TIME | names.WEAK_TIME | names.LON | names.LAT | names.X | names.Y


def columns_of(member: Member, arrays: Arrays, report: Report) -> Columns:
    """The points' own columns come first, so that `--columns` can give their numbers."""
    shapes = ", ".join(f"{quoted(key)} {a.shape}" for key, a in list(arrays.items())[:8])
    rest = {key: array for key, array in arrays.items() if array.size and array.ndim}
    with reporting_damage(member.name, "set of arrays"):
        columns = _Finder(member, rest, report).columns()
    if not columns or not len(columns[0][1]):
        raise NotTrajectoriesError(
            f"{member.name} has no array of points: it holds {shapes}.",
            "Save (points, 2 or 3) for each trip, or (trips, points, 2 or 3) padded with NaN.",
        )
    if unused := [key for key, array in arrays.items() if key in rest or not array.size]:
        warning = f"In {member.name}, these arrays were not used: {listed(unused)}."
        report.warn(warning, once_for="arrays were not used")
    return columns


def trip_column(ids: list[str] | pa.Array, lengths: Ints) -> tuple[str, pa.Array]:
    owners = np.arange(len(lengths), dtype=np.int32).repeat(lengths)
    return "trip", pa.DictionaryArray.from_arrays(owners, ids)


def are_transposed(shapes: list[tuple[int, ...]]) -> bool:
    """Whether these matrices hold a point in each column. All of a file's lie the same way."""
    heights, widths = ({shape[axis] for shape in shapes} for axis in (-2, -1))
    return heights in ({2}, {3}) and (len(widths) > 1 or min(widths) > 6)


class _Finder:
    """Takes out of `arrays` what it uses."""

    def __init__(self, member: Member, arrays: Arrays, report: Report) -> None:
        self.member, self.arrays, self.report = member, arrays, report

    def columns(self) -> Columns:
        keys = list(self.arrays)
        across, up, _ = names.coordinate_columns([_singular(key) for key in keys])
        if across and self.arrays[keys[across[0]]].shape == self.arrays[keys[up[0]]].shape:
            shape = self.arrays[keys[across[0]]].shape
            if len(shape) == 1:
                return self._flat([], shape[0])
            if len(shape) == 2:
                pair = [self.arrays[keys[axis[0]]] for axis in (across, up)]
                return self._padded(np.stack(pair, axis=-1), is_named=True)
        if records := [key for key in keys if self.arrays[key].dtype.names]:
            return self._records({key: self.arrays.pop(key) for key in records})
        blocks = self._blocks()
        if len(blocks) != 1:
            return self._several(blocks) if blocks else []
        (block,) = blocks.values()
        if block.ndim == 3:
            return self._padded(block)
        lengths = self._lengths(len(block))
        own = self._unnamed(block, np.array([len(block)]) if lengths is None else lengths)
        return self._flat(own, len(block), lengths)

    def _blocks(self) -> Arrays:
        """The arrays of points, each with its coordinates along the last axis."""
        found = {
            key: array
            for key, array in self.arrays.items()
            if array.ndim in (2, 3)
            and array.dtype.kind in "fiu"
            and names.plain(_singular(key)) not in names.TIME | names.WEAK_TIME
        }
        if found and are_transposed([array.shape for array in found.values()]):
            found = {key: array.swapaxes(-1, -2) for key, array in found.items()}
        found = {key: array for key, array in found.items() if 2 <= array.shape[-1] <= _WIDEST}
        for key in found:
            del self.arrays[key]
        return found

    def _flat(self, own: Columns, count: int, lengths: Ints | None = None) -> Columns:
        lengths = self._lengths(count) if lengths is None else lengths
        columns = own + self._beside((count,))
        if lengths is not None:
            columns.append(trip_column(self._ids(len(lengths)), lengths))
        return columns

    def _padded(self, block: np.ndarray, is_named: bool = False) -> Columns:
        trips, longest, _ = block.shape
        lengths = self._take(_LENGTHS)
        if lengths is None:
            lengths = self._unpadded(block)
        elif lengths.shape != (trips,) or lengths.min() < 0 or lengths.max() > longest:
            raise self._misfit("lengths", f"{trips:,} trips of up to {longest:,} points")
        real = np.arange(longest) < lengths[:, None]
        own = [] if is_named else self._unnamed(block[real], lengths)
        return [*own, *self._beside(real.shape, real), trip_column(self._ids(trips), lengths)]

    def _unpadded(self, block: np.ndarray) -> Ints:
        places = block[..., :2]
        padding = np.isnan(places).all(axis=2)
        for filler in (0, -1):
            filled = (places == filler).all(axis=2)
            if filled[:, -2:].all(axis=1).any():
                padding |= filled
                self.report.warn(f"Rows of {filler} at the end of a trip were taken as padding.")
        return np.logical_or.accumulate(~padding[:, ::-1], axis=1).sum(axis=1)

    def _several(self, blocks: Arrays) -> Columns:
        if len({block.shape[-1] for block in blocks.values()}) > 1:
            raise InputError(
                f"The arrays of {self.member.name} differ in their number of columns.",
                "Save the trips alone, all with the same columns.",
            )
        ids, trips = [], []
        for key, block in blocks.items():
            if block.ndim == 2:
                ids.append(f"{self.member.stem}/{key}")
                trips.append(block)
            else:
                ids += [f"{self.member.stem}/{key}/{trip}" for trip in range(len(block))]
                trips += [trip[:n] for trip, n in zip(block, self._unpadded(block), strict=True)]
        lengths = np.array([len(trip) for trip in trips])
        return [*self._unnamed(np.concatenate(trips), lengths), trip_column(ids, lengths)]

    def _records(self, records: Arrays) -> Columns:
        rows = np.concatenate([array.ravel() for array in records.values()])
        own = [(f, _cells(rows[f])) for f in rows.dtype.names or () if _is_column(rows[f])]
        if len(records) == 1 and next(iter(records.values())).ndim == 1:
            return self._flat(own, len(rows))
        if names.exactly([name for name, _ in own], names.ID):
            return own
        trips = {
            f"{self.member.stem}/{key}" + f"/{number}" * (array.ndim > 1): len(trip)
            for key, array in records.items()
            for number, trip in enumerate(array.reshape(-1, array.shape[-1]))
        }
        return [*own, trip_column(list(trips), np.array(list(trips.values())))]

    def _unnamed(self, points: np.ndarray, lengths: Ints) -> Columns:
        """Two or three columns get their likely names. With any others, the user is asked."""
        width = points.shape[1]
        titles = [""] * width
        whole = (points[:1000] % 1 == 0).all(axis=0)
        if width == 2:
            titles = ["x", "y"]
        elif width == 3 and not (whole[0] and not whole[1]) and not points[0, 0] > 8e8:
            owners = np.arange(len(lengths)).repeat(lengths)
            steps = np.diff(points[:, 2].astype(np.float64))[owners[1:] == owners[:-1]]
            is_dated = points[0, 2] > 8e8
            is_time = is_dated or (not (steps < 0).any() and 2 * (steps > 0).sum() > len(steps))
            titles = ["x", "y", "time" if is_time else "z"]
            if not is_dated:
                self.report.warn(
                    "The third column only rises, so it was taken as the time. If it is not, "
                    "give --columns time=none."
                    if is_time
                    else "The third column was left out. If it is the time, give --columns time=3."
                )
        return [(title, _cells(points[:, column])) for column, title in enumerate(titles)]

    def _lengths(self, count: int) -> Ints | None:
        lengths, offsets = self._take(_LENGTHS), self._take(_OFFSETS)
        if lengths is None and offsets is not None:  # the starts, the ends, or both
            lengths = np.diff(offsets, prepend=0, append=count)
            lengths = lengths[int(lengths[0] == 0) : len(lengths) - int(lengths[-1] == 0)]
        if lengths is not None and (
            lengths.min() < 0 or lengths.max() > count or lengths.sum() != count
        ):
            raise self._misfit("offsets or lengths", f"{count:,} points")
        return lengths

    def _take(self, known: frozenset[str]) -> Ints | None:
        for key, array in self.arrays.items():
            if names.plain(key) in known and array.ndim == 1 and not (array % 1).any():
                return self.arrays.pop(key).astype(np.int64)
        return None

    def _ids(self, count: int) -> list[str] | pa.Array:
        for key, array in self.arrays.items():
            is_id = names.plain(_singular(key)) in names.ID | {"names"}
            if is_id and array.shape == (count,) and len(np.unique(array)) == count:
                return _cells(self.arrays.pop(key)).cast(pa.string())
        return [f"{self.member.stem}/{trip}" for trip in range(count)]

    def _beside(self, shape: tuple[int, ...], real: np.ndarray | None = None) -> Columns:
        """The arrays that have a value for each point."""
        keys = [k for k, a in self.arrays.items() if a.shape == shape and _is_column(a.ravel())]
        rows = slice(None) if real is None else real
        return [(_singular(key), _cells(self.arrays.pop(key)[rows])) for key in keys]

    def _misfit(self, what: str, points: str) -> InputError:
        return InputError(
            f"The {what} in {self.member.name} do not fit its {points}.", "Save them again."
        )


def _singular(key: str) -> str:
    return key[:-1] if key.endswith("s") and names.plain(key[:-1]) in _SINGULAR else key


def _is_column(array: np.ndarray) -> bool:
    return array.ndim == 1 and array.dtype.kind in "fiubUSMm"


def _cells(array: np.ndarray) -> pa.Array:
    kind = array.dtype.kind
    if kind == "S":
        return pa.array([cell.decode(errors="replace") for cell in array.tolist()], pa.string())
    if kind == "U":
        return pa.array(array.tolist(), pa.string())
    plain = {"f": "f8", "M": "M8[us]", "m": "m8[us]"}.get(kind, array.dtype.newbyteorder("="))
    return pa.array(array.astype(plain, copy=False))
