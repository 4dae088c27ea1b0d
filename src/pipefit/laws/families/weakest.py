"""The law of the least of several independent values, as of the weakest joint."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from pipefit.arrays import Array
from pipefit.laws.base import Law


class Weakest(Law):
    """The least of `count` values of `parent`."""

    def __init__(self, parent: Law, count: float) -> None:
        self.parent, self.count = parent, count

    @property
    def family(self) -> str:
        return self.parent.family

    @property
    def parameters(self) -> dict[str, Any]:
        return self.parent.parameters | {"least_of": self.count}

    def affine(self, scale: float, shift: float) -> Weakest:
        return Weakest(self.parent.affine(scale, shift), self.count)

    def support(self) -> tuple[float, float]:
        return self.parent.support()

    def _log_sf(self, x: Array) -> Array:
        return self.count * log_ndtr(-self.parent._to_score(x))

    def _logpdf(self, x: Array) -> Array:
        return np.log(self.count) + self.parent._logpdf(x) + (1 - 1 / self.count) * self._log_sf(x)

    def _cdf(self, x: Array) -> Array:
        return -np.expm1(self._log_sf(x))

    def _sf(self, x: Array) -> Array:
        return np.exp(self._log_sf(x))

    def _from_score(self, u: Array) -> Array:
        return self.parent._from_score(-ndtri_exp(log_ndtr(-u) / self.count))

    def _to_score(self, x: Array) -> Array:
        return -ndtri_exp(self._log_sf(x))
