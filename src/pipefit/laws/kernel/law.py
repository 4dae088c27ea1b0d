"""A weighted sum of kernels, as a law."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from pipefit.arrays import Array, BoolArray, IntArray
from pipefit.errors import InputError, nearest
from pipefit.laws.base import LOG_ROOT_TWO_PI, Law
from pipefit.laws.kernel.kernels import KERNELS, Kernel

# Pairs of a point and a kernel that are held in memory at once.
_PAIRS = 1 << 16
# Simulation asks for millions of quantiles. Those come from cubics in the normal score, each
# checked against the exact law; where one misses by more than the tolerance, it is not used.
_MANY = 10_000
_TABLE_REACH, _TABLE_STEP, _TABLE_TOLERANCE = 8.5, 1 / 128, 1e-8


def mirrored(centres: Array, reaches: Array, lower: float, upper: float) -> tuple[Array, IntArray]:
    """The centres, then their images in the bounds that they reach; and whose each one is."""
    below = np.flatnonzero(centres - reaches < lower)
    above = np.flatnonzero(centres + reaches > upper)
    return (
        np.concatenate([centres, 2 * lower - centres[below], 2 * upper - centres[above]]),
        np.concatenate([np.arange(len(centres)), below, above]),
    )


@dataclass(frozen=True, eq=False)
class _Sum:
    """Kernels cut off at two bounds, seen from below. Its mirror image serves the upper tail."""

    kernel: Kernel
    centres: Array
    weights: Array
    widths: Array
    lower: float
    upper: float

    @cached_property
    def _start(self) -> Array:
        return (self.lower - self.centres) / self.widths

    @cached_property
    def shares(self) -> Array:
        """The weights, scaled so that the mass between the bounds is 1."""
        end = (self.upper - self.centres) / self.widths
        inside = self.kernel.cdf(end) - self.kernel.cdf(self._start)
        return self.weights / (self.weights @ inside)

    def _at(self, x: Array, total: Callable[[Array], Array]) -> Array:
        """`total` of the distances from each of `x` to every centre, in widths."""
        flat, rows = x.ravel(), _PAIRS // len(self.centres) + 1
        result = np.empty(flat.shape)
        for first in range(0, len(flat), rows):
            part = slice(first, first + rows)
            result[part] = total((flat[part, None] - self.centres) / self.widths)
        return result.reshape(x.shape)

    def logpdf(self, x: Array) -> Array:
        heights = np.log(self.shares / self.widths)

        def total(u: Array) -> Array:
            terms = self.kernel.logpdf(u) + heights
            top = np.maximum(terms.max(axis=1), -np.finfo(float).max)
            return top + np.log(np.exp(terms - top[:, None]).sum(axis=1))

        return np.where((x >= self.lower) & (x <= self.upper), self._at(x, total), -np.inf)

    def cdf(self, x: Array) -> Array:
        cut = self.kernel.cdf(self._start)
        mass = self._at(x, lambda u: ((self.kernel.cdf(u) - cut) * self.shares).sum(axis=1))
        # Next to a bound that difference cancels; there the midpoint rule is the more exact.
        depth = x - self.lower
        near = (depth >= 0) & (depth < 1e-5 * self.widths.min())
        if cut.any() and near.any():
            mass[near] = depth[near] * np.exp(self.logpdf(self.lower + depth[near] / 2))
        return np.where(x >= self.upper, 1.0, np.clip(mass, 0.0, 1.0))

    @cached_property
    def support(self) -> tuple[float, float]:
        reaches = self.widths * (self.kernel.reach if self.kernel.compact else math.inf)
        return (
            max(self.lower, float((self.centres - reaches).min())),
            min(self.upper, float((self.centres + reaches).max())),
        )

    @cached_property
    def _brackets(self) -> tuple[Array, Array]:
        """Points that enclose every quantile up to the median, with their probabilities."""
        out = np.array([-450, -40, -20, -12, -8, -6, -4, -3, -2, -1, 1.0])
        ends = (self.centres + out[:, None] * self.widths).T
        points = np.concatenate([self.centres, ends[:, :-1].min(axis=0), [ends.max()]])
        points = np.unique(np.clip(points, *self.support))
        return points, np.maximum.accumulate(self.cdf(points))

    def quantile(self, q: Array) -> Array:
        """Newton's method on the log probability, kept in a bracket. `q` is flat, and <= 1/2."""
        points, masses = self._brackets
        above = np.clip(np.searchsorted(masses, q), 1, len(points) - 1)
        low, high = points[above - 1], points[above]
        # In normal scores a tail is nearly straight, so the first guess is close.
        scores = ndtri(np.clip(masses, 1e-300, 1 - 1e-16))
        part = (ndtri(q) - scores[above - 1]) / (scores[above] - scores[above - 1])
        x = np.where(q > 0, low + np.clip(np.nan_to_num(part), 0, 1) * (high - low), np.nan)
        todo = np.flatnonzero(q > 0)
        for step in range(200):
            if not len(todo):
                break
            at, mass = x[todo], self.cdf(x[todo])
            miss = np.log(mass / q[todo])
            low[todo] = left = np.where(miss < 0, at, low[todo])
            high[todo] = right = np.where(miss < 0, high[todo], at)
            newton = at - miss * np.exp(np.log(mass) - self.logpdf(at))
            middle = (left + right) / 2
            inside = (newton > left) & (newton < right)
            # Newton doubles the digits, so one more step from here ends at rounding level.
            close = (np.abs(miss) < 1e-8) | (newton == at)
            # Every fourth step bisects, lest Newton crawl along a kink.
            onward = np.where(inside & (step % 4 != 3), newton, middle)
            x[todo] = np.where(close, np.where(inside, newton, at), onward)
            todo = todo[~close & (middle > left) & (middle < right)]
        return np.where(q == 0, self.support[0], x)


class KernelLaw(Law):
    """A Rosenblatt-Parzen estimate. Mass that would pass a bound is reflected in it.

    Attributes
    ----------
    parameters : also has each kernel's place, share and sd, as `centres`, `weights` and `widths`.
    kernel, bandwidth : the kernel's name, and its typical standard deviation.
    adaptive : whether the widths follow the square-root law.
    scores : each kernel's best mean leave-one-out log density.
    """

    def __init__(
        self,
        kernel: str,
        bandwidth: float,
        centres: ArrayLike,
        weights: ArrayLike,
        widths: ArrayLike,
        adaptive: bool = False,
        lower: float | None = None,
        upper: float | None = None,
        scores: Mapping[str, float] | None = None,
    ) -> None:
        if kernel not in KERNELS:
            raise InputError(
                f"'{kernel}' is not a kernel; use one of {', '.join(KERNELS)}."
                + nearest(kernel, KERNELS)
            )
        self.kernel, self.bandwidth, self.adaptive = kernel, float(bandwidth), bool(adaptive)
        self.scores = {name: float(score) for name, score in (scores or {}).items()}
        self._centres, self._weights, self._widths = (
            np.array(column, dtype=float) for column in (centres, weights, widths)
        )
        self._lower = lower = -math.inf if lower is None else float(lower)
        self._upper = upper = math.inf if upper is None else float(upper)
        if not (
            self._centres.shape == self._weights.shape == self._widths.shape == (np.size(centres),)
            and np.size(centres)
            and np.isfinite(self._centres + self._weights + self._widths).all()
            and min(self._weights.min(), self._widths.min(), upper - lower) > 0
        ):
            raise InputError(
                "a kde needs a positive weight and width for each centre, and its lower bound "
                "below its upper. Make one from data with pipefit.kde."
            )
        shape = KERNELS[kernel]
        at, owners = mirrored(self._centres, shape.reach * self._widths, lower, upper)
        weights, widths = self._weights[owners], self._widths[owners]
        self._below = _Sum(shape, at, weights, widths, lower, upper)
        self._above = _Sum(shape, -at, weights, widths, -upper, -lower)

    @property
    def family(self) -> str:
        return "kde"

    @property
    def parameters(self) -> dict[str, Any]:
        return {
            "kernel": self.kernel,
            "bandwidth": self.bandwidth,
            "adaptive": self.adaptive,
            "lower": self._lower if math.isfinite(self._lower) else None,
            "upper": self._upper if math.isfinite(self._upper) else None,
            "scores": dict(self.scores),
            "centres": self._centres.tolist(),
            "weights": self._weights.tolist(),
            "widths": self._widths.tolist(),
        }

    def __repr__(self) -> str:
        bounded = math.isfinite(self._lower) or math.isfinite(self._upper)
        bounds = f", bounds=({self._lower:g}, {self._upper:g})" if bounded else ""
        return (
            f"kde(kernel={self.kernel!r}, bandwidth={self.bandwidth:.4g}, "
            f"adaptive={self.adaptive}{bounds})"
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return self.from_parameters, (self.parameters,)

    def affine(self, scale: float, shift: float) -> KernelLaw:
        return KernelLaw(
            self.kernel,
            self.bandwidth * scale,
            self._centres * scale + shift,
            self._weights,
            self._widths * scale,
            self.adaptive,
            self._lower * scale + shift,
            self._upper * scale + shift,
            {name: score - math.log(scale) for name, score in self.scores.items()},
        )

    def support(self) -> tuple[float, float]:
        return self._below.support

    def mean(self) -> float:
        return self._moments[0]

    def std(self) -> float:
        return self._moments[1]

    def _logpdf(self, x: Array) -> Array:
        return self._below.logpdf(x)

    def _cdf(self, x: Array) -> Array:
        return np.where(x >= self.support()[1], 1.0, self._below.cdf(x))

    def _sf(self, x: Array) -> Array:
        return np.where(x <= self.support()[0], 1.0, self._above.cdf(-x))

    def _corners(self) -> Array:
        parts = self._below
        reaches = parts.kernel.reach * parts.widths
        return np.concatenate([parts.centres - reaches, parts.centres, parts.centres + reaches])

    def _ppf(self, q: Array) -> Array:
        return self._quantile(np.minimum(q, 1 - q), q <= 0.5)

    def _isf(self, q: Array) -> Array:
        return self._quantile(np.minimum(q, 1 - q), q >= 0.5)

    def _from_score(self, u: Array) -> Array:
        return self._quantile(ndtr(-np.abs(u)), u <= 0)

    def _quantile(self, tail: Array, low: BoolArray) -> Array:
        """The values with probability `tail` below them where `low`, and above them elsewhere."""
        x = np.full(tail.shape, np.nan)
        if tail.size > _MANY:
            place = (np.where(low, 1, -1) * ndtri(tail) + _TABLE_REACH) / _TABLE_STEP
            row = np.clip(np.nan_to_num(place) + 1, 0, self._table.shape[1] - 1).astype(np.int64)
            t = place + 1 - row
            start, linear, square, cube = (column[row] for column in self._table)
            x = start + t * (linear + t * (square + t * cube))
        todo = np.isnan(x)
        for side, sign, chosen in ((self._below, 1, todo & low), (self._above, -1, todo & ~low)):
            if chosen.any():
                x[chosen] = sign * side.quantile(tail[chosen])
        return x

    @cached_property
    def _table(self) -> Array:
        """Hermite cubics, a column each. They are NaN where they fail, and beyond either end."""
        scores = np.arange(-_TABLE_REACH, _TABLE_REACH + _TABLE_STEP / 2, _TABLE_STEP)
        x = self._from_score(scores)
        slope = _TABLE_STEP * np.exp(-0.5 * scores**2 - LOG_ROOT_TWO_PI - self._logpdf(x))
        rise, first, last = np.diff(x), slope[:-1], slope[1:]
        table = np.array([x[:-1], first, 3 * rise - 2 * first - last, first + last - 2 * rise])
        for t in (0.3, 0.7):
            reached = self._to_score(np.polynomial.polynomial.polyval(t, table))
            exact = np.abs(reached - scores[:-1] - t * _TABLE_STEP) < _TABLE_TOLERANCE
            table[:, ~exact] = np.nan
        return np.pad(table, ((0, 0), (1, 1)), constant_values=np.nan)

    @cached_property
    def _moments(self) -> tuple[float, float]:
        """By Gauss's rule on each half of each kernel, as far as it lies between the bounds."""
        parts = self._below
        if len(parts.centres) == len(self._centres):  # no kernel reaches a bound
            mean = float(parts.shares @ parts.centres)
            return mean, math.sqrt(parts.shares @ ((parts.centres - mean) ** 2 + parts.widths**2))
        nodes, masses = np.polynomial.legendre.leggauss(48)
        ends = [(end - parts.centres) / parts.widths for end in (parts.lower, parts.upper)]
        cuts = np.clip(parts.kernel.reach * np.array([[-1.0], [0.0], [1.0]]), *ends)[..., None]
        half = np.diff(cuts, axis=0) / 2
        u = cuts[:-1] + half * (1 + nodes)
        with np.errstate(divide="ignore"):
            masses = half * masses * np.exp(parts.kernel.logpdf(u)) * parts.shares[:, None]
        origin = float(np.average(self._centres, weights=self._weights))
        x = (parts.centres - origin)[:, None] + parts.widths[:, None] * u
        shift = float((masses * x).sum())
        return origin + shift, math.sqrt((masses * (x - shift) ** 2).sum())
