"""The Gaussian likelihood of a correlation model, at any spacing and any length.

Each value is predicted from a dozen earlier ones, near and far (Vecchia's approximation). That
is exact for the exponential model, and the cost grows only with the number of values.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from pipefit.arrays import Array, IntArray
from pipefit.compiled import compiled
from pipefit.correlation.models import Model
from pipefit.correlation.profile import Profile

_NEIGHBOURS = 12
# The most values that are predicted, each with its own distances, or all with the same.
_MOST_UNEVEN, _MOST_EVEN = 1500, 30_000
# Keeps the matrix of a very smooth model positive definite.
LEAST_NUGGET = 1e-9


class Likelihood:
    """Deviances of one profile. The mean and the variance are estimated anew for each.

    Parameters
    ----------
    profile : the values and their places.

    References
    ----------
    Vecchia (1988), J. R. Stat. Soc. B 50.
    """

    def __init__(self, profile: Profile) -> None:
        scale = profile.values.std()
        scores = profile.values - profile.values.mean()
        scores /= scale
        places, size = profile.places, _NEIGHBOURS + 1
        first, second = np.tril_indices(size, -1)
        if profile.even and len(places) > 400:
            windows = _windows(profile, _MOST_EVEN)
            windows = windows[:, windows[0] >= 0]
            whole = places[windows[-1]] - places[windows[0]] == windows[-1] - windows[0]
            if np.count_nonzero(whole) >= min(0.7 * len(places), _MOST_UNEVEN):
                # Windows without a hole share their distances, so only their moments matter.
                windows = windows[:, whole]
                columns = np.vstack([scores[windows], np.ones(windows.shape[1])])
                spreads, axes = np.linalg.eigh(columns @ columns.T)
                root = axes * np.sqrt(np.maximum(spreads, 0))
                self._values, self._ones = root[:-1], np.tile(root[-1], (size, 1))
                self._lags = (windows[first, :1] - windows[second, :1]).astype(float)
                self._count = windows.shape[1]
                return
        windows = _windows(profile, _MOST_UNEVEN)
        # A neighbour before the start is a zero, too far away to be correlated.
        self._ones = (windows >= 0).astype(float)
        self._values = scores[windows] * self._ones
        lags = places[windows[first]] - places[windows[second]]
        self._lags = np.where(windows[second] >= 0, lags, math.inf)
        self._count = windows.shape[1]

    def deviance(self, model: Model, parameters: Sequence[float], nugget: float) -> float:
        """-2 times the restricted log likelihood, up to a constant. Lengths are in spacings."""
        # Past this lag every model is nil, and its exponential would be slow to underflow.
        lags = np.minimum(self._lags, 25 / parameters[0])
        return self._deviance(model.rho(lags, *parameters) * (1 - max(nugget, LEAST_NUGGET)))

    def independent(self) -> float:
        """The deviance of no correlation at all."""
        return self._deviance(np.zeros_like(self._lags))

    def _deviance(self, correlations: Array) -> float:
        filters = _whitening_filters(correlations, _NEIGHBOURS + 1)
        errors, ones = (filters * self._values).sum(axis=0), (filters * self._ones).sum(axis=0)
        information = float(ones @ ones)
        errors -= ones * (errors @ ones / information)
        log_determinant = -2 * self._count * float(np.log(filters[-1]).mean())
        squares = max(float(errors @ errors), 1e-300)
        return (self._count - 1) * math.log(squares) + log_determinant + math.log(information)


def _windows(profile: Profile, most: int) -> IntArray:
    """A column for each predicted value: its neighbours' indices, farthest first, and its own."""
    count = len(profile.places)
    # Of a long record, values well within one scale of each other say little about that scale.
    thinning = max(min(count // most, int(profile.memory / 6)), 1)
    farthest = max(min(3 * profile.memory, count / 8) / thinning, 2 * _NEIGHBOURS)
    ranks = np.arange(1, _NEIGHBOURS + 1)
    back = np.maximum(ranks, np.rint(farthest ** (ranks / _NEIGHBOURS))).astype(np.int64)
    predicted = np.arange(0, count, thinning * max(count // (most * thinning), 1))
    return np.maximum(predicted - thinning * np.append(back[::-1], 0)[:, None], -1)


@compiled
def _whitening_filters(correlations: Array, size: int) -> Array:
    """For each window, the weights that turn it into its last value's standardised error.

    `correlations` has a column for each window: the lower triangle of its matrix, row by row.
    The weights are the last row of the inverse of the Cholesky factor. Windows are the innermost
    loop, which the compiler vectorises.
    """
    count = correlations.shape[1]
    factor = np.empty((size * (size - 1) // 2, count))
    pivots = np.ones((size, count))
    for i in range(size):
        row = i * (i - 1) // 2
        for j in range(i):
            entry, other = factor[row + j], j * (j - 1) // 2
            for w in range(count):
                entry[w] = correlations[row + j, w]
            for k in range(j):
                for w in range(count):
                    entry[w] -= factor[row + k, w] * factor[other + k, w]
            for w in range(count):
                entry[w] *= pivots[j, w]
                pivots[i, w] -= entry[w] * entry[w]
        for w in range(count):
            pivots[i, w] = 1 / math.sqrt(max(pivots[i, w], LEAST_NUGGET / 2))
    filters = np.zeros((size, count))
    for w in range(count):
        filters[size - 1, w] = 1.0
    for i in range(size - 1, -1, -1):
        for w in range(count):
            filters[i, w] *= pivots[i, w]
        for j in range(i):
            for w in range(count):
                filters[j, w] -= filters[i, w] * factor[i * (i - 1) // 2 + j, w]
    return filters
