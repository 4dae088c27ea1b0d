"""A log: the valid readings of one sensor, and how long each of them held."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from pipefit.arrays import Array, IntArray
from pipefit.series.sampling.resolution import find_resolution
from pipefit.series.sampling.weights import longest_hold, time_weights, usual_step

DAY = 86400.0
YEAR = 365.2425 * DAY


@dataclass(frozen=True, eq=False)
class Log:
    """`seconds` count from `origin`, the first row's time, and `weights` are in seconds too.

    `last` is the last row's time. Rows with no value set `origin` and `last`, and nothing else.
    `censored` is -1 or 1 where a reading is only a limit, above or below the truth.
    """

    times: pd.DatetimeIndex
    seconds: Array
    values: Array
    weights: Array
    origin: pd.Timestamp
    last: pd.Timestamp
    step: float
    max_hold: float
    hold_stated: bool
    resolution: float
    censored: IntArray | None = None

    @classmethod
    def of(
        cls,
        times: pd.DatetimeIndex,
        values: Array,
        max_hold: float | None = None,
        censored: IntArray | None = None,
    ) -> Log:
        """The log of one or more rows with rising `times`. NaN ends the hold of a value."""
        seconds = (times.asi8 - times.asi8[0]) / (
            np.timedelta64(1, "s") / np.timedelta64(1, times.unit)
        )
        weights = time_weights(seconds, values, max_hold)
        steps = np.diff(seconds)
        origin, last, step = times[0], times[-1], usual_step(steps)
        hold = longest_hold(steps, values) if max_hold is None else max_hold
        valid = weights > 0
        if not valid.all():
            times, seconds = times[valid], seconds[valid]
            values, weights = values[valid], weights[valid]
            censored = None if censored is None else censored[valid]
        resolution, stated = find_resolution(values), max_hold is not None
        return cls(
            times, seconds, values, weights, origin, last, step, hold, stated, resolution, censored
        )

    @property
    def ranked(self) -> Array:
        """The values, with each limit a hair towards its true value."""
        if self.censored is None:
            return self.values
        return np.asarray(self.values + 1e-8 * self.censored * np.maximum(np.abs(self.values), 1))

    @cached_property
    def valid_seconds(self) -> float:
        return float(self.weights.sum())

    @property
    def unlogged(self) -> Array:
        """The seconds between the end of each reading's hold and the next reading."""
        return np.diff(self.seconds) - self.weights[:-1]

    def held_through(self, readings: IntArray) -> Array:
        """The valid seconds up to the end of each of some `readings`, which never fall."""
        stops, which = np.unique(readings + 1, return_inverse=True)
        return np.cumsum(np.add.reduceat(self.weights[: stops[-1]], np.append(0, stops[:-1])))[
            which
        ]

    def held_until(self, reading: int) -> pd.Timestamp:
        """When a reading's hold ends; never after the last row."""
        hold = pd.Timedelta(seconds=self.weights[reading]).as_unit(self.times.unit)
        return min(self.times[reading] + hold, self.last)
