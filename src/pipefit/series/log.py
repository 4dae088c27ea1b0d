"""A log: the valid readings of one sensor, and how long each of them held."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from pipefit.arrays import Array
from pipefit.series.sampling.resolution import find_resolution
from pipefit.series.sampling.weights import longest_hold, time_weights, usual_step

DAY = 86400.0
YEAR = 365.2425 * DAY


@dataclass(frozen=True, eq=False)
class Log:
    """`seconds` count from `origin`, the first row's time, and `weights` are in seconds too.

    `last` is the last row's time. Rows with no value set `origin` and `last`, and nothing else.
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

    @classmethod
    def of(cls, times: pd.DatetimeIndex, values: Array, max_hold: float | None = None) -> Log:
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
        resolution, stated = find_resolution(values), max_hold is not None
        return cls(times, seconds, values, weights, origin, last, step, hold, stated, resolution)

    @cached_property
    def valid_seconds(self) -> float:
        return float(self.weights.sum())

    @property
    def unlogged(self) -> Array:
        """The seconds between the end of each reading's hold and the next reading."""
        return np.diff(self.seconds) - self.weights[:-1]

    def held_until(self, reading: int) -> pd.Timestamp:
        """When a reading's hold ends; never after the last row."""
        hold = pd.Timedelta(seconds=self.weights[reading]).as_unit(self.times.unit)
        return min(self.times[reading] + hold, self.last)
