"""The distinct values of a sample and their counts, without sorting a long one."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pipefit.arrays import Array, IntArray
from pipefit.compiled import compiled

# Sorting more values than this would take longer than all the rest; they are counted into bins.
MOST_SORTED = 20_000
_BINS = 1 << 15
# A fraction on which no rounded value falls. At a round one, the last bit would decide on which
# side of an edge a value lies, and a change of unit would change the estimate.
OFF_GRID = 0.4321


@dataclass(frozen=True, eq=False)
class Tally:
    """Rising `levels` and their `counts`. Values less than `step` apart may share a level.

    `bins` has the bin of each value, and `used` the bin of each level.
    """

    levels: Array
    counts: IntArray
    step: float
    bins: np.ndarray
    used: IntArray

    @classmethod
    def of(cls, values: Array) -> Tally:
        low = high = 0.0
        if len(values) > MOST_SORTED:
            low, high = np.quantile(values[:: len(values) // 4096 | 1], [0.005, 0.995])
        if low == high:
            levels, bins, counts = np.unique(values, return_inverse=True, return_counts=True)
            return cls(levels, counts, 0.0, bins, np.arange(len(levels)))
        origin, step = 2 * low - high, 3 * (high - low) / _BINS
        # numba compiles anew for a strided or read-only array.
        bins, counts, offsets = _count(np.require(values, requirements=["C", "W"]), origin, step)
        inner = np.flatnonzero(counts[:_BINS])
        # The few values beyond the bins are the tails, and each keeps a level of its own.
        far = np.flatnonzero(bins == _BINS)
        outer, labels, repeats = np.unique(values[far], return_inverse=True, return_counts=True)
        bins[far] += labels
        levels = np.append(origin + offsets[inner] / counts[inner], outer)
        order = np.argsort(levels, kind="stable")
        used = np.append(inner, _BINS + np.arange(len(outer)))
        return cls(levels[order], np.append(counts[inner], repeats)[order], step, bins, used[order])

    def sums(self, weights: Array | None, part: slice = slice(None)) -> Array:
        """The weight at each level, of a `part` of the values. With no `weights`, they share 1."""
        size = int(self.used.max()) + 1
        sums = np.bincount(self.bins[part], None if weights is None else weights[part], size)
        return sums[self.used] / (len(self.bins) if weights is None else 1)


@compiled
def _count(values: Array, origin: float, step: float) -> tuple[np.ndarray, IntArray, Array]:
    """Each value's bin, and each bin's count and sum from `origin`. The last bin takes the rest."""
    bins = np.empty(len(values), np.int32)
    counts, offsets = np.zeros(_BINS + 1, np.int64), np.zeros(_BINS + 1)
    rate = 1 / step
    for i in range(len(values)):
        offset = values[i] - origin
        place = offset * rate + OFF_GRID
        bins[i] = at = int(place) if 0 <= place < _BINS else _BINS
        counts[at] += 1
        offsets[at] += offset
    return bins, counts, offsets
