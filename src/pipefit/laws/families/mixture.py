"""A mixture of normal laws, as from several mills or several operating levels."""

from __future__ import annotations

import math
import warnings
from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import log_ndtr, ndtr

from pipefit.arrays import Array
from pipefit.errors import InputError
from pipefit.laws.families.parametric import TabulatedLaw, moments, normal_logpdf

# scikit-learn takes no weights, so it gets this many quantiles of the weighted sample.
_QUANTILES = 500
# A component narrower than this share of the whole has collapsed on a few tied values.
_NARROWEST = 1e-3
_FEWEST_MEMBERS = 5


class Mixture(TabulatedLaw):
    """A weighted sum of normal laws.

    Parameters
    ----------
    weights : positive, and summing to 1.
    means, stds : one for each weight, in the values' unit.
    """

    name = "mixture"
    solved = False

    def __init__(self, weights: ArrayLike, means: ArrayLike, stds: ArrayLike) -> None:
        self.weights, self.means, self.stds = (
            np.array(part, dtype=float, ndmin=1) for part in (weights, means, stds)
        )
        matched = self.weights.shape == self.means.shape == self.stds.shape == (self.stds.size,)
        if not (matched and abs(self.weights.sum() - 1) < 1e-9 and self.weights.min() > 0):
            raise InputError(
                "a mixture needs as many weights as means and stds, positive and summing to 1."
            )
        self._check(self.stds.min(), self.stds.sum(), self.means.sum())
        self.free = 3 * len(self.weights) - 1

    @property
    def parameters(self) -> dict[str, Any]:
        return {name: getattr(self, name).tolist() for name in ("weights", "means", "stds")}

    @classmethod
    def estimate(cls, x: Array, shares: Array, components: int = 2) -> Self:
        from sklearn.exceptions import ConvergenceWarning
        from sklearn.mixture import GaussianMixture

        mean, std = moments(x, shares)
        levels = (np.arange(_QUANTILES) + 0.5) / _QUANTILES
        z = (x[np.searchsorted(np.cumsum(shares), levels)] - mean) / std
        model = GaussianMixture(components, covariance_type="diag", reg_covar=1e-4, random_state=0)
        with warnings.catch_warnings():
            # This is only the start of the search on the whole sample.
            warnings.simplefilter("ignore", ConvergenceWarning)
            # Rounded, so that the last digit of a change of unit cannot steer the clustering.
            model.fit(z.round(6)[:, None])
        order = np.argsort(model.means_[:, 0])
        means, variances = model.means_[order, 0], model.covariances_[order, 0]
        return cls(model.weights_[order], mean + std * means, std * np.sqrt(variances))

    def moved(self, step: Sequence[float]) -> Self:
        # The first two move all the components together; the rest, each against the first.
        own = np.array([0.0, 0.0, 0.0, *step[2:]]).reshape(-1, 3)
        weights = self.weights * np.exp(own[:, 2])
        means = self.means + step[0] * (self.weights @ self.stds) + own[:, 0] * self.stds
        return type(self)(weights / weights.sum(), means, self.stds * np.exp(step[1] + own[:, 1]))

    def affine(self, scale: float, shift: float) -> Mixture:
        return Mixture(self.weights, self.means * scale + shift, self.stds * scale)

    def runaway(self, size: float, step: float) -> str:
        if self.stds.min() < max(_NARROWEST * self.std(), step / 2):
            return "one of its components collapses on a single value"
        if self.weights.min() * size < _FEWEST_MEMBERS:
            return f"one of its components rests on fewer than {_FEWEST_MEMBERS} values"
        return ""

    def _scores(self, x: Array) -> Array:
        across = (-1, *[1] * x.ndim)
        return (x - self.means.reshape(across)) / self.stds.reshape(across)

    def _logpdf(self, x: Array) -> Array:
        logs = normal_logpdf(self._scores(x))
        top = np.maximum(logs.max(axis=0), -1e300)
        return top + np.log(np.tensordot(self.weights / self.stds, np.exp(logs - top), 1))

    def _mass(self, scores: Array) -> Array:
        masses = sum(w * part for w, part in zip(self.weights, ndtr(scores), strict=True))
        return np.asarray(masses / sum(self.weights))

    def _cdf(self, x: Array) -> Array:
        return self._mass(self._scores(x))

    def _sf(self, x: Array) -> Array:
        return self._mass(-self._scores(x))

    def _log_tail(self, x: Array, side: int) -> Array:
        parts = log_ndtr(-side * self._scores(x)) + np.log(self.weights)[:, None]
        logs = np.logaddexp.reduce(parts)
        return np.where(
            logs < -1, logs, super()._log_tail(np.where(logs < -1, self.mean(), x), side)
        )

    def _corners(self) -> Array:
        return np.ravel(self.means + self.stds * np.arange(-9, 10, 3)[:, None])

    def _nodes(self) -> Array:
        return np.sort(self.means + self.stds * np.linspace(-11, 11, 221)[:, None], axis=None)

    def mean(self) -> float:
        return float(self.weights @ self.means)

    def std(self) -> float:
        return math.sqrt(self.weights @ (self.stds**2 + (self.means - self.mean()) ** 2))
