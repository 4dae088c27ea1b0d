"""A log by calendar days, months or years, in UTC."""

from dataclasses import dataclass

import numpy as np

from pipefit.arrays import Array, IntArray
from pipefit.series.log import Log

_UNITS = {"day": "D", "month": "M", "year": "M"}


@dataclass(frozen=True, eq=False)
class Periods:
    """Every period from a log's first to its last, empty ones included.

    `bounds` are in the log's seconds, `held` is the valid time within each period, and its
    readings run from `edges[k]` to `edges[k + 1]`.
    """

    starts: np.ndarray
    bounds: Array
    edges: IntArray
    held: Array

    @property
    def coverage(self) -> Array:
        return self.held / np.diff(self.bounds)


def periods_of(log: Log, period: str, first_month: int = 0) -> Periods:
    """Divide a log by "day", "month" or "year". A hold that crosses a bound is shared out.

    A year begins with `first_month`, from 0.
    """
    first, last = (log.times[k].to_datetime64().astype(f"M8[{_UNITS[period]}]") for k in (0, -1))
    length = 12 if period == "year" else 1
    first -= (first.astype(np.int64) - first_month) % length
    starts = np.arange(first, last + length + 1, length)
    bounds = (starts.astype("M8[s]") - log.origin.to_datetime64()) / np.timedelta64(1, "s")
    edges = np.searchsorted(log.seconds, bounds)
    previous = np.maximum(edges - 1, 0)
    overhang = log.seconds[previous] + log.weights[previous] - bounds
    elapsed = log.held_through(previous) - np.clip(overhang, 0, log.weights[previous])
    return Periods(starts[:-1], bounds, edges, np.diff(elapsed))
