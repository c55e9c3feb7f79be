"""From the labels of points to one for each trajectory."""

import numpy as np

from trajtui.data.dataset import UNLABELLED, Labels
from trajtui.data.tracks import Tracks


def commonest_labels(tracks: Tracks) -> Labels:
    """Of two that are equally common, the one that the trajectory has first."""
    codes, mixed, done = np.full(len(tracks.lengths), UNLABELLED, np.int32), 0, 0
    if tracks.labels is None:
        return Labels(codes)
    kinds = int(tracks.labels.max(initial=0)) + 1
    for start, points, lengths in tracks.groups("labelling"):
        labels = tracks.labels[start : start + len(points)]
        pairs = np.arange(len(lengths)).repeat(lengths) * kinds + labels
        found = np.unique_all(pairs[labels != UNLABELLED])
        owners, values = np.divmod(found.values, kinds)
        order = np.lexsort((found.indices, -found.counts, owners))
        best = np.unique_all(owners[order])
        codes[done + best.values] = values[order][best.indices]
        mixed += int((best.counts > 1).sum())
        done += len(lengths)
    warning = f"The label changes along {mixed:,} trajectories; each takes its commonest."
    return Labels(codes, (warning,) * bool(mixed))
