"""A sample in brief: enough to draw its histogram and its probability plot."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from pipefit.arrays import Array
from pipefit.laws.estimation.grouped_data import Cells
from pipefit.laws.sample import Sample

_MOST_BINS = 70
_MOST_POINTS = 80


@dataclass(frozen=True, eq=False)
class Outline:
    """The sample's `shares` between `edges`, and some of its `values` at their normal `scores`.

    The bins leave out far outliers, so the shares may add up to less than 1. The points always
    hold the least and the greatest value, except for a histogram, where they are inner edges.
    """

    edges: Array
    shares: Array
    values: Array
    scores: Array


def outline(sample: Sample, whole: Sample | None = None, cells: Cells | None = None) -> Outline:
    """The outline of a sample that is not empty. `whole` has its censored values spread out.

    Those beyond its range make one point at the limit, with the share that lies beyond. The
    sample's `cells` save sorting it.
    """
    if sample.censored is not None and whole is not None and whole is not sample:
        found = outline(whole)
        weights = np.ones(whole.n) if whole.weights is None else whole.weights
        inside = (found.values >= sample.min) & (found.values <= sample.max)
        points = dict(zip(found.values[inside], found.scores[inside], strict=True))
        for side, end in ((-1, sample.min), (1, sample.max)):
            if beyond := weights[side * whole.values > side * end].sum() / weights.sum():
                points[end] = -side * ndtri(beyond)
        return Outline(found.edges, found.shares, *np.array(sorted(points.items())).T)
    if sample.edges is not None and sample.weights is not None:
        below = np.cumsum(sample.weights)[:-1] / sample.weights.sum()
        known = (below > 0) & (below < 1)
        shares = sample.weights / sample.weights.sum()
        return Outline(sample.edges, shares, sample.edges[1:-1][known], ndtri(below[known]))
    held: np.ndarray
    if cells is not None and cells.members is not None:
        values, held = np.empty(len(cells)), cells.shares
        values[cells.members] = sample.values
    elif sample.weights is None:
        values, held = np.unique(sample.values, return_counts=True)
    else:
        values, which = np.unique(sample.values, return_inverse=True)
        held = np.bincount(which, sample.weights)
    shares = held / held.sum()
    # Tied values stand at the middle of their step.
    middles = np.clip(np.cumsum(shares) - shares / 2, 1e-15, 1 - 1e-15)
    edges = _edges(values, middles, sample)
    kept = np.arange(len(values))
    if len(values) > _MOST_POINTS:
        # Even steps in the score keep the tails point by point, and thin the bulk.
        wanted = ndtr(np.linspace(ndtri(middles[0]), ndtri(middles[-1]), _MOST_POINTS)[1:-1])
        kept = np.unique([0, *np.searchsorted(middles, wanted), len(values) - 1])
    binned = np.bincount(np.searchsorted(edges, values, "right"), shares, len(edges) + 1)[1:-1]
    return Outline(edges, binned.astype(float), values[kept], ndtri(middles[kept]))


def _edges(values: Array, middles: Array, sample: Sample) -> Array:
    """Bins of whole rounding steps, with their edges between the steps, so that no comb shows."""
    # Values that differ by no more than the floats' own rounding are one value.
    noise = max(1e-11 * np.abs(values).max(), 1e-100)
    if np.ptp(values) <= noise:
        return values[0] + np.array([-0.5, 0.5]) * max(
            sample.resolution, abs(values[0]) / 100, 1e-3
        )
    low, high = np.interp([0.002, 0.998], middles, values)
    near = values[(values >= low - (high - low) / 2) & (values <= high + (high - low) / 2)]
    if not len(near) or np.ptp(near) <= noise:
        near = values
    span = near[-1] - near[0]
    count = min(math.ceil(2 * sample.n ** (1 / 3) + sample.n**0.5 / 4), _MOST_BINS)
    # Values that are not rounded get a step of their own, to keep the outer ones off the edges.
    step = sample.resolution if sample.resolution > noise / 100 else span / count / 1000
    width = step * math.ceil((span + step) / count / step - 1e-6)
    return near[0] - step / 2 + width * np.arange((span + step / 2) // width + 2)
