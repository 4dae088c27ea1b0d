"""The choice of kernel, bandwidth and local widths by the mean leave-one-out log density, J."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cache, partial

import numpy as np

from pipefit.arrays import Array, IntArray
from pipefit.compiled import compiled
from pipefit.laws.kernel.binning import KernelCells
from pipefit.laws.kernel.kernels import KERNELS
from pipefit.laws.kernel.law import mirrored
from pipefit.laws.sample import Sample

_TABLE_SIZE = 2048
# Bandwidths are tried on a ladder with this step in their logarithm.
_RUNG = math.log(2) / 3
# The square-root law may widen a kernel this many times. Unchecked, it gives the outermost
# values kernels several standard deviations wide, and the law a tail that the data never showed.
_MOST_WIDENING = 4.0
# A pile, such as the zeros of a stopped pump, is no draw from a density: it stays where it is.
_PILE_WIDTH = 0.02
# A pilot as narrow as the estimate itself would pass its noise on to the local widths.
_PILOT_WIDENING = 1.5
# No density wants a bandwidth above 1.14 sd n^(-1/5) (Terrell). Local widths, whose geometric
# mean the bandwidth is, want a little more.
_WIDEST = 1.3
# A log of a few long regimes is worth few independent values, yet shows each regime sharply.
# Beyond this many standard deviations, its dependence may not widen the kernel.
_WIDEST_FOR_LOG = 0.2
# Local widths or another kernel must beat the plain Gaussian estimate by this log likelihood and
# by so many standard errors. A choice made by chance would change the tail from one sample to
# the next, or cut it off.
_GAIN, _ERRORS_TO_ADAPT, _ERRORS_TO_SWITCH = 2.0, 0.5, 3.0


@dataclass(frozen=True, eq=False)
class _Smoothing:
    """A scored candidate. `factors` are the cells' local multiples of the bandwidth."""

    kernel: str
    bandwidth: float
    factors: Array
    score: float


class Search:
    """The search on one sample's cells, in their standardised lengths."""

    def __init__(self, cells: KernelCells, sample: Sample, lower: float, upper: float) -> None:
        size, step = sample.n_effective, sample.resolution / sample.std
        self._cells, self._size, self._bounds = cells, cells.size, (lower, upper)
        self._lengths = cells.ends - cells.starts
        self._left = np.maximum(cells.kept.sum(axis=0) - cells.own[:, None], 1e-300)
        self._scored = np.flatnonzero(cells.scored)
        self._shares = cells.scored.ravel()[self._scored]

        # One more value, spread widely, keeps an outlier from sending J to minus infinity.
        shares = cells.scored.sum(axis=1)
        low, middle, high = np.interp([0.1, 0.5, 0.9], shares.cumsum() - shares / 2, cells.centres)
        spread = max((high - low) / 2, step, 1e-9)
        self._doubt = 1 / (size + 1)
        cauchy = spread / (math.pi * (spread**2 + (cells.centres - middle) ** 2))
        self._floor = self._doubt * cauchy

        gaps = np.maximum(np.diff(cells.centres), 1e-12)
        nearest = np.minimum(np.append(gaps[:1], gaps), np.append(gaps, gaps[-1:]))
        readings = size * sample.correlation_time
        widest = min(_WIDEST * size**-0.2, max(_WIDEST * readings**-0.2, _WIDEST_FOR_LOG), 1.0)
        widest = max(widest, step / 2)
        narrowest = max(math.exp(shares @ np.log(nearest)) / 2, step / 2) if len(gaps) else widest
        self._top = math.log(widest)
        self._rungs = max(math.floor(math.log(widest / narrowest) / _RUNG + 1e-6), 0)

    def best(self) -> tuple[_Smoothing, dict[str, float]]:
        """The chosen smoothing, and each kernel's best score."""
        even = np.ones(len(self._lengths))
        chosen = local = self._tune("gaussian", even)
        # A fixed bandwidth blunts the peaks that the widths should follow; a second round, with
        # the first as its pilot, finds them.
        for _ in range(2):
            local = self._tune("gaussian", self._square_root_law(local), local.bandwidth)
            if local.score > chosen.score and (
                chosen.factors is not even or self._beats(local, chosen, _ERRORS_TO_ADAPT)
            ):
                chosen = local
        rivals = [
            chosen if name == chosen.kernel else self._tune(name, chosen.factors, chosen.bandwidth)
            for name in KERNELS
        ]
        better = [
            r
            for r in rivals
            if r.score > chosen.score and self._beats(r, chosen, _ERRORS_TO_SWITCH)
        ]
        chosen = max(better, key=lambda rival: rival.score, default=chosen)
        return chosen, {rival.kernel: rival.score for rival in rivals}

    def widths(self, bandwidth: float, factors: Array) -> Array:
        """Each cell's kernel: widened by its values' scatter, and at least half its length."""
        factors = np.where(self._cells.piles, _PILE_WIDTH, factors)
        own = np.sqrt((bandwidth * factors) ** 2 + self._cells.variances)
        return np.maximum(own, self._lengths / 2)

    def score(self, kernel: str, bandwidth: float, factors: Array) -> float:
        """J. A cell is scored by its probability over its length, so ties gain nothing."""
        return float(self._shares @ self._logs(kernel, bandwidth, factors))

    def _logs(self, kernel: str, bandwidth: float, factors: Array) -> Array:
        cells = self._cells
        density = self._density(kernel, self.widths(bandwidth, factors), cells.kept, cells.own)
        density = np.maximum(density, 0) / self._left * (1 - self._doubt) + self._floor[:, None]
        return np.log(density.ravel()[self._scored])

    def _beats(self, rival: _Smoothing, chosen: _Smoothing, errors: float) -> bool:
        first, second = (self._logs(s.kernel, s.bandwidth, s.factors) for s in (rival, chosen))
        gain = rival.score - chosen.score
        error = math.sqrt(self._shares @ (first - second - gain) ** 2 / self._size)
        return gain > _GAIN / self._size + errors * error

    def _density(self, kernel: str, widths: Array, kept: Array, own: Array) -> Array:
        cells = self._cells
        reach, table = _table(kernel)
        centres, owners = mirrored(cells.centres, reach * widths, *self._bounds)
        heights = _spread(centres, owners, widths, cells.starts, cells.ends, reach, table)
        density = heights.T @ kept
        density[:, 0] -= heights.diagonal() * own
        return density

    def _square_root_law(self, pilot: _Smoothing) -> Array:
        """Abramson's factors: as the pilot density to the power -1/2, with geometric mean 1."""
        cells = self._cells
        widths = self.widths(_PILOT_WIDENING * pilot.bandwidth, pilot.factors)
        density = self._density(pilot.kernel, widths, cells.weights[:, None], 0 * cells.own)
        logs = -0.5 * np.log(density[:, 0])
        return np.minimum(np.exp(logs - cells.scored.sum(axis=1) @ logs), _MOST_WIDENING)

    def _tune(self, kernel: str, factors: Array, near: float | None = None) -> _Smoothing:
        """Climb the ladder from `near`, or from the best of a scan, and refine by a parabola."""

        def bandwidth(rung: float) -> float:
            return math.exp(self._top - rung * _RUNG)

        @cache
        def score(rung: float) -> float:
            inside = 0 <= rung <= self._rungs
            return self.score(kernel, bandwidth(rung), factors) if inside else -math.inf

        if near is None:
            rung = max(range(0, self._rungs + 1, 3), key=score)
        else:
            rung = round((self._top - math.log(near)) / _RUNG)
        # The tolerance keeps rounding noise from deciding where J is flat.
        while score(better := max(rung - 1, rung + 1, key=score)) > score(rung) + 1e-9:
            rung = better
        best = float(rung)
        bend = score(rung - 1) - 2 * score(rung) + score(rung + 1)
        if -math.inf < bend < -1e-8:
            best = max(rung, rung + (score(rung - 1) - score(rung + 1)) / (2 * bend), key=score)
        return _Smoothing(kernel, bandwidth(best), factors, score(best))


@cache
def _table(name: str) -> tuple[float, Array]:
    """A kernel's cdf on an even grid, as far out as matters beside the floor of the density."""
    kernel = KERNELS[name]
    reach = kernel.reach if kernel.compact else 0.6 * kernel.reach
    table = kernel.cdf(np.linspace(-reach, reach, _TABLE_SIZE + 1))
    return reach, np.append(table, table[-1])


@partial(compiled, fastmath=True)
def _spread(
    centres: Array,
    owners: IntArray,
    widths: Array,
    starts: Array,
    ends: Array,
    reach: float,
    table: Array,
) -> Array:
    """A row for each cell's kernel, with its images: its mean density over every cell."""
    heights = np.zeros((len(starts), len(starts)))
    for source in range(len(centres)):
        owner = owners[source]
        left = centres[source] - reach * widths[owner]
        rate = _TABLE_SIZE / (2 * reach * widths[owner])
        row = heights[owner]
        for cell in range(np.searchsorted(ends, left), len(starts)):
            first, last = (starts[cell] - left) * rate, (ends[cell] - left) * rate
            if first >= _TABLE_SIZE:
                break
            # A cell of one unrounded value has no length; a sliver gives its density.
            last = max(last, first + 1e-3)
            low, high = max(first, 0.0), min(last, _TABLE_SIZE)
            i, j = np.uint32(low), np.uint32(high)
            mass = (
                table[j]
                - table[i]
                + (high - j) * (table[j + 1] - table[j])
                - (low - i) * (table[i + 1] - table[i])
            )
            row[cell] += mass * rate / (last - first)
    return heights
