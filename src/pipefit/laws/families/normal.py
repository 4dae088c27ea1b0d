"""The normal and lognormal laws, and the constant that both become without scatter."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, Self

import numpy as np

from pipefit.arrays import Array
from pipefit.errors import InputError
from pipefit.laws.base import Law
from pipefit.laws.families.parametric import ScoredLaw, moments, normal_logpdf, shifted, variation


class Normal(ScoredLaw):
    """The normal law.

    Parameters
    ----------
    mean, std : in the values' unit.
    """

    name = "normal"

    def __init__(self, mean: float, std: float) -> None:
        self.mu, self.sigma = float(mean), float(std)
        self._check(self.sigma, self.mu)

    @property
    def parameters(self) -> dict[str, Any]:
        return {"mean": self.mu, "std": self.sigma}

    @classmethod
    def from_moments(cls, mean: float, std: float) -> Self:
        return cls(mean, std)

    def moved(self, step: Sequence[float]) -> Self:
        return type(self)(self.mu + step[0] * self.sigma, self.sigma * math.exp(step[1]))

    def affine(self, scale: float, shift: float) -> Normal:
        return Normal(self.mu * scale + shift, self.sigma * scale)

    def _logpdf(self, x: Array) -> Array:
        return normal_logpdf(self._to_score(x)) - math.log(self.sigma)

    def _to_score(self, x: Array) -> Array:
        return (x - self.mu) / self.sigma

    def _from_score(self, u: Array) -> Array:
        return self.mu + self.sigma * u

    def mean(self) -> float:
        return self.mu

    def std(self) -> float:
        return self.sigma


class Lognormal(ScoredLaw):
    """ln(x - shift) is normal.

    Parameters
    ----------
    mu, sigma : the mean and the standard deviation of that logarithm.
    shift : in the values' unit. No value lies below it.
    """

    name = "lognormal"
    positive = True

    def __init__(self, mu: float, sigma: float, shift: float = 0.0) -> None:
        self.mu, self.sigma, self.shift = float(mu), float(sigma), float(shift)
        self._check(self.sigma, self.mu, self.shift)

    @property
    def parameters(self) -> dict[str, Any]:
        return shifted(self.shift, mu=self.mu, sigma=self.sigma)

    @classmethod
    def estimate(cls, x: Array, shares: Array) -> Self:
        return cls(*moments(np.log(x), shares))

    @classmethod
    def from_moments(cls, mean: float, std: float) -> Self:
        variance = math.log1p(variation(cls.name, mean, std) ** 2)
        return cls(math.log(mean) - variance / 2, math.sqrt(variance))

    def moved(self, step: Sequence[float]) -> Self:
        mu = self.mu + step[0] * self.sigma
        return type(self)(mu, self.sigma * math.exp(step[1]), self.shift)

    def affine(self, scale: float, shift: float) -> Lognormal:
        return Lognormal(self.mu + math.log(scale), self.sigma, self.shift * scale + shift)

    def support(self) -> tuple[float, float]:
        return self.shift, math.inf

    def _logpdf(self, x: Array) -> Array:
        z = self._to_score(x)
        inside = normal_logpdf(z) - self.mu - self.sigma * z - math.log(self.sigma)
        return np.where(x > self.shift, inside, -np.inf)

    def _to_score(self, x: Array) -> Array:
        return (np.log(np.maximum(x - self.shift, 0.0)) - self.mu) / self.sigma

    def _from_score(self, u: Array) -> Array:
        return self.shift + np.exp(self.mu + self.sigma * u)

    def mean(self) -> float:
        return self.shift + self._unshifted_mean()

    def std(self) -> float:
        with np.errstate(over="ignore"):
            return self._unshifted_mean() * math.sqrt(np.expm1(self.sigma**2))

    def _unshifted_mean(self) -> float:
        return float(self.from_score(self.sigma / 2)) - self.shift


class Constant(Law):
    """All the probability on one value."""

    def __init__(self, value: float) -> None:
        self.value = float(value)
        if not math.isfinite(self.value):
            raise InputError(f"a constant must be a finite number, not {value}.")

    @property
    def family(self) -> str:
        return "constant"

    @property
    def parameters(self) -> dict[str, Any]:
        return {"value": self.value}

    def affine(self, scale: float, shift: float) -> Constant:
        return Constant(self.value * scale + shift)

    def support(self) -> tuple[float, float]:
        return self.value, self.value

    def _logpdf(self, x: Array) -> Array:
        return np.where(x == self.value, np.inf, -np.inf)

    def _cdf(self, x: Array) -> Array:
        return np.where(x >= self.value, 1.0, 0.0)

    def _sf(self, x: Array) -> Array:
        return 1 - self._cdf(x)

    def _atoms(self) -> dict[float, float]:
        return {self.value: 1.0}

    def _from_score(self, u: Array) -> Array:
        return np.full(u.shape, self.value)

    def _ppf(self, q: Array) -> Array:
        return self._from_score(q)

    _isf = _ppf

    def mean(self) -> float:
        return self.value

    def std(self) -> float:
        return 0.0
