"""A law that is given by its values at fixed normal scores."""

from __future__ import annotations

from typing import Any

import numpy as np

from pipefit.arrays import Array
from pipefit.laws.base import ByScores
from pipefit.laws.families.parametric import normal_logpdf

# Fine within eight standard scores. Beyond them a probability is below 1e-15.
TABLE_SCORES = np.concatenate([np.arange(-37.0, -8), np.arange(-160, 161) / 20, np.arange(9.0, 38)])


class QuantileTable(ByScores):
    """Straight lines between `values`, one for each of `TABLE_SCORES`, which never fall."""

    def __init__(self, values: Array) -> None:
        self.values = values

    @property
    def family(self) -> str:
        return "table"

    @property
    def parameters(self) -> dict[str, Any]:
        return {"values": self.values.tolist()}

    def affine(self, scale: float, shift: float) -> QuantileTable:
        return QuantileTable(self.values * scale + shift)

    def support(self) -> tuple[float, float]:
        return float(self.values[0]), float(self.values[-1])

    def _from_score(self, u: Array) -> Array:
        return np.interp(u, TABLE_SCORES, self.values)

    def _to_score(self, x: Array) -> Array:
        return np.interp(x, self.values, TABLE_SCORES, -np.inf, np.inf)

    def _logpdf(self, x: Array) -> Array:
        scores = self._to_score(x)
        slopes = np.interp(scores, TABLE_SCORES, np.gradient(self.values, TABLE_SCORES))
        return normal_logpdf(scores) - np.log(slopes)
