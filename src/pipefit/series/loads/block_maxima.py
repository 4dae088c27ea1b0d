"""The highest value of each day, month or year of a log, and the trend of yearly ones."""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtr

from pipefit.arrays import Array, BoolArray, IntArray
from pipefit.series.log import Log
from pipefit.series.periods import Periods, periods_of

# The share of a period that must be logged for its maximum to count as the period's.
_COMPLETE = 0.9
# A trend is clear at this level, two-sided, in so many years or more.
_CLEAR, _FEWEST_YEARS = 0.01, 8


def period_peaks(log: Log, period: str) -> IntArray:
    """The reading that is highest in each day, month or year.

    A period that is not logged in full shows only a bound on its peak. It is left out, unless
    that bound is above the usual peak: a surge just before an outage must not be lost.
    """
    periods = periods_of(log, period)
    return _peaks(log, log.ranked, periods, periods.coverage >= _COMPLETE)


def seasonal_peaks(log: Log, sign: int) -> IntArray:
    """The highest reading of each year (the lowest, for a `sign` of -1) of a seasonal log.

    The year begins half a year from the month in which the readings peak, so that one summer or
    winter counts once. It is complete when half of it is logged, and the three months of that peak.
    """
    months, values = periods_of(log, "month"), sign * log.ranked
    of_year = months.starts.astype(np.int64) % 12
    of_reading = np.repeat(of_year, np.diff(months.edges))
    held = np.bincount(of_reading, log.weights, 12)
    sums = np.bincount(of_reading, log.weights * values, 12)
    peak = int(np.divide(sums, held, out=np.full(12, -np.inf), where=held > 0).argmax())
    first = (peak + 6) % 12
    years = periods_of(log, "year", first)
    year = np.searchsorted(years.starts, months.starts, "right") - 1
    in_season = np.isin((of_year - first) % 12, (5, 6, 7))
    season = np.bincount(year, months.coverage * in_season, len(years.starts)) / 3
    return _peaks(log, values, years, (season >= _COMPLETE) & (years.coverage >= 0.5))


def _peaks(log: Log, values: Array, periods: Periods, complete: BoolArray) -> IntArray:
    firsts, stops = periods.edges[:-1], periods.edges[1:]
    # A value that is held into a period belongs to it too.
    held_until = log.seconds[firsts - 1] + log.weights[firsts - 1]
    firsts = firsts - ((firsts > 0) & (held_until > periods.bounds[:-1] + log.step))
    logged = stops > firsts
    peaks = np.array(
        [a + values[a:b].argmax() for a, b in zip(firsts[logged], stops[logged], strict=True)]
    )
    complete = complete[logged]
    # Readings further apart than the periods say nothing of a peak within one.
    if not complete.any() or log.step > 1.5 * (periods.bounds[1] - periods.bounds[0]):
        return peaks[:0]
    return peaks[complete | (values[peaks] > np.median(values[peaks[complete]]))]


@dataclass(frozen=True, eq=False)
class Trend:
    """`slope` and its standard `error` are for a year. `values` are moved to the coming one."""

    slope: float
    error: float
    values: Array


def clear_trend(years: Array, values: Array, coming: float) -> Trend | None:
    """The least-squares line through yearly extremes, if chance cannot explain its slope.

    The test allows for years that are alike. The scatter about the line is widened by the line's
    own error in the year `coming`.

    Parameters
    ----------
    years, values : each extreme's year and size.
    coming : the year to which the values are moved.

    References
    ----------
    Santer and others (2000), J. Geophys. Res. 105, for the effective size.
    """
    n = len(values)
    if n < _FEWEST_YEARS or not np.ptp(values):
        return None
    centred = years - years.mean()
    slope = float(centred @ values / (centred @ centred))
    residuals = values - values.mean() - slope * centred
    squares = max(float(residuals @ residuals), 1e-300)
    alike = np.clip(residuals[1:] @ residuals[:-1] / squares, 0.0, 0.5)
    size = n * (1 - alike) / (1 + alike)
    error = float(np.sqrt(squares / (size - 2) / (centred @ centred)))
    if 2 * stdtr(size - 2, -abs(slope) / error) > _CLEAR:
        return None
    ahead = coming - years.mean()
    widening = np.sqrt(n / (n - 2) * (1 + (1 + n * ahead**2 / (centred @ centred)) / size))
    return Trend(slope, error, values.mean() + slope * ahead + widening * residuals)
