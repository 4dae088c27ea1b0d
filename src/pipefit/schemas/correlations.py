"""The table of correlation functions."""

from pipefit.schemas.table import (
    BOOL,
    FLOAT,
    FLOATS,
    INT,
    SERIES_ID,
    TEXT,
    TEXTS,
    Column,
    Table,
)

CORRELATIONS = Table(
    "correlations",
    "One row a correlation function: along a route, along a stretch of it, or in time.",
    (
        SERIES_ID,
        Column("correlation_id", TEXT, "Readable, and stable across refreshes.", required=True),
        Column("law_id", TEXT, "The law of the same sample."),
        Column("position_unit", TEXT, "Unit of positions and lags: m or s.", required=True),
        Column("verdict", TEXT, "estimated, shorter than the spacing, or not estimable.", True),
        Column("reason", TEXT, "Why this model, or why none, in plain words."),
        Column("model", TEXT, "exponential, gaussian, second_order or damped_cosine."),
        Column("method", TEXT, "How the parameters were fitted: least squares or likelihood."),
        Column("alpha", FLOAT, "Rate of decay, per `position_unit`."),
        Column("omega", FLOAT, "Wavenumber of the damped cosine, in radians per `position_unit`."),
        Column("scale_of_fluctuation", FLOAT, "Twice the area under the model."),
        Column("scale_low", FLOAT, "Lower end of the scale's 95 % interval."),
        Column("scale_high", FLOAT, "Upper end of the scale's 95 % interval."),
        Column("nugget", FLOAT, "Share of the variance that is uncorrelated at any lag."),
        Column("n", INT, "Number of values."),
        Column("sample_mean", FLOAT, "Mean of the values, in the series' unit."),
        Column("sample_std", FLOAT, "Their standard deviation (divisor n), trend included."),
        Column("first_position", FLOAT, "Where the sample starts."),
        Column("last_position", FLOAT, "Where the sample ends."),
        Column("spacing", FLOAT, "Median distance between neighbouring positions."),
        Column("trend", FLOAT, "Slope removed before the fit, per `position_unit`; 0 if none."),
        Column("stationary", BOOL, "No trend, and no shift in the level or the scatter."),
        Column("ergodic", BOOL, "The correlation dies out well within the sample's length."),
        Column("breaks", FLOATS, "Positions at which a new homogeneous stretch starts."),
        Column("periods", FLOATS, "Hidden periods, in `position_unit`."),
        Column("lags", FLOATS, "Lags of the estimate, from 0."),
        Column("estimate", FLOATS, "The sample's correlation at each lag."),
        Column("band", FLOATS, "Half-width of the estimate's 95 % band at each lag."),
        Column("warnings", TEXTS, "What limits the result."),
        Column("pipe_diameter_mm", FLOAT, "The pipe that the bed coefficient is for."),
        Column("bed_coefficient_kn_m3", FLOAT, "Bed coefficient at the mean modulus."),
    ),
)

TABLES = (CORRELATIONS,)
