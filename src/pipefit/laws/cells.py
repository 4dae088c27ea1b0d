"""A sample in sorted, condensed form, on which every fit and test is cheap."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtr, ndtri

from pipefit.arrays import Array, IntArray
from pipefit.laws.sample import Sample

# Up to this many distinct values are kept as they are.
_MOST = 5000
# Beyond, neighbours are pooled into about this many cells. The tails stay single values, and
# an estimate moves by about a millionth of the scatter.
_POOLED = 4000


@dataclass(frozen=True, eq=False)
class Cells:
    """Rising ranges from `lower` to `upper`, none empty, with the mean and the share of each.

    For rounded or binned values, `step` is positive and a value may lie anywhere in its cell.
    Otherwise a cell is a value, or a few that lie close together.
    """

    lower: Array
    upper: Array
    points: Array
    shares: Array
    step: float = 0.0
    # The edges of a histogram's bins, without the outer two, since the outer bins are open.
    inner_edges: Array | None = None

    def __len__(self) -> int:
        return len(self.points)

    @cached_property
    def cumulative(self) -> Array:
        """The share below each cell, and 1."""
        total = np.concatenate(([0.0], np.cumsum(self.shares)))
        return total / total[-1]

    def nearest_edges(self, x: Array) -> Array:
        """The distinct places nearest to the rising `x` at which the empirical share is known."""
        if self.inner_edges is not None:
            edges = self.inner_edges
            return np.unique(edges[np.searchsorted((edges[1:] + edges[:-1]) / 2, x)])
        if self.step:
            origin = self.upper[len(self) // 2]
            return origin + self.step * np.unique(np.rint((x - origin) / self.step))
        return x

    def share_below(self, edges: Array) -> Array:
        return self.cumulative[np.searchsorted(self.points, edges)]

    def spread(self, lower: float, upper: float) -> tuple[Array, Array]:
        """Points and shares with the moments of values spread evenly over each cell, in bounds."""
        low = np.where(np.isfinite(self.lower), self.lower, 2 * self.points - self.upper)
        high = np.where(np.isfinite(self.upper), self.upper, 2 * self.points - low)
        low, high = np.maximum(low, lower), np.minimum(high, upper)
        offsets = np.outer(high - low, [-1, 1]) / math.sqrt(12)
        return ((low + high)[:, None] / 2 + offsets).ravel(), np.repeat(self.shares / 2, 2)


def cells_of(sample: Sample) -> Cells:
    if sample.edges is not None:
        return _bins(sample, sample.edges)
    if sample.weights is None:
        x, weights = np.sort(sample.values), None
    else:
        order = np.argsort(sample.values)
        x, weights = sample.values[order], sample.weights[order] / sample.weights.max()
    starts = np.concatenate(([True], x[1:] != x[:-1]))
    # A rounding step is immaterial among so many distinct values.
    if (distinct := np.count_nonzero(starts)) > _MOST:
        reach = -ndtri(0.5 / distinct)
        ranks = np.unique((ndtr(np.linspace(-reach, reach, _POOLED)) * distinct).astype(np.int64))
        ranks[0] = 0
        return _pooled(x, weights, ranks if distinct == len(x) else np.flatnonzero(starts)[ranks])
    cells = _pooled(x, weights, np.flatnonzero(starts))
    return _rounded(cells, sample.resolution) if sample.resolution else cells


def _pooled(x: Array, weights: Array | None, firsts: IntArray) -> Cells:
    ends = np.append(firsts[1:], len(x))
    lower, upper = x[firsts], x[ends - 1]
    totals = ends - firsts if weights is None else np.add.reduceat(weights, firsts)
    if (lower == upper).all():
        return Cells(lower, upper, lower, totals / totals.sum())
    means = np.add.reduceat(x if weights is None else x * weights, firsts) / totals
    return Cells(lower, upper, np.clip(means, lower, upper), totals / totals.sum())


def _rounded(levels: Cells, step: float) -> Cells:
    """Cells on the grid through the commonest level; a stray value joins the cell it lies in."""
    origin = levels.points[levels.shares.argmax()]
    index = np.rint((levels.points - origin) / step)
    firsts = np.flatnonzero(np.diff(index, prepend=-np.inf))
    cells, index = _pooled(levels.points, levels.shares, firsts), index[firsts]
    lower, upper = origin + (index - 0.5) * step, origin + (index + 0.5) * step
    # A step below the precision of the values is no rounding.
    return Cells(lower, upper, cells.points, cells.shares, step) if all(upper > lower) else levels


def _bins(sample: Sample, edges: Array) -> Cells:
    counts = np.asarray(sample.weights)
    used, inner = counts > 0, edges[1:-1]
    if len(inner) > 1:
        edges = np.concatenate(([-np.inf], inner, [np.inf]))
    shares = counts[used] / counts.sum()
    ends = edges[:-1][used], edges[1:][used]
    return Cells(*ends, sample.values[used], shares, sample.resolution, inner)
