"""The Gram-Charlier law: a normal density bent to a given skewness and kurtosis."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from scipy.special import ndtr

from pipefit.arrays import Array
from pipefit.errors import InputError
from pipefit.laws.families.parametric import TabulatedLaw, moments, normal_logpdf

# The normal density is 0 in floating point beyond this score, and the polynomials stay finite.
_FAR = 1e3


class GramCharlier(TabulatedLaw):
    """The series of type A to its fourth term. It exists only where that is nowhere negative.

    Parameters
    ----------
    mean, std : in the values' unit.
    skewness, excess_kurtosis : both 0 for the normal law.

    References
    ----------
    Barton and Dennis (1952), Biometrika 39, for where it exists.
    """

    name = "gram_charlier"
    solved = False
    free = 4

    def __init__(self, mean: float, std: float, skewness: float, excess_kurtosis: float) -> None:
        self.mu, self.sigma = float(mean), float(std)
        self.skewness, self.kurtosis = float(skewness), float(excess_kurtosis)
        self._check(self.sigma, self.mu, self.skewness, self.kurtosis)
        if not self._is_density():
            raise InputError(
                f"with a skewness of {self.skewness:.3g} and an excess kurtosis of "
                f"{self.kurtosis:.3g} the Gram-Charlier series turns negative, so it is no density."
            )

    @property
    def parameters(self) -> dict[str, Any]:
        shape = {"skewness": self.skewness, "excess_kurtosis": self.kurtosis}
        return {"mean": self.mu, "std": self.sigma, **shape}

    @classmethod
    def estimate(cls, x: Array, shares: Array) -> Self:
        mean, std = moments(x, shares)
        z = (x - mean) / std
        return cls(mean, std, float(shares @ (z * z * z)), float(shares @ (z * z) ** 2) - 3)

    def moved(self, step: Sequence[float]) -> Self:
        mean, std = self.mu + step[0] * self.sigma, self.sigma * math.exp(step[1])
        return type(self)(mean, std, self.skewness + step[2], self.kurtosis + step[3])

    def affine(self, scale: float, shift: float) -> GramCharlier:
        mean = self.mu * scale + shift
        return GramCharlier(mean, self.sigma * scale, self.skewness, self.kurtosis)

    def _is_density(self) -> bool:
        s, k = self.skewness, self.kurtosis
        if k <= 0:
            return k == 0 and s == 0
        turning_points = np.roots([k / 6, s / 2, -k / 2, -s / 2]).real.astype(float)
        return bool(self._factor(turning_points).min() >= 0)

    def _factor(self, z: Array) -> Array:
        square = z * z
        odd, even = z * (square - 3) / 6, (square * (square - 6) + 3) / 24
        return 1 + self.skewness * odd + self.kurtosis * even

    def _bend(self, z: Array) -> Array:
        """What the series moves from below z to above it."""
        terms = self.skewness * (z * z - 1) / 6 + self.kurtosis * z * (z * z - 3) / 24
        return terms * np.exp(normal_logpdf(z))

    def _standard(self, x: Array) -> Array:
        return np.clip((x - self.mu) / self.sigma, -_FAR, _FAR)

    def _logpdf(self, x: Array) -> Array:
        factor = np.maximum(self._factor(self._standard(x)), 0.0)
        return normal_logpdf((x - self.mu) / self.sigma) + np.log(factor / self.sigma)

    def _cdf(self, x: Array) -> Array:
        z = self._standard(x)
        return np.clip(ndtr(z) - self._bend(z), 0.0, 1.0)

    def _sf(self, x: Array) -> Array:
        z = self._standard(x)
        return np.clip(ndtr(-z) + self._bend(z), 0.0, 1.0)

    def _nodes(self) -> Array:
        return self.mu + self.sigma * np.linspace(-12, 12, 481)

    def mean(self) -> float:
        return self.mu

    def std(self) -> float:
        return self.sigma
