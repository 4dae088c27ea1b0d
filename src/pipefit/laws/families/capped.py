"""A law that piles up at a ceiling, as pressure does under a relief valve."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from pipefit.arrays import Array
from pipefit.laws.base import Law
from pipefit.laws.families.normal import Constant


class Capped(Law):
    """The law of the lesser of `ceiling` and a value of `parent`.

    The ceiling holds all of the parent's probability above it; the density leaves that out.
    """

    def __init__(self, parent: Law, ceiling: float) -> None:
        self.parent, self.ceiling = parent, float(ceiling)

    @property
    def family(self) -> str:
        return self.parent.family

    @property
    def parameters(self) -> dict[str, Any]:
        return self.parent.parameters | {"ceiling": self.ceiling}

    def affine(self, scale: float, shift: float) -> Capped:
        return Capped(self.parent.affine(scale, shift), self.ceiling * scale + shift)

    def support(self) -> tuple[float, float]:
        low, high = self.parent.support()
        return min(low, self.ceiling), min(high, self.ceiling)

    def _logpdf(self, x: Array) -> Array:
        return np.where(x > self.ceiling, -np.inf, self.parent._logpdf(x))

    def _cdf(self, x: Array) -> Array:
        return np.where(x >= self.ceiling, 1.0, self.parent._cdf(x))

    def _sf(self, x: Array) -> Array:
        return np.where(x >= self.ceiling, 0.0, self.parent._sf(x))

    def _log_tail(self, x: Array, side: int) -> Array:
        return np.where(
            x >= self.ceiling, -np.inf if side > 0 else 0.0, self.parent._log_tail(x, side)
        )

    def _atoms(self) -> dict[float, float]:
        return {self.ceiling: mass} if (mass := float(self.parent.sf(self.ceiling))) else {}

    def _corners(self) -> Array:
        return self.parent._corners()

    def mean(self) -> float:
        return self._moments[0]

    def std(self) -> float:
        return self._moments[1]

    @cached_property
    def _moments(self) -> tuple[float, float]:
        mean = self.expect()
        return mean, self._expect(lambda x: (x - mean) ** 2) ** 0.5

    def _ppf(self, q: Array) -> Array:
        return np.minimum(self.parent._ppf(q), self.ceiling)

    def _isf(self, q: Array) -> Array:
        return np.minimum(self.parent._isf(q), self.ceiling)

    def _from_score(self, u: Array) -> Array:
        return np.minimum(self.parent._from_score(u), self.ceiling)

    def _to_score(self, x: Array) -> Array:
        return np.where(x >= self.ceiling, np.inf, self.parent._to_score(x))


def capped(law: Law, ceiling: float | None) -> Law:
    """`law`, piled up at `ceiling` if there is one and the law reaches past it."""
    if ceiling is None or law.support()[1] <= ceiling:
        return law
    return Constant(ceiling) if law.family == "constant" else Capped(law, ceiling)


def uncapped(law: Law) -> tuple[Law, float | None]:
    return (law.parent, law.ceiling) if isinstance(law, Capped) else (law, None)
