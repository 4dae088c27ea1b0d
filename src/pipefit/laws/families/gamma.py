"""The gamma law, exact up to the huge shapes that a tightly controlled quantity has."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from scipy import special

from pipefit.arrays import Array
from pipefit.laws.base import LOG_ROOT_TWO_PI
from pipefit.laws.families.parametric import Parametric, shifted, variation

# scipy's lower tail is off by 1e-5 at a shape of 1e6 and by a third at 1e8. From this shape on,
# the saddlepoint formula takes over; its relative error is below 2e-9 and falls with the shape.
_HUGE = 1e5
# From this shape on, Stirling's series is exact where differences of ln Gamma lose digits.
_LARGE = 100.0


class Gamma(Parametric):
    """(x - shift) / scale follows the standard gamma law of this `shape`.

    Parameters
    ----------
    shape : positive; the CoV of x - shift is its inverse root.
    scale, shift : in the values' unit. No value lies below `shift`.
    """

    name = "gamma"
    positive = True

    def __init__(self, shape: float, scale: float, shift: float = 0.0) -> None:
        self.shape, self.scale, self.shift = float(shape), float(scale), float(shift)
        self._check(min(self.shape, self.scale), self.shape, self.scale, self.shift)

    @property
    def parameters(self) -> dict[str, Any]:
        return shifted(self.shift, shape=self.shape, scale=self.scale)

    @classmethod
    def estimate(cls, x: Array, shares: Array) -> Self:
        mean = float(shares @ x)
        gap = float(shares @ _deviance(x / mean))
        # Solve ln(shape) - digamma(shape) = gap. The start is the root for a large shape.
        shape = (3 + math.sqrt(9 + 12 * gap)) / (12 * gap)
        for _ in range(6 if shape < 10 * _LARGE else 0):
            excess = math.log(shape) - special.digamma(shape) - gap
            shape = 1 / (1 / shape + excess / (shape - shape**2 * special.zeta(2, shape)))
        return cls(shape, mean / shape)

    @classmethod
    def from_moments(cls, mean: float, std: float) -> Self:
        shape = variation(cls.name, mean, std) ** -2
        return cls(shape, mean / shape)

    def moved(self, step: Sequence[float]) -> Self:
        mean = self.shape * self.scale * math.exp(step[0] / math.sqrt(self.shape))
        shape = self.shape * math.exp(-2 * step[1])
        return type(self)(shape, mean / shape, self.shift)

    def affine(self, scale: float, shift: float) -> Gamma:
        return Gamma(self.shape, self.scale * scale, self.shift * scale + shift)

    def support(self) -> tuple[float, float]:
        return self.shift, math.inf

    def _reduced(self, x: Array) -> Array:
        return np.maximum(x - self.shift, 0.0) / self.scale

    def _logpdf(self, x: Array) -> Array:
        a, y = self.shape, self._reduced(x)
        if a < _LARGE:
            inside = special.xlogy(a - 1, y) - y - math.lgamma(a)
        else:
            stirling = LOG_ROOT_TWO_PI + 1 / (12 * a) - 1 / (360 * a**3) + 1 / (1260 * a**5)
            inside = math.log(a) / 2 - stirling - a * _deviance(y / a) - np.log(y)
        outside = (x < self.shift) | np.isnan(inside)
        return np.where(outside, -np.inf, inside - math.log(self.scale))

    def _cdf(self, x: Array) -> Array:
        if self.shape >= _HUGE:
            return special.ndtr(self._saddle_score(self._reduced(x)))
        return special.gammainc(self.shape, self._reduced(x))

    def _sf(self, x: Array) -> Array:
        if self.shape >= _HUGE:
            return special.ndtr(-self._saddle_score(self._reduced(x)))
        return special.gammaincc(self.shape, self._reduced(x))

    def _ppf(self, q: Array) -> Array:
        if self.shape >= _HUGE:
            return self._saddle_quantile(special.ndtri(q))
        return self.shift + self.scale * special.gammaincinv(self.shape, q)

    def _isf(self, q: Array) -> Array:
        if self.shape >= _HUGE:
            return self._saddle_quantile(-special.ndtri(q))
        return self.shift + self.scale * special.gammainccinv(self.shape, q)

    def _saddle_score(self, y: Array) -> Array:
        """Barndorff-Nielsen's r*, with its correction expanded about the mean."""
        ratio = np.clip(y / self.shape, 0.5, 2.0)
        d, root = ratio - 1, math.sqrt(self.shape)
        score = np.sign(d) * root * np.sqrt(2 * _deviance(ratio))
        return score + (1 / 3 - d / 36 + d * d / 101.25) / root

    def _saddle_quantile(self, u: Array) -> Array:
        a = self.shape
        y = a * np.maximum(1 - 1 / (9 * a) + u / (3 * math.sqrt(a)), 0.0) ** 3
        for _ in range(3):
            slope = np.cbrt(y / a) ** 2 * math.sqrt(a)
            y = np.where(np.isfinite(u), y - (self._saddle_score(y) - u) * slope, y)
        return self.shift + self.scale * y

    def mean(self) -> float:
        return self.shift + self.shape * self.scale

    def std(self) -> float:
        return math.sqrt(self.shape) * self.scale


def _deviance(ratio: Array) -> Array:
    """ratio - 1 - ln(ratio), which keeps its digits near 1."""
    d = ratio - 1
    series = d * d * (1 / 2 - d * (1 / 3 - d * (1 / 4 - d / 5)))
    return np.where(np.abs(d) < 1e-3, series, d - np.log(ratio))
