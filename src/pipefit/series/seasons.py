"""The yearly wave of a temperature, and how evenly a log covers the year."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pipefit.arrays import Array, IntArray
from pipefit.series.log import DAY, YEAR, Log
from pipefit.series.periods import periods_of
from pipefit.series.sampling.dependence import correlation_time

# Named by their months, which holds in both hemispheres.
SEASONS = {"dec-feb": (11, 0, 1), "mar-may": (2, 3, 4), "jun-aug": (5, 6, 7), "sep-nov": (8, 9, 10)}
_MONTH_DAYS = np.array([31, 28.2425, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
# A month with less than this share logged, over all years, cannot stand for the whole month.
_SEEN = 0.25
# Ground that freezes holds at zero for weeks, which takes four harmonics to draw.
_MOST_HARMONICS = 4


@dataclass(frozen=True, eq=False)
class Calendar:
    """The month of each reading (0 to 11), and how many times over each month was logged."""

    months: IntArray
    laps: Array

    @property
    def seen(self) -> np.ndarray:
        return self.laps >= _SEEN

    @property
    def coverage(self) -> float:
        return float(np.average(np.minimum(self.laps, 1), weights=_MONTH_DAYS))


def calendar_of(log: Log) -> Calendar:
    periods = periods_of(log, "month")
    months = np.repeat(periods.starts.astype(np.int64) % 12, np.diff(periods.edges))
    return Calendar(months, np.bincount(months, log.weights, 12) / (_MONTH_DAYS * DAY))


@dataclass(frozen=True, eq=False)
class SeasonalModel:
    """A level, a trend a year (None when it cannot be told) and harmonics, from `origin`."""

    origin: pd.Timestamp
    level: float
    trend: float | None
    trend_error: float | None
    cosines: Array
    sines: Array

    def at(self, years: Array) -> Array:
        """The model, `years` after its origin."""
        return self.level + (self.trend or 0.0) * years + self.wave(years)

    def wave(self, years: Array) -> Array:
        wave = np.zeros(len(years))
        for k, (cosine, sine) in enumerate(zip(self.cosines, self.sines, strict=True), 1):
            wave += np.hypot(cosine, sine) * np.cos(
                2 * np.pi * k * years - np.arctan2(sine, cosine)
            )
        return wave

    def residuals(self, log: Log) -> Array:
        return log.values - self.at(_years(log, self.origin))


def _years(log: Log, origin: pd.Timestamp) -> Array:
    return (log.seconds + (log.origin - origin).total_seconds()) / YEAR


def fit_seasons(log: Log, calendar: Calendar) -> SeasonalModel:
    """Weighted least squares on daily means, with the harmonics that the record can carry.

    Half a year carries one. More need all but a month of the year, and must earn their place
    by Schwarz's criterion. A trend needs two years, or it is confounded with the wave.

    Parameters
    ----------
    log, calendar : the temperatures, and how they cover the months.

    References
    ----------
    Schwarz (1978), Ann. Stat. 6.
    """
    origin = pd.Timestamp(year=log.origin.year, month=1, day=1, tz=log.origin.tz)
    firsts = np.unique(periods_of(log, "day").edges)[:-1]
    weights = np.add.reduceat(log.weights, firsts)
    years = np.add.reduceat(log.weights * _years(log, origin), firsts) / weights
    means = np.add.reduceat(log.weights * log.values, firsts) / weights
    seen = int(calendar.seen.sum())
    if seen < 6 or len(means) < 6 or means.min() == means.max():
        level = float(np.average(means, weights=weights))
        return SeasonalModel(origin, level, None, None, np.empty(0), np.empty(0))
    from statsmodels.regression.linear_model import WLS

    trended = bool(np.ptp(years) >= 1.95 and log.valid_seconds >= 1.25 * YEAR * seen / 12)

    def regress(harmonics: int) -> Any:
        angles = 2 * np.pi * np.outer(years, np.arange(1, harmonics + 1))
        design = np.column_stack((np.cos(angles), np.sin(angles), np.vander(years, 1 + trended)))
        return WLS(means, design, weights).fit()

    most = int(np.clip(len(means) // 8, 1, _MOST_HARMONICS)) if seen >= 11 else 1
    fits = [regress(harmonics) for harmonics in range(1, most + 1)]
    size = len(means) / correlation_time(fits[-1].resid)
    floor = 1e-18 * fits[0].centered_tss
    scores = [size * np.log(fit.ssr + floor) + len(fit.params) * np.log(size) for fit in fits]
    count = int(np.argmin(scores)) + 1
    best = fits[count - 1]
    trend = error = None
    if trended:
        trend = float(best.params[-2])
        # Each term soaks up slow noise, which lowers both the scatter and its correlation time.
        time = correlation_time(best.resid)
        left = max(1 - 2 * len(best.params) * time / len(means), 0.25)
        error = float(best.bse[-2] * np.sqrt(time / left))
    cosines, sines = best.params[:count], best.params[count : 2 * count]
    return SeasonalModel(origin, float(best.params[-1]), trend, error, cosines, sines)
