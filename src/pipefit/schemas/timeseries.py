"""The tables of time series: regimes, modes, loads, cycles, seasons and a trace to draw."""

import pyarrow as pa

from pipefit.schemas.table import (
    BOOL,
    FLOAT,
    FLOATS,
    INT,
    SERIES_ID,
    TEXT,
    TIME,
    Column,
    Table,
)

REGIMES = Table(
    "regimes",
    "The stretches of a pressure series, in order. They tile it: each ends where the next starts.",
    (
        SERIES_ID,
        Column("start", TIME, "When the stretch begins.", required=True),
        Column("end", TIME, "When the next one begins, or the last reading's time.", required=True),
        Column(
            "state",
            TEXT,
            "stationary, short, transient, drift, oscillation, shutdown, frozen or gap.",
            required=True,
        ),
        Column("stationary", BOOL, "Whether it is a stationary regime.", required=True),
        Column("n", INT, "The number of readings, spikes included.", required=True),
        Column("mean", FLOAT, "The time-weighted mean, in MPa; a regime's leaves out its spikes."),
        Column("std", FLOAT, "The standard deviation, likewise."),
        Column("min", FLOAT, "The least reading, spikes included."),
        Column("max", FLOAT, "The greatest reading, spikes included."),
        Column("spikes", INT, "Readings that are left out of the regime's law."),
        Column("drift", FLOAT, "How far a fitted line moves from start to end, in MPa."),
        Column("drift_ratio", FLOAT, "The size of the drift over the scatter about that line."),
        Column("correlation_time", FLOAT, "The integrated correlation time, in readings."),
        Column("n_effective", FLOAT, "The number of independent readings that it is worth."),
        Column("adf_statistic", FLOAT, "The augmented Dickey-Fuller statistic."),
        Column("adf_p_value", FLOAT, "Its p-value; a small one speaks against a random walk."),
        Column("kpss_statistic", FLOAT, "The KPSS statistic."),
        Column("kpss_p_value", FLOAT, "Its p-value, 0.01 to 0.1; a small one speaks for a drift."),
        Column("law_id", TEXT, "The law of a stationary regime."),
        Column("mode", INT, "The operating mode that a stationary regime belongs to."),
    ),
)

MODES = Table(
    "modes",
    "Operating modes: stationary regimes of like level and scatter, from the lowest level up.",
    (
        SERIES_ID,
        Column("mode", INT, "The mode's number, from 1.", required=True),
        Column("law_id", TEXT, "The law of its readings.", required=True),
        Column("regimes", INT, "How many regimes it holds.", required=True),
        Column("share", FLOAT, "Its share of the series' valid time.", required=True),
        Column("mean", FLOAT, "Its time-weighted mean, in MPa."),
        Column("std", FLOAT, "Its time-weighted standard deviation, in MPa."),
    ),
)

OPERATION = Table(
    "operation",
    "One row a pressure series: how it was split, and its time above the operating limit.",
    (
        SERIES_ID,
        Column("valid_s", FLOAT, "The time that the overall law covers.", required=True),
        Column("stationary_share", FLOAT, "The share of it that lies in stationary regimes."),
        Column("max_hold_s", FLOAT, "The longest time for which a reading was taken to hold."),
        Column("penalty", FLOAT, "The search's typical cost of a change, in MPa squared."),
        Column("block", INT, "Readings averaged into one point of the search."),
        Column("drift_tolerance", FLOAT, "The greatest `drift_ratio` that is still stationary."),
        Column("max_operating_pressure", FLOAT, "The stated limit, in MPa."),
        Column("time_above_s", FLOAT, "The time spent above the limit."),
        Column("share_above", FLOAT, "That time over the valid time."),
        Column("excursions", INT, "How often the pressure rose above the limit."),
        Column("longest_excursion_s", FLOAT, "The longest time above it at a stretch."),
    ),
)

CYCLES = Table(
    "cycles",
    "Rainflow counts of pressure (ASTM E1049), one row a bin of range that holds a cycle.",
    (
        SERIES_ID,
        Column("range_low", FLOAT, "The bin holds ranges above this, in MPa.", required=True),
        Column("range_high", FLOAT, "It holds ranges up to and including this.", required=True),
        Column("count", FLOAT, "The number of cycles; a half cycle counts 0.5.", required=True),
        Column("per_year", FLOAT, "The count over the valid time, in years."),
        Column("mean", FLOAT, "The mean pressure of these cycles, in MPa."),
        Column("equivalent_range", FLOAT, "The cube root of their mean cubed range, in MPa."),
    ),
)

EXTREMES = Table(
    "extremes",
    "The highest or lowest value of each period, to which a law of extremes was fitted.",
    (
        SERIES_ID,
        Column("law_id", TEXT, "That law.", required=True),
        Column("time", TIME, "When the value was read.", required=True),
        Column("value", FLOAT, "The value, in the series' unit.", required=True),
    ),
)

SEASONAL_MODELS = Table(
    "seasonal_models",
    "One row a temperature series: level + trend t + the sum over k of "
    "cosines[k] cos(2 pi k t) + sines[k] sin(2 pi k t), with k from 1 and t in years of "
    "365.2425 days since `origin`.",
    (
        SERIES_ID,
        Column("origin", TIME, "The first of January at which t is 0.", required=True),
        Column("level", FLOAT, "The yearly mean at `origin`, in degC.", required=True),
        Column("trend", FLOAT, "In degC a year; null when the record is too short to show one."),
        Column("trend_error", FLOAT, "Its standard error, allowing for autocorrelation."),
        Column("cosines", FLOATS, "The cosine terms, in degC; empty for too short a record."),
        Column("sines", FLOATS, "The sine terms, in degC."),
        Column("amplitude", FLOAT, "Half the model's range over a year, in degC."),
        Column("warmest_day", FLOAT, "The day of the year on which the model is highest."),
        Column("coldest_day", FLOAT, "The day of the year on which it is lowest."),
        Column("residual_std", FLOAT, "The scatter about the model, in degC."),
        Column("r_squared", FLOAT, "The share of the variance that the model explains."),
        Column("year_coverage", FLOAT, "The share of the calendar year that the record covers."),
        Column("tie_in_temperature", FLOAT, "The stated tie-in temperature, in degC."),
    ),
)

TRACES = Table(
    "traces",
    "One row a time series: its outline in at most 2,000 equal spans of time, for drawing.",
    (
        SERIES_ID,
        Column("time", pa.list_(TIME), "The first reading's time in each span that has one."),
        Column("low", FLOATS, "The least reading in the span."),
        Column("mean", FLOATS, "The time-weighted mean."),
        Column("high", FLOATS, "The greatest reading."),
    ),
)

TABLES = (REGIMES, MODES, OPERATION, CYCLES, EXTREMES, SEASONAL_MODELS, TRACES)
