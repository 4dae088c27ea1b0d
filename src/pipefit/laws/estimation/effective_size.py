"""How much a sample says about each feature of its law, given its weights and its dependence.

A log is taken as a normal process seen through its law. The k-th Hermite polynomial of its normal
scores then has the autocorrelation rho ** k, so the mean (k = 1) is known worst, the scatter
(k = 2) better, and skewness, kurtosis and the finer detail better still.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import eval_hermitenorm, factorial, ndtri

from pipefit.arrays import Array
from pipefit.laws.estimation.grouped_data import Cells
from pipefit.laws.families.parametric import normal_logpdf
from pipefit.laws.sample import Sample
from pipefit.series.sampling.dependence import (
    correlation_time,
    lagged_products,
    weighted_size,
    without_bursts,
)

ORDERS = np.arange(1, 25)
_NORMS = np.sqrt(factorial(ORDERS))
# Autocorrelations are pooled to this precision before they are raised to each power.
_LEVELS = np.linspace(-1, 1, 401)
_POWERS = _LEVELS ** ORDERS[:, None]
# The cube of a smaller autocorrelation adds nothing but noise.
_FAINT = 0.05
# On this many levels or more, rounding takes nothing of note from a correlation.
_FINE = 100


@dataclass(frozen=True, eq=False)
class Information:
    """`size` is Kish's effective size, which allows for the weights alone.

    `sizes` allow for dependence too, one for each of `ORDERS`.
    """

    size: float
    sizes: Array

    @property
    def shape_size(self) -> float:
        """The number of independent values that would show the law's shape as well."""
        return float(self.sizes[2])

    @property
    def dependent(self) -> bool:
        """Whether dependence upsets a test of shape that takes the values as independent."""
        return self.shape_size < 0.95 * self.size


def information(sample: Sample, cells: Cells) -> Information:
    """The effective size for each feature of the law.

    Parameters
    ----------
    sample, cells : the values, in their order and grouped.

    References
    ----------
    Kish (1965), Survey Sampling, for the weights; Mehler's formula, for the powers of rho.
    """
    if not sample.dependent or len(cells) < 2:
        return Information(sample.n_effective, np.full(len(ORDERS), sample.n_effective))
    values, weights = sample.values, sample.weights
    if weights is not None:
        values, weights = without_bursts(values, weights / weights.sum())
    n = len(values)
    size = n if weights is None else 1 / float(weights @ weights)

    # Each cell gets the mean normal score of its share.
    edges = ndtri(cells.cumulative)
    cell_scores = -np.diff(np.exp(normal_logpdf(edges))) / np.maximum(cells.shares, 1e-12)
    cell_scores = np.clip(cell_scores, -6, 6)
    if cells.members is not None and values is sample.values:
        scores = cell_scores[cells.members]
    else:
        scores = np.interp(values, cells.points, cell_scores)
    scores -= scores.sum() / n
    products = lagged_products(scores)
    time = correlation_time(scores, products)
    del scores
    rho = products[1:] / (products[0] or 1.0)
    if cells.step and len(cells) < _FINE:
        rho = _before_rounding(rho, edges[1:-1], cell_scores, cells.shares)

    # The variance of a weighted mean sums rho over all pairs, by the product of their weights.
    lags = np.flatnonzero(np.abs(rho) > _FAINT)
    pairs = (n - 1 - lags) / n**2 if weights is None else lagged_products(weights)[lags + 1]
    level = np.rint((rho[lags] + 1) * (len(_LEVELS) // 2)).astype(np.int64)
    excess = 2 * _POWERS @ np.bincount(level, pairs, len(_LEVELS))
    # Over all lags, the squares of the estimate's own noise would double the sum for k = 2.
    first_run = lags == np.arange(len(lags))
    excess[1] = 2 * pairs[first_run] @ rho[lags[first_run]] ** 2
    of_mean = min(n / time if weights is None else weighted_size(weights, time), size)
    # Taking out the mean hides the slowest swings, the more so the shorter the record. The
    # constant was set by simulation.
    excess = np.maximum.accumulate(excess[::-1])[::-1] * (1 + 2.5 / of_mean)
    sizes = np.clip(1 / (1 / size + np.maximum(excess, 0.0)), 1.0, size)
    sizes[0] = of_mean
    return Information(size, sizes)


def hermite_integrals(z: Array) -> Array:
    """For each of the scores `z`, E[h(Z); Z > z] of the unit Hermite polynomials h of `ORDERS`."""
    z = np.minimum(np.maximum(z, -10), 10)[:, None]
    return np.asarray(eval_hermitenorm(ORDERS - 1, z) * (np.exp(normal_logpdf(z)) / _NORMS))


def _before_rounding(rho: Array, edges: Array, cell_scores: Array, shares: Array) -> Array:
    """Rounding weakens a correlation; Mehler's formula says by how much, and is inverted."""
    parts = (np.diff(cell_scores) @ hermite_integrals(edges)) ** 2
    # The orders beyond the last show only where the correlation is all but perfect.
    rest = max(float(shares @ cell_scores**2 - parts.sum()), 0.0)
    seen = parts @ _POWERS + rest * np.maximum(_LEVELS, 0.0) ** (4 * len(ORDERS))
    return np.interp(rho, np.maximum.accumulate(seen / seen[-1]), _LEVELS)
