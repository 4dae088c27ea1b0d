"""Weibull's law, the law of the weakest link."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from scipy.special import gamma

from pipefit.arrays import Array
from pipefit.laws.families.extreme_value import ExtremeValue, GumbelMin, gamma_spread
from pipefit.laws.families.parametric import shifted, variation


class Weibull(ExtremeValue):
    """The probability above x is exp(-((x - shift) / scale) ** shape).

    Parameters
    ----------
    shape : positive; the larger, the less scatter.
    scale, shift : in the values' unit. No value lies below `shift`.

    References
    ----------
    Weibull (1951), J. Appl. Mech. 18.
    """

    name = "weibull"
    positive = True
    side = -1

    def __init__(self, shape: float, scale: float, shift: float = 0.0) -> None:
        self.shape, self.scale, self.shift = float(shape), float(scale), float(shift)
        self._check(min(self.shape, self.scale), self.shape + self.scale + self.shift)

    @property
    def parameters(self) -> dict[str, Any]:
        return shifted(self.shift, shape=self.shape, scale=self.scale)

    @classmethod
    def estimate(cls, x: Array, shares: Array) -> Self:
        of_logs = GumbelMin.estimate(np.log(x), shares)
        return cls(1 / of_logs.scale, math.exp(of_logs.location))

    @classmethod
    def from_moments(cls, mean: float, std: float) -> Self:
        wanted = variation(cls.name, mean, std)
        # The coefficient of variation is close to a power of the shape, so this contracts fast.
        power = min(wanted, 3.0)
        for _ in range(100):
            power *= (wanted / gamma_spread(power)) ** (1 / max(power, 1.0))
        return cls(1 / power, mean / math.gamma(1 + power))

    def moved(self, step: Sequence[float]) -> Self:
        scale = self.scale * math.exp(step[0] / self.shape)
        return type(self)(self.shape * math.exp(-step[1]), scale, self.shift)

    def affine(self, scale: float, shift: float) -> Weibull:
        return Weibull(self.shape, self.scale * scale, self.shift * scale + shift)

    def support(self) -> tuple[float, float]:
        return self.shift, math.inf

    def _variate(self, x: Array) -> Array:
        return -self.shape * np.log(np.maximum(x - self.shift, 0.0) / self.scale)

    def _value(self, y: Array) -> Array:
        return self.shift + self.scale * np.exp(-y / self.shape)

    def _log_slope(self, y: Array) -> Array:
        return math.log(self.shape / self.scale) + y / self.shape

    def mean(self) -> float:
        return self.shift + self.scale * float(gamma(1 + 1 / self.shape))

    def std(self) -> float:
        return self.scale * float(gamma(1 + 1 / self.shape)) * gamma_spread(1 / self.shape)
