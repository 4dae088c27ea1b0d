"""Trends along a profile, and the places where its level or its scatter shifts.

A correlated field wanders, and a wander looks like a trend or a shift. Every test here therefore
counts the values by their correlation time, and is strict.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.special import stdtr

from pipefit.arrays import Array, IntArray
from pipefit.correlation.profile import Profile
from pipefit.series.sampling.dependence import block_means, correlation_time

_MOST_VALUES, _MOST_CUTS, _MOST_STRETCHES = 4000, 200, 9
# A stretch holds at least this many values, and this many correlation times.
_FEWEST_VALUES, _FEWEST_TIMES = 12, 6.0
_TREND_LEVEL = 0.002
# A shift is the best of many places, so its own p-value must be below this over their number.
_SHIFT_LEVEL, _FEWEST_PLACES = 0.003, 60


@dataclass(frozen=True)
class Homogeneity:
    """The `slope` per spacing (0 for none), and the index of each value that starts a stretch."""

    slope: float
    breaks: list[int]


def check_homogeneity(profile: Profile) -> Homogeneity:
    """A straight trend or shifts in level, whichever explains more; then shifts in scatter."""
    length = -(-len(profile.values) // _MOST_VALUES)
    places, values = block_means(profile.places, length), block_means(profile.values, length)
    places, values = places - places.mean(), values - values.mean()
    slope = float(places @ values / (places @ places))
    about_line = values - slope * places
    size = len(values) / correlation_time(about_line)
    error = math.sqrt(about_line @ about_line / max(size - 2, 1) / (places @ places))
    sloping = abs(slope) > 0 and _p_value(slope, error, size - 2) < _TREND_LEVEL

    cuts = _shifts(values)
    levels = _levels(values, cuts)
    # Steps can follow a slope too. Each must earn its two parameters.
    price = math.exp(2 * math.log(size + 1) * (len(cuts) - 0.5) / size)
    if sloping and (not cuts or about_line.var() <= price * (values - levels).var()):
        cuts, levels = [], slope * places
    else:
        slope = 0.0
    whole = profile.values[: len(values) * length].reshape(-1, length) - profile.values.mean()
    whole -= levels[:, None]
    # The root makes the sizes of the residuals nearly symmetric.
    sizes = np.sqrt(np.abs(whole, out=whole).mean(axis=1))
    cuts += [
        cut for cut in _shifts(sizes) if all(abs(cut - other) >= _FEWEST_VALUES for other in cuts)
    ]
    return Homogeneity(slope, sorted(cut * length for cut in cuts))


def _p_value(difference: float, error: float, dof: float) -> float:
    return 2 * float(stdtr(max(dof, 1), -abs(difference) / error)) if error else 0.0


def _levels(values: Array, cuts: list[int]) -> Array:
    lengths = np.diff([0, *cuts, len(values)])
    return np.repeat(np.add.reduceat(values, [0, *cuts]) / lengths, lengths)


def _shifts(values: Array) -> list[int]:
    """The finest least-squares partition in which every stretch differs from the next."""
    # One wild value is no stretch.
    values = np.clip(values, *np.quantile(values, [0.02, 0.98]))
    if np.ptp(values) <= 1e-9 * np.abs(values).max():
        return []
    for cuts in reversed(_partitions(values)):
        time = correlation_time(values - _levels(values, cuts))
        parts = np.split(values, cuts)
        level = _SHIFT_LEVEL / max(len(values) / time, _FEWEST_PLACES)
        if min(map(len, parts)) >= _FEWEST_TIMES * time and all(
            _p_same_level(before, after, time) < level for before, after in pairwise(parts)
        ):
            return cuts
    return []


def _p_same_level(before: Array, after: Array, time: float) -> float:
    sizes = np.array([len(before), len(after)]) / time
    variances = np.array([before.var(), after.var()])
    dof = sizes.sum() - 2
    # A short stretch is often quiet by chance, so the pooled scatter is the least it may have.
    variances = np.maximum(variances, sizes @ variances / dof)
    error = math.sqrt((variances / sizes).sum())
    return _p_value(before.mean() - after.mean(), error, dof)


def _partitions(values: Array) -> list[list[int]]:
    """The best cuts into two, three and more stretches, by dynamic programming on a grid."""
    count = len(values)
    grid = np.linspace(0, count, min(count, _MOST_CUTS) + 1).astype(np.int64)
    sums = np.append(0.0, np.cumsum(values - values.mean()))

    def gain(start: IntArray | int, end: IntArray | int) -> Array:
        """The sum of squares that a level of its own takes from each stretch."""
        lengths = np.subtract(end, start)
        squares = (sums[end] - sums[start]) ** 2 / np.maximum(lengths, 1)
        return np.where(lengths >= _FEWEST_VALUES, squares, -np.inf)

    gains = gain(grid[:, None], grid)
    best, starts, partitions = gains[0], [], []
    for _ in range(min(_MOST_STRETCHES, count // (2 * _FEWEST_VALUES) + 1) - 1):
        totals = best[:, None] + gains
        best = totals.max(axis=0)
        starts.append(totals.argmax(axis=0))
        edges, end = [count], len(grid) - 1
        for start in reversed(starts):
            end = start[end]
            edges.insert(0, int(grid[end]))
        edges.insert(0, 0)
        for i in range(1, len(edges) - 1):
            between = np.arange(edges[i - 1], edges[i + 1])
            total = gain(edges[i - 1], between) + gain(between, edges[i + 1])
            edges[i] = int(between[total.argmax()])
        partitions.append(edges[1:-1])
    return partitions
