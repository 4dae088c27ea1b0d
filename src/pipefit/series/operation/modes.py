"""Grouping regimes into the operating modes that a line returns to."""

import numpy as np

from pipefit.arrays import Array, IntArray

MOST_MODES = 8
# Within a mode, levels differ by at most this many typical sd, and sds by at most this factor.
_LEVELS, _SCATTERS = 2.5, 2.5
# Regimes are pooled on a grid of this many cells, which bounds the clustering's memory.
_CELLS = 200


def group_modes(means: Array, stds: Array) -> IntArray:
    """The mode of each regime, numbered from 1 in rising order of level.

    Complete linkage keeps every two regimes of a mode alike, however many lie in between. A
    line that runs at too many levels for that gets `MOST_MODES` wider ones.
    """
    features = np.column_stack(
        (means / (_LEVELS * np.median(stds)), np.log(stds) / np.log(_SCATTERS))
    )
    features -= features.min(axis=0)
    cell = max(features.max() / _CELLS, 0.02)
    cells, cell_of = np.unique(np.rint(features / cell), axis=0, return_inverse=True)
    if np.hypot(*np.ptp(cells, axis=0)) * cell < 1:
        return np.ones(len(means), np.int64)
    from sklearn.cluster import AgglomerativeClustering

    clusters = AgglomerativeClustering(None, linkage="complete", distance_threshold=1 / cell)
    if clusters.fit(cells).n_clusters_ > MOST_MODES:
        clusters = AgglomerativeClustering(MOST_MODES, linkage="complete").fit(cells)
    labels = clusters.labels_[cell_of]
    levels = np.bincount(labels, means) / np.bincount(labels)
    return np.argsort(np.argsort(levels))[labels] + 1
