"""Any law, cut off at bounds."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, Self, TypeVar

import numpy as np

from pipefit.arrays import Array
from pipefit.errors import InputError
from pipefit.laws.base import Law
from pipefit.laws.families.normal import Normal
from pipefit.laws.families.parametric import Parametric, between

# A slice that holds less than this share of the tail beyond it is integrated, not subtracted.
_THIN = 1e-4
_GAUSS_NODES = (0.5 - 0.5 / math.sqrt(3), 0.5 + 0.5 / math.sqrt(3))

L = TypeVar("L", bound=Law)


class Truncated(Parametric):
    """The law of `parent`, given that the value lies from `lower` to `upper`."""

    def __init__(self, parent: Any, lower: float, upper: float) -> None:
        self.parent, self.lower, self.upper = parent, float(lower), float(upper)
        self.free = getattr(parent, "free", 0)
        ends = np.array([self.lower, self.upper])
        with np.errstate(all="ignore"):
            self._below, self._above = parent._cdf(ends), parent._sf(ends)
        nearer = self._below if self._below[0] < 0.5 else -self._above
        self.mass = float(nearer[1] - nearer[0])
        if not self.mass > 1e-200:
            raise InputError(
                f"{parent!r} has no probability between the bounds {lower:g} and {upper:g}: "
                "check their order and their unit."
            )

    @property
    def family(self) -> str:
        return "truncated_normal" if isinstance(self.parent, Normal) else str(self.parent.family)

    @property
    def parameters(self) -> dict[str, Any]:
        own = self.parent.parameters
        if isinstance(self.parent, Normal):
            own = {"mu": own["mean"], "sigma": own["std"]}
        ends = {"lower": self.lower, "upper": self.upper}
        return own | {name: end if math.isfinite(end) else None for name, end in ends.items()}

    def moved(self, step: Sequence[float]) -> Self:
        return type(self)(self.parent.moved(step), self.lower, self.upper)

    def affine(self, scale: float, shift: float) -> Truncated:
        ends = (end * scale + shift for end in (self.lower, self.upper))
        return Truncated(self.parent.affine(scale, shift), *ends)

    def support(self) -> tuple[float, float]:
        low, high = self.parent.support()
        return max(low, self.lower), min(high, self.upper)

    def runaway(self, size: float, step: float) -> str:
        if self.mass < 1e-3:
            return "the bounds cut off nearly all of it, so the data do not fix its parameters"
        return str(self.parent.runaway(size, step))

    def _logpdf(self, x: Array) -> Array:
        inside = (x >= self.lower) & (x <= self.upper)
        return np.where(inside, self.parent._logpdf(x) - math.log(self.mass), -np.inf)

    def _corners(self) -> Array:
        return np.asarray(self.parent._corners())

    def _highest_moment(self) -> float:
        return self.parent._highest_moment() if self.upper == math.inf else math.inf

    def _cut_off(self, end: int) -> float:
        return float(min(self._below[end], self._above[end]))

    def _share(self, x: Array, end: int) -> Array:
        """The probability between x and the lower (0) or upper (1) bound."""
        x = np.clip(x, self.lower, self.upper)
        bound = np.array((self.lower, self.upper)[end])
        mass = between(self.parent, *((x, bound) if end else (bound, x)))
        thin = mass < _THIN * self._cut_off(end)
        if thin.any():
            density = sum(
                np.exp(self.parent._logpdf(bound + t * (x - bound))) for t in _GAUSS_NODES
            )
            mass = np.where(thin, density / 2 * np.abs(x - bound), mass)
        return np.clip(mass / self.mass, 0.0, 1.0)

    def _quantile(self, q: Array, end: int) -> Array:
        sign, bound = (1, -1)[end], self.support()[end]
        mass = q * self.mass
        below, above = self._below[end] + sign * mass, self._above[end] - sign * mass
        x, low = np.empty(q.shape), below < 0.5
        x[low], x[~low] = self.parent._ppf(below[low]), self.parent._isf(above[~low].clip(min=0))
        thin = mass < _THIN * self._cut_off(end)
        if thin.any():
            near = np.full(q.shape, bound)
            for _ in range(3):
                near = bound + sign * mass * np.exp(-self.parent._logpdf((near + bound) / 2))
            x = np.where(thin, near, x)
        return np.where(q == 1, self.support()[1 - end], np.clip(x, self.lower, self.upper))

    def _cdf(self, x: Array) -> Array:
        return self._share(x, 0)

    def _sf(self, x: Array) -> Array:
        return self._share(x, 1)

    def _ppf(self, q: Array) -> Array:
        return self._quantile(q, 0)

    def _isf(self, q: Array) -> Array:
        return self._quantile(q, 1)


def within(law: L, lower: float, upper: float) -> L | Truncated:
    """`law`, cut off if it reaches beyond the bounds."""
    low, high = law.support()
    return law if lower <= low and high <= upper else Truncated(law, lower, upper)
