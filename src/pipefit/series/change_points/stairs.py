"""Telling a staircase of regimes from a slow drift that noise has cut into one.

Between two neighbours a faint drift may fit no better than a step. Over several it shows: each
of its stairs leans the way that they all climb.
"""

from itertools import pairwise

import numpy as np

from pipefit.arrays import BoolArray, IntArray
from pipefit.series.change_points.contrast import Sums, describe

# The cuts go where the noise looks most like a step, which hides about half of the slope.
_SHOWN = 0.5
# Log likelihood ratios: what a run must reach, and the most that one stretch may add to it.
_NEEDED, _MOST = 2.5, 1.7
# A stretch that moves by more sd than this is no stair, and says nothing of its neighbours.
_STEEP = 3.0


def false_stairs(sums: Sums, edges: IntArray, fixed: BoolArray) -> BoolArray:
    """Whether each edge lies within one drift. No `fixed` edge does, and the two ends are fixed."""
    false = np.zeros(len(edges), bool)
    lengths = np.diff(edges)
    paces = np.diff(np.diff(sums.values[edges]) / lengths) / (lengths[:-1] + lengths[1:]) * 2
    ways = np.where(fixed[1:-1], 0, np.sign(paces))
    turns = np.flatnonzero(np.diff(ways, prepend=np.nan, append=np.nan))
    for first, last in pairwise(turns.tolist()):
        if last - first < 2 or not ways[first]:
            continue
        climb = np.pad(paces[first:last], 1, mode="edge")
        total, start = 0.0, first
        for k, slope in enumerate(_SHOWN * (climb[:-1] + climb[1:]) / 2, first):
            total += _leaning(sums, edges[k], edges[k + 1], slope)
            if total <= 0:
                total, start = 0.0, k + 1
            elif total >= _NEEDED:
                false[start + 1 : k + 1] = True
                total = _NEEDED
    return false


def _leaning(sums: Sums, start: int, stop: int, slope: float) -> float:
    """The log likelihood ratio of `slope` to none, for one stretch."""
    stretch = describe(sums, start, stop)
    precision = float(stretch.n) ** 3 / 12 / (stretch.variance * stretch.correlation_time)
    steep = (stretch.slope * stretch.n) ** 2 > _STEEP**2 * stretch.variance
    return min((stretch.slope - slope / 2) * slope * precision, 0.0 if steep else _MOST)
