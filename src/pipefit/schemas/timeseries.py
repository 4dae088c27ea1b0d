"""The tables of time series: regimes, modes, loads, cycles, seasons and a trace to draw."""

from datetime import datetime
from typing import Annotated, Any, TypedDict

from pipefit.schemas.table import SeriesId, Table
from pipefit.terms import (
    Null,
    PeakKind,
    State,
)


class RegimeRow(TypedDict, total=False):
    """The stretches of a pressure series, in order. Each ends where the next starts."""

    series_id: SeriesId
    start: Annotated[datetime, "When the stretch begins."]
    end: Annotated[datetime, "When the next one begins, or the last reading's time."]
    state: Annotated[
        State, "stationary, short, transient, drift, oscillation, shutdown, frozen or gap."
    ]
    stationary: Annotated[bool, "Whether it is a stationary regime."]
    n: Annotated[int, "The number of readings, spikes included."]
    mean: Annotated[
        float | Null, "The time-weighted mean, in MPa; a regime's leaves out its spikes."
    ]
    std: Annotated[float | Null, "The standard deviation, likewise."]
    min: Annotated[float | Null, "The least reading, spikes included."]
    max: Annotated[float | Null, "The greatest reading, spikes included."]
    spikes: Annotated[int | Null, "Readings that are left out of the regime's law."]
    drift: Annotated[float | Null, "How far a fitted line moves from start to end, in MPa."]
    drift_ratio: Annotated[float | Null, "The size of the drift over the scatter about that line."]
    period_s: Annotated[float | Null, "A day or a week, if the stretch repeats itself so."]
    swing: Annotated[float | Null, "From the lowest to the highest of that cycle, in MPa."]
    correlation_time: Annotated[float | Null, "The integrated correlation time, in readings."]
    n_effective: Annotated[float | Null, "The number of independent readings that it is worth."]
    adf_statistic: Annotated[float | Null, "The augmented Dickey-Fuller statistic."]
    adf_p_value: Annotated[float | Null, "Its p-value; a small one speaks against a random walk."]
    kpss_statistic: Annotated[float | Null, "The KPSS statistic."]
    kpss_p_value: Annotated[
        float | Null, "Its p-value, 0.01 to 0.1; a small one speaks for a drift."
    ]
    law_id: Annotated[str | Null, "The law of a stationary regime."]
    mode: Annotated[int | Null, "The operating mode that a stationary regime belongs to."]


class ModeRow(TypedDict, total=False):
    """Operating modes: stationary regimes of like level and scatter, from the lowest level up."""

    series_id: SeriesId
    mode: Annotated[int, "The mode's number, from 1."]
    law_id: Annotated[str, "The law of its readings."]
    regimes: Annotated[int, "How many regimes it holds."]
    share: Annotated[float, "Its share of the series' valid time."]
    mean: Annotated[float | Null, "Its time-weighted mean, in MPa."]
    std: Annotated[float | Null, "Its time-weighted standard deviation, in MPa."]


class OperationRow(TypedDict, total=False):
    """One row a pressure series: how it was split, and its time above the operating limit."""

    series_id: SeriesId
    valid_s: Annotated[float, "The time that the overall law covers."]
    stationary_share: Annotated[float | Null, "The share of it that lies in stationary regimes."]
    max_hold_s: Annotated[float | Null, "The longest time for which a reading was taken to hold."]
    penalty: Annotated[float | Null, "The search's typical cost of a change, in MPa squared."]
    block: Annotated[int | Null, "Readings averaged into one point of the search."]
    drift_tolerance: Annotated[float | Null, "The greatest `drift_ratio` that is still stationary."]
    max_operating_pressure: Annotated[float | Null, "The stated limit, in MPa."]
    time_above_s: Annotated[float | Null, "The time spent above the limit."]
    share_above: Annotated[float | Null, "That time over the valid time."]
    excursions: Annotated[int | Null, "How often the pressure rose above the limit."]
    longest_excursion_s: Annotated[float | Null, "The longest time above it at a stretch."]
    highest: Annotated[float | Null, "The highest reading, in MPa."]
    share_at_top: Annotated[float | Null, "The share of the time piled up at exactly that, or 0."]
    relief_pressure: Annotated[float | Null, "The stated relief pressure, in MPa."]
    excursion_time: Annotated[datetime | Null, "When the highest was read, if it stands alone."]
    excursion_file: Annotated[str | Null, "The raw file that holds it."]
    excursion_line: Annotated[int | Null, "Its line there."]
    unit_change: Annotated[datetime | Null, "When the log steps as if its unit had changed."]


class CycleRow(TypedDict, total=False):
    """Rainflow counts of pressure (ASTM E1049), one row a bin of range that holds a cycle."""

    series_id: SeriesId
    range_low: Annotated[float, "The bin holds ranges above this, in MPa."]
    range_high: Annotated[float, "It holds ranges up to and including this."]
    count: Annotated[float, "The number of cycles; a half cycle counts 0.5."]
    per_year: Annotated[float | Null, "The count over the valid time, in years."]
    mean: Annotated[float | Null, "The mean pressure of these cycles, in MPa."]
    equivalent_range: Annotated[float | Null, "The cube root of their mean cubed range, in MPa."]


class ExtremeRow(TypedDict, total=False):
    """The highest or lowest value of each period, to which a law of extremes was fitted."""

    series_id: SeriesId
    law_id: Annotated[str, "That law."]
    time: Annotated[datetime, "When the value was read."]
    value: Annotated[float, "The value, in the series' unit."]


class FaultRow(TypedDict, total=False):
    """Readings of a temperature sensor that no law counts: leaps that the ground cannot make."""

    series_id: SeriesId
    time: Annotated[datetime, "When the value was read."]
    value: Annotated[float, "The value, in degC."]


class PeakRow(TypedDict, total=False):
    """The events from which a yearly maximum was extrapolated, one row for each kind."""

    series_id: SeriesId
    law_id: Annotated[str, "That law."]
    kind: Annotated[PeakKind, "high_spells (runs of high days) or surges."]
    threshold: Annotated[float, "The pressure that each event passed, in MPa."]
    excesses: Annotated[list[float], "By how much, in MPa, the highest first."]
    scale: Annotated[float, "The best estimate of the mean excess, in MPa."]
    years: Annotated[float, "The length of the record."]


class SeasonalModelRow(TypedDict, total=False):
    """One row a temperature series: level + trend t + the sum over k of cosines[k] cos(2 pi k t) +
    sines[k] sin(2 pi k t), with k from 1 and t in years of 365.2425 days since `origin`.
    """

    series_id: SeriesId
    origin: Annotated[datetime, "The first of January at which t is 0."]
    level: Annotated[float, "The yearly mean at `origin`, in degC."]
    trend: Annotated[float | Null, "In degC a year; null when the record is too short to show one."]
    trend_error: Annotated[float | Null, "Its standard error, allowing for autocorrelation."]
    cosines: Annotated[
        list[float] | Null, "The cosine terms, in degC; empty for too short a record."
    ]
    sines: Annotated[list[float] | Null, "The sine terms, in degC."]
    amplitude: Annotated[float | Null, "Half the model's range over a year, in degC."]
    warmest_day: Annotated[float | Null, "The day of the year on which the model is highest."]
    coldest_day: Annotated[float | Null, "The day of the year on which it is lowest."]
    residual_std: Annotated[float | Null, "The scatter about the model, in degC."]
    r_squared: Annotated[float | Null, "The share of the variance that the model explains."]
    year_coverage: Annotated[float | Null, "The share of the calendar year that the record covers."]
    tie_in_temperature: Annotated[float | Null, "The stated tie-in temperature, in degC."]


class TraceRow(TypedDict, total=False):
    """One row a time series: its outline in at most 2,000 equal spans of time, for drawing."""

    series_id: SeriesId
    time: Annotated[list[datetime] | Null, "The first reading's time in each span that has one."]
    low: Annotated[list[float] | Null, "The least reading in the span."]
    mean: Annotated[list[float] | Null, "The time-weighted mean."]
    high: Annotated[list[float] | Null, "The greatest reading."]


REGIMES = Table("regimes", RegimeRow)
MODES = Table("modes", ModeRow)
OPERATION = Table("operation", OperationRow)
CYCLES = Table("cycles", CycleRow)
EXTREMES = Table("extremes", ExtremeRow)
FAULTS = Table("faults", FaultRow)
PEAKS = Table("peaks", PeakRow)
SEASONAL_MODELS = Table("seasonal_models", SeasonalModelRow)
TRACES = Table("traces", TraceRow)

TABLES: tuple[Table[Any], ...] = (
    REGIMES,
    MODES,
    OPERATION,
    CYCLES,
    EXTREMES,
    FAULTS,
    PEAKS,
    SEASONAL_MODELS,
    TRACES,
)
