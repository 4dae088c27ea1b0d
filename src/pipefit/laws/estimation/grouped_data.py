"""A sample in sorted, condensed form, on which every fit and test is cheap."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtr, ndtri

from pipefit.arrays import Array, IntArray
from pipefit.laws.sample import Sample, chunks

# Up to this many distinct values are kept as they are.
_MOST = 5000
# Beyond, neighbours are pooled into about this many cells. The tails stay single values, and
# an estimate moves by about a millionth of the scatter.
_POOLED = 4000
_EXTREMES = 50
# Sorting would be nine tenths of the work of fitting a larger sample.
_SORTED_WHOLE = 50_000
_SLICES = 16_384
# Values that differ by less than this share of a step differ only by the floats' own rounding.
_ON_GRID = 1e-8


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
    # Beyond these, values are censored, and only their number is known.
    seen: tuple[float, float] | None = None
    # The cell of each of the sample's values, if all of them lie on the grid.
    members: np.ndarray | None = None

    def __len__(self) -> int:
        return len(self.points)

    @cached_property
    def cumulative(self) -> Array:
        """The share below each cell, and 1."""
        total = np.concatenate(([0.0], np.cumsum(self.shares)))
        return total / total[-1]

    @cached_property
    def ends(self) -> Array:
        """The lower and the upper end of each cell in turn."""
        return np.stack((self.lower, self.upper), axis=1).ravel()

    def nearest_edges(self, x: Array) -> Array:
        """The distinct places nearest to the rising `x` at which the empirical share is known."""
        if self.inner_edges is not None:
            edges = self.inner_edges
            nearest = np.searchsorted((edges[1:] + edges[:-1]) / 2, x)
            return np.unique(edges[nearest]) if len(edges) else edges
        if self.seen:
            x = np.unique(np.clip(x, *self.seen))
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
    x, step = sample.values, sample.resolution
    weights = None if sample.weights is None else sample.weights / sample.weights.max()
    # A step near the precision of the values is no rounding, nor is one among so many levels.
    if step > 1e-13 * max(-sample.min, sample.max):
        cells = _rounded(x, weights, step)
        if len(cells) <= _MOST:
            return cells
    table = _coarsely_sorted(x, weights) if len(x) > _SORTED_WHOLE else _distinct(x, weights)
    if table.shape[1] > _MOST:
        table = _pooled(table, len(x))
    lower, upper, points, totals = table
    return Cells(lower, upper, np.clip(points, lower, upper), totals / totals.sum())


def _rounded(x: Array, weights: Array | None, step: float) -> Cells:
    """Cells on the grid through the commonest level; a stray value joins the cell it lies in."""
    some = np.sort(x[:: len(x) // 500 | 1])
    origin = some[(np.searchsorted(some, some, "right") - np.arange(len(some))).argmax()]
    offsets = x - origin
    index = np.rint(offsets / step).astype(np.int64)
    least = index.min()
    if (span := index.max() - least) < 4 * len(x):
        steps = least + np.arange(span + 1)
        index -= least
    else:
        steps, index = np.unique(index, return_inverse=True)
    totals = np.bincount(index, weights)
    sums = np.bincount(index, offsets if weights is None else offsets * weights)
    used = totals > 0
    lower, upper = (origin + (steps[used] + side) * step for side in (-0.5, 0.5))
    means = origin + sums[used] / totals[used]
    members = (np.cumsum(used) - 1).astype(np.int32)[index]
    del index
    np.subtract(x, means[members], out=offsets)
    on_grid = max(offsets.max(), -offsets.min()) < _ON_GRID * step
    shares = totals[used] / totals.sum()
    return Cells(lower, upper, means, shares, step, members=members if on_grid else None)


def _distinct(x: Array, weights: Array | None) -> Array:
    """A table of the distinct values. Its rows are lower end, upper end, mean and weight."""
    if weights is None:
        levels, totals = np.unique(x, return_counts=True)
    else:
        levels, index = np.unique(x, return_inverse=True)
        totals = np.bincount(index, weights)
    return np.array([levels, levels, levels, totals])


def _coarsely_sorted(x: Array, weights: Array | None) -> Array:
    """That table without a full sort: thin even slices, but single values where those are coarse.

    They are coarse in the two tails, and wherever the values crowd.
    """
    low, high = np.quantile(x[:: len(x) // 5000 | 1], [0.002, 0.998])
    if not high > low:
        return _distinct(x, weights)
    width = (high - low) / _SLICES

    def slice_of(values: Array) -> IntArray:
        places = values - (low - width)
        places *= 1 / width
        return np.clip(places, 0, _SLICES + 1, out=places).astype(np.int64)

    totals, tails = np.zeros(_SLICES + 2), []
    for part in chunks(len(x)):
        index = slice_of(x[part])
        totals += np.bincount(index, None if weights is None else weights[part], _SLICES + 2)
        tails.append((index == 0) | (index > _SLICES))
    coarse = totals > 1e-3 * totals.sum()
    coarse[[0, -1]] = True
    single = np.flatnonzero(coarse[slice_of(x)] if coarse[1:-1].any() else np.concatenate(tails))
    used = np.flatnonzero(~coarse & (totals > 0))
    slices = np.array([*(low + (used - back) * width for back in (1, 0, 0.5)), totals[used]])
    exact = _distinct(x[single], None if weights is None else weights[single])
    table = np.hstack((slices, exact))
    return table[:, np.argsort(table[2], kind="stable")]


def _pooled(table: Array, n: int) -> Array:
    """Neighbours joined into cells that are evenly spaced in normal scores."""
    lower, upper, points, totals = table
    reach = -ndtri(0.5 / n)
    marks = ndtr(np.linspace(-reach, reach, _POOLED)) * totals.sum()
    starts = np.zeros(len(totals), bool)
    starts[np.searchsorted(np.cumsum(totals)[:-1], marks)] = True
    starts[:_EXTREMES] = starts[-_EXTREMES:] = True
    firsts = np.flatnonzero(starts)
    weights = np.add.reduceat(totals, firsts)
    means = np.add.reduceat(points * totals, firsts) / weights
    return np.array([lower[firsts], np.maximum.reduceat(upper, firsts), means, weights])


def _bins(sample: Sample, edges: Array) -> Cells:
    counts = np.asarray(sample.weights)
    used, inner = counts > 0, edges[1:-1]
    if len(inner) > 1:
        edges = np.concatenate(([-np.inf], inner, [np.inf]))
    shares = counts[used] / counts.sum()
    ends = edges[:-1][used], edges[1:][used]
    return Cells(*ends, sample.values[used], shares, sample.resolution, inner)
