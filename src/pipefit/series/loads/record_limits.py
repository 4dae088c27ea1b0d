"""What keeps a log from standing for a year: lost seasons, a cut-off top, a lone excursion."""

from calendar import month_name
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pipefit.series.loads.block_maxima import period_peaks
from pipefit.series.log import DAY, Log
from pipefit.series.seasons import calendar_of

# A pile at the top holds at least this many readings, and this many times any level just below.
_PILE, _LEVELS_BELOW = 4, 5
# Up to this many days may stand apart. The next few show how widely high days are spaced.
_MOST_LONE, _YARDSTICK = 3, 8
# Exponential peaks leave a gap of this many spacings in about one record in 400.
_APART = 10.0
# A smaller excursion, as a share of the value, cannot decide anything.
_SLIGHT = 0.03


def missing_months(log: Log) -> list[str]:
    """The months that a log has under half of, if they amount to a season that it has not seen.

    A single month between two that were logged does not.
    """
    laps = calendar_of(log).laps
    # A log that is kept for part of each day is thin in every month, and misses none.
    unseen = laps < np.clip(laps.max() / 2, 0.1, 0.5)
    if not (unseen & np.roll(unseen, 1)).any() and unseen.sum() < 3:
        return []
    return [month_name[month + 1] for month in np.flatnonzero(unseen).tolist()]


def share_at_top(log: Log) -> float:
    """The share of the time at which the readings pile up at their maximum, or are censored."""
    if log.censored is not None and (log.censored > 0).any():
        return float(log.weights[log.censored > 0].sum() / log.valid_seconds)
    rest, held = log.values, []
    for _ in range(1 + _LEVELS_BELOW):
        level = rest.max(initial=-np.inf)
        held.append(log.weights[log.values == level].sum())
        rest = rest[rest < level]
    piled = np.count_nonzero(log.values == log.values.max()) >= _PILE
    return float(held[0] / log.valid_seconds) if piled and held[0] >= _PILE * max(held[1:]) else 0.0


@dataclass(frozen=True, eq=False)
class Excursion:
    """Readings far above all others, from `start` to `end`; and the log `without` them.

    The highest is `value`, at `time`. `count` is the number of separate excursions, and `start`
    and `end` are those of the highest.
    """

    time: pd.Timestamp
    value: float
    start: pd.Timestamp
    end: pd.Timestamp
    count: int
    without: Log


def lone_excursion(log: Log) -> Excursion | None:
    """The top of a log, if a few days at most stand far above the rest."""
    days = period_peaks(log, "day")
    # A value that is held into the next day is that day's maximum too.
    peaks = np.sort(log.values[np.union1d(days, log.values.argmax()).astype(int)])[::-1]
    for count in range(min(_MOST_LONE, len(peaks) - _YARDSTICK - 1), 0, -1):
        rest = peaks[count : count + _YARDSTICK + 1]
        spacing = max((rest[:-1] - rest[-1]).mean(), log.resolution / 2)
        if peaks[count - 1] - rest[0] > max(_APART * spacing, _SLIGHT * abs(rest[0])):
            return _above(log, float(rest[0]))
    return None


def _above(log: Log, limit: float) -> Excursion:
    high = np.flatnonzero(log.values > limit)
    runs = np.split(high, np.flatnonzero(np.diff(log.seconds[high]) > DAY / 4) + 1)
    top = int(log.values.argmax())
    [run] = (run for run in runs if run[0] <= top <= run[-1])
    # The readings give way to the one before, so that their days still count as whole.
    earlier = np.maximum.accumulate(np.where(log.values > limit, 0, np.arange(len(log.values))))
    without = replace(log, values=np.minimum(log.values[earlier], limit))
    times = log.times[[top, run[0], run[-1]]]
    return Excursion(times[0], float(log.values[top]), times[1], times[2], len(runs), without)
