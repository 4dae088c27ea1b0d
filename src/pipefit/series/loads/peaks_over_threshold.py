"""The highest values of a log: by period, carried on to a year, and above a limit."""

from dataclasses import dataclass

import numpy as np

from pipefit.arrays import Array, IntArray
from pipefit.series.log import DAY, YEAR, Log
from pipefit.series.periods import periods_of

# The share of a period that must be logged for its maximum to count as the period's.
_COMPLETE = 0.9


def period_peaks(log: Log, period: str, sign: int = 1) -> IntArray:
    """The reading that is highest (lowest for a `sign` of -1) in each day, month or year.

    A period that is not logged in full shows only a bound on its peak. It is left out, unless
    that bound is above the usual peak: a surge just before an outage must not be lost.
    """
    periods, values = periods_of(log, period), sign * log.values
    firsts, stops = periods.edges[:-1], periods.edges[1:]
    # A value that is held into a period belongs to it too.
    held_until = log.seconds[firsts - 1] + log.weights[firsts - 1]
    firsts = firsts - ((firsts > 0) & (held_until > periods.bounds[:-1] + log.step))
    logged = stops > firsts
    peaks = np.array(
        [a + values[a:b].argmax() for a, b in zip(firsts[logged], stops[logged], strict=True)]
    )
    complete = periods.coverage[logged] >= _COMPLETE
    # Readings further apart than the periods say nothing of a peak within one.
    if not complete.any() or log.step > 1.5 * (periods.bounds[1] - periods.bounds[0]):
        return peaks[:0]
    return peaks[complete | (values[peaks] > np.median(values[peaks[complete]]))]


@dataclass(frozen=True)
class YearlyTail:
    """A Gumbel law of the yearly maximum, from `count` days that fell into `spells` runs."""

    location: float
    scale: float
    threshold: float
    count: int
    spells: int


def yearly_tail(daily_maxima: Array, resolution: float = 0.0) -> YearlyTail:
    """Carry the highest of four or more daily maxima on to a year, as peaks over a threshold.

    Their excesses are taken as exponential, and a run of high days counts as one event. Only
    the top is used, since the bulk tells of the regimes that were run and not of their surges.
    """
    days = len(daily_maxima)
    count = min(round(1.5 * days**0.5), days - 1)
    order = np.argsort(-daily_maxima, kind="stable")
    threshold = float(daily_maxima[order[count]])
    excesses = daily_maxima[order[:count]] - threshold
    spells = 1 + int(np.count_nonzero(np.diff(np.sort(order[:count])) > 1))
    rate = spells / days * YEAR / DAY
    # The record's own maximum is to have at least even odds in a year, or in a longer record.
    least = excesses[0] / np.log(max(rate, spells, 2) / np.log(2))
    scale = max(excesses.mean(), least, resolution / 2)
    return YearlyTail(
        float(threshold + scale * np.log(rate)), float(scale), threshold, count, spells
    )


@dataclass(frozen=True)
class Exceedance:
    """The time above a limit: in all, and at the longest stretch, in seconds."""

    seconds: float
    excursions: int
    longest: float


def time_above(log: Log, limit: float) -> Exceedance:
    """A reading at the limit is not above it, whatever unit either was written in."""
    above = np.flatnonzero(log.values > limit + 1e-9 * abs(limit))
    if not len(above):
        return Exceedance(0.0, 0, 0.0)
    opens = np.flatnonzero(np.diff(above, prepend=-2) > 1)
    lengths = np.add.reduceat(log.weights[above], opens)
    return Exceedance(float(lengths.sum()), len(lengths), float(lengths.max()))
