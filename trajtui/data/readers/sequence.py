"""Putting points in the order of a column that numbers them."""

import numpy as np

from measures.trajectories import Floats
from trajtui.data.errors import ColumnsError, quoted
from trajtui.data.tracks import Tracks, joins


def order_by_sequence(tracks: Tracks, sequence: Floats) -> None:
    """Times, where there are any, are sorted afterwards: the numbers then only break ties."""
    for first, points, lengths in tracks.groups("sorting"):
        numbers, same_trip = sequence[first : first + len(points)], joins(lengths)
        rows, owners = np.arange(len(points)), np.arange(len(lengths)).repeat(lengths)
        if (blank := np.isnan(numbers)).any():  # such a point stays behind the one it followed
            may_lead = ~blank | np.append(True, ~same_trip)
            numbers = np.where(blank, -np.inf, numbers)[np.maximum.accumulate(rows * may_lead)]
        falls = (numbers[1:] < numbers[:-1]) & same_trip
        if not falls.any():
            continue
        order = np.lexsort((numbers, owners))
        moved = (np.diff(points[order, :2], axis=0) != 0).any(axis=1) & ~blank[order][1:]
        clashes = (numbers[order][1:] == numbers[order][:-1]) & same_trip & moved
        unclear = np.isin(owners, np.intersect1d(owners[1:][clashes], owners[1:][falls]))
        hopeless = unclear & ~np.isin(owners, owners[np.isfinite(points[:, 2])])
        if hopeless.any():
            trip = tracks.owners(np.array([first + hopeless.argmax()]))[0]
            raise ColumnsError(
                f"In {quoted(tracks.ids[int(trip)])}, the column that numbers the points gives "
                "the same number to different places.",
                "If that is several trips, name their id with --columns id=COLUMN. To keep the "
                "order of the rows, give --columns order=none.",
            )
        tracks.reorder(first, np.where(unclear, rows, order))
