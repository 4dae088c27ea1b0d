"""The highest value of each day, month or year of a log."""

import numpy as np

from pipefit.arrays import IntArray
from pipefit.series.log import Log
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
