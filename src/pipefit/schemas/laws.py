"""The tables of laws: the chosen ones, their rivals, their tests, samples and drift."""

import pyarrow as pa

from pipefit.quantities import NUMBER_ATTRIBUTES, TEXT_ATTRIBUTES
from pipefit.schemas.table import (
    BOOL,
    FLOAT,
    FLOATS,
    INT,
    SERIES_ID,
    TEXT,
    TEXTS,
    TIME,
    Column,
    Table,
)

# The standard normal scores at which `quantiles` is tabulated.
SCORES = tuple(step / 20 for step in range(-160, 161))

LAW_ID = Column("law_id", TEXT, "The law's name; the same from refresh to refresh.", required=True)
ATTRIBUTE_COLUMNS = tuple(
    Column(name, kind, f"The {name.replace('_', ' ')} that the sample shares, if any.")
    for names, kind in ((TEXT_ATTRIBUTES, TEXT), (NUMBER_ATTRIBUTES, FLOAT))
    for name in names
)
INTERVALS = pa.list_(
    pa.struct([("name", TEXT), ("estimate", FLOAT), ("low", FLOAT), ("high", FLOAT)])
)

DISTRIBUTIONS = Table(
    "distributions",
    "One sample a row, with its chosen law.",
    (
        LAW_ID,
        SERIES_ID,
        Column("snapshot", TEXT, "The snapshot that holds the row."),
        Column("kind", TEXT, "pressure, temperature, tensile, soil or geometry.", required=True),
        Column("section", TEXT, "The folder below the kind's; empty for none.", required=True),
        Column("series", TEXT, "The tag, column or quantity that names the series.", required=True),
        Column("quantity", TEXT, "What the law describes.", required=True),
        Column("unit", TEXT, "The unit of the values, moments and quantiles.", required=True),
        Column(
            "scope",
            TEXT,
            "overall, regime, mode, season, group, maximum or minimum.",
            required=True,
        ),
        Column("reference_period", TEXT, "point_in_time, day, month or year; null if timeless."),
        Column("start", TIME, "When the sample begins."),
        Column("end", TIME, "When the sample ends."),
        Column("share", FLOAT, "The sample's share of the series' valid time."),
        Column("start_position", FLOAT, "Where along the route the sample begins, in m."),
        Column("end_position", FLOAT, "Where along the route the sample ends, in m."),
        Column("depth", FLOAT, "The sensor's depth, in m."),
        Column("family", TEXT, "The chosen family; null when the data support no law."),
        Column("parameters", TEXT, "The law's parameters, as JSON."),
        Column("n", INT, "The number of values.", required=True),
        Column("n_effective", FLOAT, "The number of independent values that they are worth."),
        Column("resolution", FLOAT, "The rounding step; 0 for none."),
        Column("correlation_time", FLOAT, "The integrated correlation time, in readings."),
        Column("sample_mean", FLOAT, "The mean; time-weighted for a time series."),
        Column("sample_std", FLOAT, "The standard deviation; time-weighted for a time series."),
        Column("sample_min", FLOAT, "The least value."),
        Column("sample_max", FLOAT, "The greatest value."),
        Column("p_value", FLOAT, "The p-value of the test that decides the verdict."),
        Column("misfit", FLOAT, "How far the law lies from the sample."),
        Column(
            "verdict",
            TEXT,
            "accepted, rejected, nonparametric, constant, untested or too_few.",
            required=True,
        ),
        Column("reason", TEXT, "Why this law was chosen."),
        Column("warnings", TEXTS, "What to know before relying on the law."),
        Column("stale", BOOL, "True when the last refit failed and the law is an older one."),
        *ATTRIBUTE_COLUMNS,
        Column("intervals", INTERVALS, "95 % intervals of the parameters and design quantiles."),
        Column("quantiles", FLOATS, "Values at standard normal scores -8 to 8, in steps of 0.05."),
        Column("pipefit_version", TEXT, "The release that fitted the law.", required=True),
    ),
)

CANDIDATES = Table(
    "candidates",
    "Every family tried on a sample, chosen or not.",
    (
        SERIES_ID,
        LAW_ID,
        Column("family", TEXT, "The family.", required=True),
        Column("chosen", BOOL, "Whether it is the sample's law.", required=True),
        Column("parameters", TEXT, "Its parameters, as JSON; null when it could not be fitted."),
        Column("log_likelihood", FLOAT, "Its log likelihood."),
        Column("aic", FLOAT, "Akaike's criterion."),
        Column("p_value", FLOAT, "The p-value of its deciding test."),
        Column("misfit", FLOAT, "How far it lies from the sample."),
        Column("verdict", TEXT, "Its verdict."),
        Column("note", TEXT, "Why it was set aside, or what limits it."),
    ),
)

TESTS = Table(
    "tests",
    "Every test of fit made on a sample.",
    (
        SERIES_ID,
        LAW_ID,
        Column("family", TEXT, "The family under test."),
        Column("test", TEXT, "The test's name.", required=True),
        Column("statistic", FLOAT, "Its statistic."),
        Column("dof", FLOAT, "Its degrees of freedom, where it has them."),
        Column("p_value", FLOAT, "Its p-value."),
        Column("valid", BOOL, "False when the sample breaks the test's assumptions."),
        Column("decides", BOOL, "Whether it decides the family's verdict."),
        Column("note", TEXT, "Which assumption fails, or how the p-value was found."),
        Column("edges", FLOATS, "Chi-square: the edges of the bins."),
        Column("observed", FLOATS, "Chi-square: the count in each bin."),
        Column("expected", FLOATS, "Chi-square: the count that the law expects there."),
    ),
)

OUTLINES = Table(
    "outlines",
    "One row a law: its sample in brief, for drawing.",
    (
        SERIES_ID,
        LAW_ID,
        Column("edges", FLOATS, "The edges of the histogram's bins, which leave out far outliers."),
        Column("shares", FLOATS, "The sample's share in each bin; by time for a time series."),
        Column("values", FLOATS, "At most 80 of the values, the least and greatest among them."),
        Column("scores", FLOATS, "The normal score of each: how far into the sample it lies."),
    ),
)

DRIFT = Table(
    "drift",
    "Laws that their latest refit moved beyond their sampling error.",
    (
        SERIES_ID,
        LAW_ID,
        Column("since", TEXT, "The snapshot that held the earlier law.", required=True),
        Column("message", TEXT, "What moved, and by how much.", required=True),
    ),
)

TABLES = (DISTRIBUTIONS, CANDIDATES, TESTS, OUTLINES, DRIFT)
