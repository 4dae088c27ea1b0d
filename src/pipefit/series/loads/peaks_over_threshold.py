"""The values of a log that pass a threshold: carried on to a year, and timed."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import betainc, logsumexp

from pipefit.arrays import Array
from pipefit.series.loads.block_maxima import period_peaks
from pipefit.series.loads.surges import Surges, find_surges
from pipefit.series.log import DAY, YEAR, Log
from pipefit.terms import PeakKind

# The days that an extrapolation to a year needs.
FEWEST_DAYS = 10
# The highest few peaks are a cluster of their own, such as a second pump gives, if exponential
# peaks would leave so wide a gap below them with less than this chance.
_GAP_CHANCE, _SMALLEST_CLUSTER = 5e-4, 4
# High days lie close by nature, so their gap must also be this share of their value.
_APART = 0.05
# The chance below which the upper half of the peaks is too close for the lower to tell its tail.
_TAPER_CHANCE = 0.05


@dataclass(frozen=True, eq=False)
class Peaks:
    """Separate events in `years` of record, by their `excesses` over a `threshold`.

    `scale` is the best estimate of the mean excess.
    """

    threshold: float
    excesses: Array
    scale: float
    years: float

    @property
    def rate(self) -> float:
        """Events a year."""
        return len(self.excesses) / self.years


@dataclass(frozen=True, eq=False)
class YearlyPeaks:
    """What a log shows of its yearly maximum: its spells of high `days`, and its `surges` if any.

    `highest` are the log's highest daily maxima, from the least up, of `logged_days` in all.
    """

    days: Peaks
    surges: Peaks | None
    highest: Array
    logged_days: int

    @property
    def parts(self) -> dict[PeakKind, Peaks]:
        if self.surges is None:
            return {"high_spells": self.days}
        return {"high_spells": self.days, "surges": self.surges}


def yearly_peaks(log: Log) -> YearlyPeaks | None:
    """The peaks of a log; None if it has too few whole days.

    Surges are set apart. Pooled with ordinary high days, a few of them would be diluted.
    """
    maxima = log.values[period_peaks(log, "day")]
    if len(maxima) < FEWEST_DAYS:
        return None
    found = find_surges(log)
    calm = replace(log, values=found.calm)
    days = high_days(calm.values[period_peaks(calm, "day")], log.resolution)
    surges = _surge_peaks(found, log, _top_count(len(maxima))) if len(found.heights) else None
    return YearlyPeaks(days, surges, np.sort(maxima)[-_top_count(len(maxima)) :], len(maxima))


def _surge_peaks(found: Surges, log: Log, most: int) -> Peaks:
    order = np.argsort(-found.heights)
    falling = np.append(found.heights[order], found.least)[: most + 1]
    count = _cluster(falling)
    if count < len(falling) - 1 or count == most:
        count = _outer(falling[: count + 1])
    excesses = falling[:count] - falling[count]
    scale = max(float(excesses.mean()), log.resolution / 2, 1e-9 * falling[0])
    # A surge that came at a low level could as well have come at a usual one. Exponential heights
    # on several levels pass a high value as often as they do on this one.
    levels = np.maximum(found.levels[order[:count]], found.usual)
    level = scale * float(logsumexp(levels / scale, b=1 / count))
    return Peaks(level + float(falling[count]), excesses, scale, log.valid_seconds / YEAR)


def high_days(daily_maxima: Array, resolution: float = 0.0) -> Peaks:
    """The highest of four or more daily maxima. A run of high days counts as one event.

    Only the top is used, since the bulk tells of the regimes that were run and not of their peaks.
    """
    order = np.argsort(-daily_maxima, kind="stable")

    def top(count: int) -> Peaks:
        threshold, days = float(daily_maxima[order[count]]), np.sort(order[:count])
        excesses = daily_maxima[days] - threshold
        spells = np.maximum.reduceat(excesses, np.flatnonzero(np.diff(days, prepend=-2) > 1))
        scale = max(float(excesses.mean()), resolution / 2)
        return Peaks(threshold, np.sort(spells)[::-1], scale, len(daily_maxima) * DAY / YEAR)

    count = _top_count(len(daily_maxima))
    falling = daily_maxima[order[: count + 1]]
    mode = _cluster(falling)
    # A level that is reached again and again, far above the rest, is a way of running.
    if mode < count and falling[mode] - falling[mode + 1] > _APART * abs(falling[mode]):
        count = mode if len(top(mode).excesses) > 1 else count
    peaks = top(count)
    kept = _outer(np.append(peaks.excesses, 0.0))
    if kept < len(peaks.excesses):
        return top(int(np.sum(daily_maxima - peaks.threshold > peaks.excesses[kept])) or 1)
    return peaks


def _top_count(days: int) -> int:
    return min(round(1.5 * days**0.5), days - 1)


def _gaps(falling: Array) -> Array:
    """The gaps between peaks, each times its rank. Those of exponential peaks are all alike."""
    return -np.arange(1, len(falling)) * np.diff(falling)


def _cluster(falling: Array) -> int:
    """The place of the lowest of `falling` that no telling gap parts from the highest."""
    gaps = _gaps(falling)
    above, ranks = np.cumsum(gaps) - gaps, np.arange(len(gaps))
    chances = (above / np.maximum(above + gaps, 1e-300)) ** ranks
    apart = (chances < _GAP_CHANCE) & (ranks + 1 >= _SMALLEST_CLUSTER) & (gaps > 0)
    return int(np.argmin(np.where(apart, chances, 1))) if apart.any() else len(gaps)


def _outer(falling: Array) -> int:
    """How many peaks to keep: all but the last, or the upper half if that is plainly closer."""
    gaps = _gaps(falling)
    half = (len(gaps) + 1) // 2
    if half < _SMALLEST_CLUSTER or not gaps[:half].any():
        return len(gaps)
    chance = betainc(half, len(gaps) - half, gaps[:half].sum() / gaps.sum())
    return half if chance < _TAPER_CHANCE else len(gaps)


@dataclass(frozen=True)
class Exceedance:
    """The time above a limit: in all, and at the longest stretch, in seconds."""

    seconds: float
    excursions: int
    longest: float


def time_above(log: Log, limit: float) -> Exceedance:
    """A reading at the limit is not above it, whatever unit either was written in."""
    above = np.flatnonzero(log.ranked > limit + 1e-9 * abs(limit))
    if not len(above):
        return Exceedance(0.0, 0, 0.0)
    opens = np.flatnonzero(np.diff(above, prepend=-2) > 1)
    lengths = np.add.reduceat(log.weights[above], opens)
    return Exceedance(float(lengths.sum()), len(lengths), float(lengths.max()))
