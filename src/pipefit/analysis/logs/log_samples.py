"""What the analyses of pressure and of temperature share."""

from dataclasses import replace

import numpy as np
import pandas as pd

from pipefit.analysis.findings import Findings
from pipefit.analysis.series_data import SeriesData
from pipefit.arrays import Array, BoolArray, IntArray
from pipefit.errors import InputError
from pipefit.laws.estimation.censoring import Censored
from pipefit.laws.sample import OPEN, Sample, make_sample, sides_of
from pipefit.schemas.laws import LawRow
from pipefit.schemas.timeseries import TRACES, TraceRow
from pipefit.series.loads.block_maxima import period_peaks
from pipefit.series.log import DAY, Log
from pipefit.series.sensor_faults import find_faults

_TRACE_SPANS = 2000


def log_of(data: SeriesData) -> Log:
    """The readings that count: without those that are excluded, and a thermometer's faults."""
    times, values, faults = screened(data)
    values = np.where(faults, np.nan, values) if faults.any() else values
    return Log.of(times, values, data.regimes.max_hold, sides_of(data.frame.get("censored")))


def peak_sample(log: Log, readings: IntArray) -> Sample:
    """The peaks of some periods, each of equal weight."""
    sides = None if log.censored is None else log.censored[readings]
    values, step = log.values[readings], log.resolution
    return make_sample(values, resolution=step, dependent=True, censored=sides)


def with_likely_peaks(log: Log) -> Log:
    """`log` with each day's censored top raised to where the other days' maxima would put it."""
    if log.censored is None:
        return log
    days = period_peaks(log, "day")
    censored = Censored.of(peak_sample(log, days))
    if censored is None or len(np.unique(log.values[days][censored.sides == 0])) < 3:
        return log
    with np.errstate(all="ignore"):
        likely = censored.completed(("gumbel",), OPEN).values
    values = log.values.copy()
    values[days] = np.maximum(likely, values[days])
    return replace(log, values=values)


def screened(data: SeriesData) -> tuple[pd.DatetimeIndex, Array, BoolArray]:
    """The times, the values with NaN for those that are excluded, and which are faults."""
    times = pd.DatetimeIndex(data.frame["time"])
    values = data.frame["value"].to_numpy(float)
    if spans := data.settings.exclude:
        excluded = np.any([(times >= start) & (times <= end) for start, end in spans], axis=0)
        if not np.isfinite(values[~excluded]).any():
            raise InputError(
                f"`exclude` leaves none of the readings, which run from {times[0]:%Y-%m-%d %H:%M} "
                f"to {times[-1]:%Y-%m-%d %H:%M} UTC. Narrow it in pipefit.toml."
            )
        values = np.where(excluded, np.nan, values)
    faults = np.zeros(len(values), bool)
    if data.kind == "temperature":
        valid = np.isfinite(values)
        seconds = (times - times[0]).total_seconds().to_numpy()
        faults[valid] = find_faults(seconds[valid], values[valid])
    return times, values, faults


def warn_of_idle_exclusions(data: SeriesData, findings: Findings) -> None:
    for start, end in data.settings.exclude or ():
        if not data.frame["time"].between(start, end).any():
            findings.warn(
                f"`exclude` finds no reading from {start:%Y-%m-%d %H:%M:%S} to "
                f"{end:%Y-%m-%d %H:%M:%S} UTC. A time with no zone is taken as UTC."
            )


def sample_of(log: Log, readings: slice | IntArray | BoolArray = slice(None)) -> Sample:
    """Some of a log's readings, as a time-weighted, dependent sample."""
    values, weights = log.values[readings], log.weights[readings]
    return make_sample(
        values,
        weights=weights,
        resolution=log.resolution,
        dependent=True,
        duration=weights.sum(),
        censored=None if log.censored is None else log.censored[readings],
    )


def extent(log: Log, readings: slice | IntArray | BoolArray = slice(None)) -> LawRow:
    """The columns that place the law of some readings, at a point in time, within their log."""
    times = log.times[readings]
    share = log.weights[readings].sum() / log.valid_seconds if len(times) else None
    start, end = (times[0], times[-1]) if len(times) else (None, None)
    return {"reference_period": "point_in_time", "start": start, "end": end, "share": share}


def spoken(seconds: float) -> str:
    """A length of time, in the unit that suits it."""
    for unit, length in (("days", DAY), ("h", 3600), ("min", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:,.1f}".removesuffix(".0") + f" {unit}"
    return f"{seconds:.3g} s"


def warn_of_outages(log: Log, frozen_seconds: float, findings: Findings) -> None:
    """Say how much of the record is missing, and how much of the rest is one repeated value."""
    span = (log.last - log.origin).total_seconds()
    missing = span - log.valid_seconds
    if missing > 0.05 * span:
        findings.warn(
            f"{spoken(missing)} ({missing / span:.0%} of the record) have no valid reading, and "
            f"no law covers them. A reading was held for at most {spoken(log.max_hold)}; if the "
            "log is written on change, raise max_hold."
        )
    if frozen_seconds:
        findings.warn(
            f"The value is frozen for {spoken(frozen_seconds)} "
            f"({frozen_seconds / log.valid_seconds:.1%} of the valid time). That time stays in "
            "the overall law; if the sensor was stuck, remove those readings."
        )


def add_trace(log: Log, findings: Findings) -> None:
    bounds: Array = np.linspace(log.seconds[0], log.seconds[-1], _TRACE_SPANS, endpoint=False)
    firsts = np.unique(np.searchsorted(log.seconds, bounds))
    held = np.add.reduceat(log.weights, firsts)
    findings.add(
        TRACES,
        TraceRow(
            time=list(log.times[firsts].to_pydatetime()),
            low=np.minimum.reduceat(log.values, firsts),
            mean=np.add.reduceat(log.weights * log.values, firsts) / held,
            high=np.maximum.reduceat(log.values, firsts),
        ),
    )
