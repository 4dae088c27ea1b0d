"""The values of a log that pass a threshold: carried on to a year, and timed."""

from dataclasses import dataclass

import numpy as np

from pipefit.arrays import Array
from pipefit.series.log import DAY, YEAR, Log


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
