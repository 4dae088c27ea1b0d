"""Splitting a log into stationary regimes and what lies between them."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import timedelta
from numbers import Integral, Real

import numpy as np
import pandas as pd

from pipefit.arrays import Array, IntArray
from pipefit.durations import seconds
from pipefit.errors import InputError
from pipefit.series.change_points.changes import Changes, find_changes
from pipefit.series.log import Log
from pipefit.series.operation.cyclic_stretches import Cycles
from pipefit.series.operation.demand_cycles import find_cycles
from pipefit.series.operation.states import DRIFT_TOLERANCE, Rules, joins, measure, name_states
from pipefit.series.sampling.outages import find_frozen, find_gaps, shortest_gap
from pipefit.series.sampling.time_index import times_of
from pipefit.series.spikes import find_spikes

_COLUMNS = ["start", "end", "n", "mean", "std", "stationary", "state"]
_COLUMNS += ["min", "max", "spikes", "drift", "drift_ratio", "period_s", "swing"]


@dataclass(frozen=True, eq=False)
class Split:
    """`rows` tile the log, and their `n` count off its readings. `spikes` lie in its regimes."""

    rows: pd.DataFrame
    spikes: IntArray
    penalty: float
    block: int


def split_regimes(
    series: pd.Series,
    min_samples: int = 20,
    min_duration: str | timedelta = "12h",
    *,
    max_hold: str | timedelta | None = None,
    drift_tolerance: float = DRIFT_TOLERANCE,
) -> pd.DataFrame:
    """Split a log where its level or its scatter changes.

    The rows tile the series: each `end` is the next `start`, and `n` adds up to the number of valid
    readings. `state` is stationary, short (steady, but too short for a regime), transient, drift,
    oscillation, shutdown, frozen or gap. `mean` and `std` are time-weighted, and leave out a
    regime's `spikes`. `attrs` records the penalty of the search and the rules in force.

    Parameters
    ----------
    series : the readings, with an index of times, periods or elapsed times.
    min_samples, min_duration : the fewest readings in a regime, and its least length.
    max_hold : the longest time for which a reading holds; by default that follows from how the log
        was written.
    drift_tolerance : how far a line through a regime may move, in standard deviations.

    References
    ----------
    Pichugin, Zyma and Vynnykov (2014), Reliability level of the buried main pipelines linear part,
    for the defaults of 20 readings and 12 h.
    """
    if isinstance(min_samples, bool) or not isinstance(min_samples, Integral) or min_samples < 2:
        raise InputError(f"min_samples must be a whole number, 2 or more, not {min_samples!r}.")
    if not isinstance(drift_tolerance, Real) or not drift_tolerance > 0:
        raise InputError(
            f"drift_tolerance is a positive number of standard deviations, not {drift_tolerance!r}."
        )
    hold = None if max_hold is None else seconds(max_hold)
    if hold == 0:
        raise InputError('max_hold must be longer than 0; write it as "30min" or "2d".')
    rules = Rules(int(min_samples), seconds(min_duration), float(drift_tolerance))
    log = Log.of(*_readings(series), hold)
    split = split_log(log, rules)
    if series.index.dtype.kind == "m":
        for end in ("start", "end"):
            split.rows[end] -= pd.Timestamp(0)
    split.rows.attrs = {
        "penalty": split.penalty,
        "block": split.block,
        "drift_tolerance": rules.drift_tolerance,
        "max_hold_s": log.max_hold,
        "resolution": log.resolution,
    }
    return split.rows


def _readings(series: pd.Series) -> tuple[pd.DatetimeIndex, Array]:
    if not isinstance(series, pd.Series) or (times := times_of(series)) is None:
        raise InputError(
            "split_regimes takes a pandas Series with a DatetimeIndex. From the frame that "
            "pipefit.read gives, pass one series as frame.set_index('time')['value']."
        )
    series = series.set_axis(times)
    if not series.index.is_monotonic_increasing:
        series = series.sort_index(kind="stable")
    try:
        if series.dtype.kind in "cmM":
            raise TypeError
        values = np.ascontiguousarray(series.to_numpy(dtype=float, na_value=np.nan))
    except (TypeError, ValueError):
        raise InputError(
            "the series must hold real numbers; pipefit.read turns a file's text into numbers."
        ) from None
    if not np.isfinite(values).any():
        raise InputError("the series holds no valid reading, so there is nothing to split.")
    repeats = np.flatnonzero(series.index.asi8[1:] == series.index.asi8[:-1])
    if len(repeats):
        same = np.isclose(values[repeats], values[repeats + 1], rtol=0, atol=0, equal_nan=True)
        if not same.all():
            raise InputError(
                f"the series holds different values at {series.index[repeats[~same][0]]}: pass "
                "one sensor at a time, and give local times their zone."
            )
    # A hold may end between two whole seconds.
    return series.index if series.index.unit in ("us", "ns") else series.index.as_unit("us"), values


def split_log(log: Log, rules: Rules) -> Split:
    """Split a log that holds at least one reading."""
    gaps = find_gaps(log, rules.min_duration)
    frozen = find_frozen(log, rules.min_samples, rules.min_duration)
    fixed = np.unique(np.concatenate(([0, len(log.values)], gaps, frozen.ravel())))
    spikes, medians = find_spikes(
        log.values, log.resolution, min(3, (rules.min_samples - 1) // 2 or 1)
    )
    # A value that held for long is no spike, however few rows it takes.
    brief = log.weights[spikes] < max(shortest_gap(log, rules.min_duration), 4 * log.step)
    spikes = spikes[brief]
    calm = log.values.copy()
    calm[spikes] = medians[brief]
    changes = find_changes(
        calm, log.weights, fixed, log.resolution, rules.min_samples, rules.min_duration
    )
    del calm
    cycles = Cycles(log, find_cycles(log))
    changes, spikes = cycles.applied(changes, fixed), cycles.true_spikes(spikes)

    edges, states = _joined(log, changes, spikes, gaps, rules, cycles)
    spikes = spikes[(states == "stationary")[np.searchsorted(edges, spikes, "right") - 1]]
    rows = _rows(log, edges, states, spikes)
    rows["period_s"], rows["swing"] = cycles.of_stretches(edges)
    return Split(_with_gaps(log, rows, gaps, rules), spikes, changes.penalty, changes.block)


def _joined(
    log: Log, changes: Changes, spikes: IntArray, gaps: IntArray, rules: Rules, cycles: Cycles
) -> tuple[IntArray, np.ndarray]:
    """The edges and states that are left once the pieces of each drift or transient are one."""
    edges, stirred = changes.edges, changes.unsettled
    while True:
        pieces = measure(log, edges, spikes)
        lengths, periods = _lengths(log, edges, gaps), cycles.of_stretches(edges)[0]
        states = name_states(log, pieces, lengths, stirred, periods, rules)
        opens = np.append(True, ~joins(log, pieces, states) | np.isin(edges[1:-1], gaps))
        if opens.all():
            return edges, states
        stirred = np.logical_or.reduceat(states == "transient", np.flatnonzero(opens))
        edges = edges[np.append(opens, True)]


def _lengths(log: Log, edges: IntArray, gaps: IntArray) -> Array:
    """The seconds from the start of each stretch to its end."""
    lasts = edges[1:] - 1
    final = min(log.seconds[-1] + log.weights[-1], (log.last - log.origin).total_seconds())
    ends = np.append(log.seconds[edges[1:-1]], final)
    ends = np.where(np.isin(edges[1:], gaps), log.seconds[lasts] + log.weights[lasts], ends)
    return ends - log.seconds[edges[:-1]]


def _rows(log: Log, edges: IntArray, states: np.ndarray, spikes: IntArray) -> pd.DataFrame:
    stretches = measure(log, edges, spikes)
    return pd.DataFrame(
        {
            "start": log.times[edges[:-1]],
            "n": stretches.n,
            "mean": stretches.mean,
            "std": stretches.std,
            "state": states,
            "min": np.minimum.reduceat(log.values, edges[:-1]),
            "max": np.maximum.reduceat(log.values, edges[:-1]),
            "spikes": np.diff(np.searchsorted(spikes, edges)),
            "drift": stretches.drift,
            "drift_ratio": stretches.drift_ratio,
        }
    )


def _with_gaps(log: Log, rows: pd.DataFrame, gaps: IntArray, rules: Rules) -> pd.DataFrame:
    """Put the gaps between the rows, and stretch the rows from the log's first time to its last."""
    starts = [log.held_until(reading) for reading in gaps - 1]
    shortest = shortest_gap(log, rules.min_duration)
    if log.seconds[0] > shortest:
        starts.insert(0, log.origin)
    else:
        rows.loc[0, "start"] = log.origin
    if (log.last - log.held_until(-1)).total_seconds() > shortest:
        starts.append(log.held_until(-1))
    if starts:
        silent = pd.DataFrame({"start": starts, "n": 0, "state": "gap", "spikes": 0})
        rows = pd.concat([rows, silent]).sort_values("start", kind="stable", ignore_index=True)
    rows["end"] = rows["start"].shift(-1, fill_value=log.last)
    rows["stationary"] = rows["state"] == "stationary"
    return rows[_COLUMNS]
