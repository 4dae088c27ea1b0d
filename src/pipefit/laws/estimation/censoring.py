"""Values that are known only to lie below, or above, a limit.

They enter each likelihood exactly. Whatever needs single values, such as the kernel estimate, gets
them spread over the tail of a law that was fitted so.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pipefit.arrays import Array, IntArray
from pipefit.errors import InputError
from pipefit.laws.base import Law
from pipefit.laws.estimation.grouped_data import Cells, cells_of
from pipefit.laws.estimation.likelihood import estimate, is_grouped, log_likelihood, maximise
from pipefit.laws.families.parametric import Parametric
from pipefit.laws.registry import PARAMETRIC
from pipefit.laws.sample import Sample, make_sample

_GOLDEN = 0.6180339887


@dataclass(frozen=True, eq=False)
class Censored:
    """A sample with some limits among its values, and at least two exact values that differ."""

    sample: Sample
    sides: IntArray

    @classmethod
    def of(cls, sample: Sample) -> Censored | None:
        return None if sample.censored is None else cls(sample, sample.censored)

    @cached_property
    def _weights(self) -> Array:
        weights = np.ones(self.sample.n) if self.sample.weights is None else self.sample.weights
        return np.asarray(weights / weights.sum())

    @cached_property
    def _exact(self) -> Cells:
        known = self.sides == 0
        values, step = self.sample.values[known], self.sample.resolution
        return cells_of(make_sample(values, weights=self._weights[known], resolution=step))

    @cached_property
    def _limits(self) -> dict[int, tuple[Array, Array]]:
        """For each side, the distinct limits and their shares."""
        found: dict[int, tuple[Array, Array]] = {}
        for side in (-1, 1):
            limits, which = np.unique(self.sample.values[self.sides == side], return_inverse=True)
            found[side] = (
                limits,
                np.bincount(which, self._weights[self.sides == side]).astype(float),
            )
        return found

    @property
    def seen(self) -> tuple[float, float]:
        """The range within which the sample shows its distribution function."""
        low = self.sample.min if (self.sides < 0).any() else -np.inf
        return low, self.sample.max if (self.sides > 0).any() else np.inf

    def log_likelihood(self, law: Law, grouped: bool) -> float:
        """The mean log density of the exact values, and log probability beyond the limits."""
        (low, below), (high, above) = self._limits[-1], self._limits[1]
        exact = log_likelihood(law, self._exact, grouped and self._exact.step > 0)
        beyond = below @ np.log(law._cdf(low)) + above @ np.log(law._sf(high))
        return float((1 - below.sum() - above.sum()) * exact + beyond)

    def likeliest(self, start: Parametric, size: float, bounds: tuple[float, float]) -> Parametric:
        grouped = is_grouped(self._exact, size, *bounds)
        return maximise(start, lambda law: self.log_likelihood(law, grouped))

    def completed_by(self, law: Law) -> Sample:
        """The sample with the values beyond each limit at even shares of `law`'s tail there."""
        values = self.sample.values.copy()
        for side, (limits, _) in self._limits.items():
            for limit in limits:
                rows = np.flatnonzero((self.sides == side) & (self.sample.values == limit))
                # In no order, so that a log's censored readings show no trend.
                ranks = (np.arange(len(rows)) * _GOLDEN % 1).argsort().argsort()
                tail = float(law.cdf(limit) if side < 0 else law.sf(limit))
                shares = np.maximum(tail * (ranks + 0.5) / len(rows), 1e-15)
                spread = law.ppf(shares) if side < 0 else law.isf(shares)
                values[rows] = side * np.maximum(side * spread, side * limit)
        own = self.sample
        whole = make_sample(
            values, weights=own.weights, resolution=own.resolution, dependent=own.dependent
        )
        return replace(whole, representative=own.representative)

    def completed(self, families: tuple[str, ...], bounds: tuple[float, float]) -> Sample:
        """The sample as the likeliest of `families` completes it."""
        cells, laws = cells_of(self.sample), []
        for family in families:
            try:
                start = estimate(PARAMETRIC[family], cells, self.sample.n, bounds)
                laws.append(self.likeliest(start, self.sample.n, bounds))
            except InputError:
                continue
        best = max(laws, key=lambda law: self.log_likelihood(law, False), default=None)
        return replace(self.sample, censored=None) if best is None else self.completed_by(best)
