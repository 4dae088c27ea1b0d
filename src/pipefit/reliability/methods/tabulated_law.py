"""A law as a table of values against normal scores."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from pipefit.arrays import Array
from pipefit.laws.base import ByScores, Law
from pipefit.laws.families.capped import Capped
from pipefit.reliability.methods.nataf import MAX_SCORE

_MAX_HALVINGS = 30
_TINY = 1e-30


def tabulate(law: Law, reach: float, tolerance: float) -> tuple[Array, Array]:
    """Scores out to `reach` either way and the values there, both strictly rising.

    Rows are added until a straight line between neighbours is right to `tolerance` in the score,
    so they crowd where the law has a second mode, a gap or a bound.
    """
    if isinstance(law, Capped):
        scores, values = tabulate(law.parent, reach, tolerance)
        # The pile becomes a ramp that is too slight to matter.
        over = np.maximum(values - law.ceiling, 0)
        return scores, values - over + np.cumsum(over > 0) * 1e-12 * abs(law.ceiling)
    values = np.unique(law.from_score(np.linspace(-reach, reach, 4 * int(reach) + 1)))
    scores = law.to_score(values)
    # Next to a bound, floats can no longer tell one quantile from the next. Next to a bound at 0
    # they can, but the steps grow so short that a cubic through them would overflow.
    known = np.isfinite(scores) & (np.abs(values) > _TINY * np.ptp(values))
    values, scores = values[known], scores[known]
    rough = np.arange(len(values) - 1)
    for _ in range(_MAX_HALVINGS):
        middle = (values[rough] + values[rough + 1]) / 2
        apart = (values[rough] < middle) & (middle < values[rough + 1])
        rough, middle = rough[apart], middle[apart]
        if not rough.size:
            break
        found = law.to_score(middle)
        missed = np.abs(found - (scores[rough] + scores[rough + 1]) / 2) > tolerance
        # A wide step is split whatever its middle says, as a mode may hide on either side.
        missed |= scores[rough + 1] - scores[rough] > 0.2
        values, scores = np.insert(values, rough + 1, middle), np.insert(scores, rough + 1, found)
        left = (rough + np.arange(rough.size))[missed]
        rough = np.column_stack([left, left + 1]).ravel()
    # Across a gap in the law the score stands still; the ramp keeps it invertible.
    return np.maximum.accumulate(scores) + 1e-12 * np.arange(scores.size), values


class _Table(NamedTuple):
    """Monotone cubics from score to value and back, and the exact moments."""

    value: Any
    score: Any
    mean: float
    std: float


class _Tabulated(ByScores):
    """`scale * x + shift`, where x follows `exact` but is read from a table of it."""

    def __init__(self, exact: Law, table: _Table, scale: float = 1.0, shift: float = 0.0) -> None:
        self._exact, self._table, self._scale, self._shift = exact, table, scale, shift

    @property
    def family(self) -> str:
        return self._exact.family

    @property
    def parameters(self) -> dict[str, Any]:
        return self._exact.affine(self._scale, self._shift).parameters

    def affine(self, scale: float, shift: float) -> Law:
        return _Tabulated(
            self._exact, self._table, self._scale * scale, self._shift * scale + shift
        )

    def support(self) -> tuple[float, float]:
        low, high = (end * self._scale + self._shift for end in self._exact.support())
        return low, high

    def mean(self) -> float:
        return self._table.mean * self._scale + self._shift

    def std(self) -> float:
        return self._table.std * self._scale

    def _logpdf(self, x: Array) -> Array:
        return self._exact.logpdf((x - self._shift) / self._scale) - np.log(self._scale)

    def _from_score(self, u: Array) -> Array:
        value = self._table.value
        return value(np.clip(u, value.x[0], value.x[-1])) * self._scale + self._shift

    def _to_score(self, x: Array) -> Array:
        score, own = self._table.score, (x - self._shift) / self._scale
        return np.where(own < score.x[0], -np.inf, np.where(own > score.x[-1], np.inf, score(own)))


def quickened(law: Law) -> Law:
    """`law`, read from a table if it is a kernel estimate, whose every value is a long sum.

    A run asks for millions of values. The table moves Pf by about a ten-thousandth.
    """
    if law.family != "kde":
        return law
    if isinstance(law, Capped):
        return Capped(quickened(law.parent), law.ceiling)
    from scipy.interpolate import PchipInterpolator

    scores, values = tabulate(law, MAX_SCORE, 3e-4)
    curves = PchipInterpolator(scores, values), PchipInterpolator(values, scores)
    return _Tabulated(law, _Table(*curves, law.mean(), law.std()))
