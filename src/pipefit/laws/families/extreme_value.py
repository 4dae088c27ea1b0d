"""The laws of maxima and minima: Gumbel both ways, and the generalised extreme value."""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar, Self

import numpy as np
from scipy.special import gamma, log_ndtr, zeta

from pipefit.arrays import Array
from pipefit.laws.families.parametric import Parametric, moments

_GUMBEL_STD = math.pi / math.sqrt(6)


class ExtremeValue(Parametric):
    """A law whose variate y(x) has the standard Gumbel law of maxima, exp(-exp(-y))."""

    # 1 where y rises with x, as for maxima; -1 where it falls, as for minima.
    side: ClassVar[int] = 1

    @abstractmethod
    def _variate(self, x: Array) -> Array: ...

    @abstractmethod
    def _value(self, y: Array) -> Array: ...

    @abstractmethod
    def _log_slope(self, y: Array) -> Array | float:
        """ln |dy/dx|."""

    def _logpdf(self, x: Array) -> Array:
        y = self._variate(x)
        return np.where(np.isinf(y), -np.inf, self._log_slope(y) - y - np.exp(-y))

    def _tail(self, x: Array, side: int) -> Array:
        exponent = -np.exp(-self._variate(x))
        return -np.expm1(exponent) if side == self.side else np.exp(exponent)

    def _log_tail(self, x: Array, side: int) -> Array:
        y = self._variate(x)
        if side != self.side:
            return -np.exp(-y)
        near = np.where(y > 0, np.log(self._tail(x, side)), np.log1p(-self._tail(x, -side)))
        return np.where(y > 40, -y, near)

    def _quantile(self, q: Array, side: int) -> Array:
        return self._value(-np.log(-(np.log1p(-q) if side == self.side else np.log(q))))

    def _cdf(self, x: Array) -> Array:
        return self._tail(x, -1)

    def _sf(self, x: Array) -> Array:
        return self._tail(x, 1)

    def _ppf(self, q: Array) -> Array:
        return self._quantile(q, -1)

    def _isf(self, q: Array) -> Array:
        return self._quantile(q, 1)

    def _from_score(self, u: Array) -> Array:
        return self._value(-np.log(-log_ndtr(self.side * u)))


class Gumbel(ExtremeValue):
    """Gumbel's law of maxima: F(x) = exp(-exp(-(x - location) / scale)).

    Parameters
    ----------
    location, scale : the mode, and the sd over 1.28, in the values' unit.

    References
    ----------
    Gumbel (1958), Statistics of Extremes.
    """

    name = "gumbel"

    def __init__(self, location: float, scale: float) -> None:
        self.location, self.scale = float(location), float(scale)
        self._check(self.scale, self.location)

    @property
    def parameters(self) -> dict[str, Any]:
        return {"location": self.location, "scale": self.scale}

    @classmethod
    def estimate(cls, x: Array, shares: Array) -> Self:
        mean, std = moments(x, shares)
        z = (x - mean) * (cls.side / std)
        least = float(z.min())
        z -= least
        # The scale equals the mean of z less its mean under the tilt exp(-z / scale).
        scale, low, high = 1 / _GUMBEL_STD, 0.0, math.inf
        for _ in range(100):
            tilted = shares * np.exp(z * (-1 / scale))
            total = float(tilted.sum())
            tilted *= z
            first = float(tilted.sum()) / total
            excess = scale + least + first
            step = excess / (1 + (float(tilted @ z) / total - first**2) / scale**2)
            if abs(step) < 1e-9 * scale:
                break
            low, high = (low, scale) if excess > 0 else (scale, high)
            scale = scale - step if low < scale - step < high else (low + high) / 2
        return cls(mean + cls.side * std * (least - scale * math.log(total)), scale * std)

    @classmethod
    def from_moments(cls, mean: float, std: float) -> Self:
        scale = std / _GUMBEL_STD
        return cls(mean - cls.side * np.euler_gamma * scale, scale)

    def moved(self, step: Sequence[float]) -> Self:
        return type(self)(self.location + step[0] * self.scale, self.scale * math.exp(step[1]))

    def affine(self, scale: float, shift: float) -> Self:
        return type(self)(self.location * scale + shift, self.scale * scale)

    def _variate(self, x: Array) -> Array:
        return (x - self.location) * (self.side / self.scale)

    def _value(self, y: Array) -> Array:
        return self.location + self.side * self.scale * y

    def _log_slope(self, y: Array) -> float:
        return -math.log(self.scale)

    def mean(self) -> float:
        return self.location + self.side * np.euler_gamma * self.scale

    def std(self) -> float:
        return self.scale * _GUMBEL_STD


class GumbelMin(Gumbel):
    """Gumbel's law of minima."""

    name = "gumbel_min"
    side = -1


class Gev(ExtremeValue):
    """The generalised extreme value law of maxima.

    Parameters
    ----------
    location, scale : in the values' unit.
    shape : positive for a heavy upper tail, and negative for an upper end. scipy's `c` is its
        negative.

    References
    ----------
    Coles (2001), An Introduction to Statistical Modeling of Extreme Values, chapter 3.
    """

    name = "gev"
    solved = False
    free = 3

    def __init__(self, location: float, scale: float, shape: float) -> None:
        self.location, self.scale, self.shape = float(location), float(scale), float(shape)
        self._check(self.scale, self.location, self.shape)

    @property
    def parameters(self) -> dict[str, Any]:
        return {"location": self.location, "scale": self.scale, "shape": self.shape}

    @classmethod
    def estimate(cls, x: Array, shares: Array) -> Self:
        return cls(**Gumbel.estimate(x, shares).parameters, shape=0.0)

    def moved(self, step: Sequence[float]) -> Self:
        location = self.location + step[0] * self.scale
        return type(self)(location, self.scale * math.exp(step[1]), self.shape + step[2])

    def affine(self, scale: float, shift: float) -> Gev:
        return Gev(self.location * scale + shift, self.scale * scale, self.shape)

    def support(self) -> tuple[float, float]:
        if not self.shape:
            return super().support()
        end = self.location + self.scale * (-1 / self.shape)
        return (end, math.inf) if self.shape > 0 else (-math.inf, end)

    def _highest_moment(self) -> float:
        return 1 / self.shape if self.shape > 0 else math.inf

    def runaway(self, size: float, step: float) -> str:
        if abs(self.shape) < 0.5:
            return ""
        why = (
            "its variance is infinite" if self.shape > 0 else "its end clings to the largest value"
        )
        return f"its shape runs to {self.shape:.2g}, where {why}"

    def _variate(self, x: Array) -> Array:
        z = (x - self.location) / self.scale
        return np.log1p(np.maximum(self.shape * z, -1.0)) / self.shape if self.shape else z

    def _value(self, y: Array) -> Array:
        z = np.expm1(self.shape * y) / self.shape if self.shape else y
        return self.location + self.scale * z

    def _log_slope(self, y: Array) -> Array:
        return -math.log(self.scale) - self.shape * y

    def mean(self) -> float:
        if self.shape >= 1:
            return math.inf
        if abs(self.shape) < 1e-8:
            return self.location + self.scale * np.euler_gamma
        return self.location + self.scale * float(gamma(1 - self.shape) - 1) / self.shape

    def std(self) -> float:
        if self.shape >= 0.5:
            return math.inf
        if abs(self.shape) < 1e-100:
            return self.scale * _GUMBEL_STD
        spread = gamma_spread(-self.shape) / abs(self.shape)
        return self.scale * float(gamma(1 - self.shape)) * spread


def gamma_spread(power: float) -> float:
    """The coefficient of variation of a standard exponential variate raised to `power`."""
    if abs(power) < 1e-3:
        # The difference below would lose its digits; this is its series.
        log_ratio = sum(float(zeta(k)) * (2**k - 2) / k * (-power) ** k for k in range(2, 7))
    else:
        log_ratio = math.lgamma(1 + 2 * power) - 2 * math.lgamma(1 + power)
    return math.sqrt(math.expm1(min(log_ratio, 700.0)))
