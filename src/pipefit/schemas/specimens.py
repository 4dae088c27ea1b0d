"""The tables of tests and measurements on specimens."""

from pipefit.schemas.table import BOOL, FLOAT, INT, SERIES_ID, TEXT, Column, Table

CHARACTERISTIC_VALUES = Table(
    "characteristic_values",
    "One row a tensile or geometry sample: its 5 % value, in the series' unit.",
    (
        SERIES_ID,
        Column("law_id", TEXT, "The sample's law.", required=True),
        Column("n", INT, "Number of specimens.", required=True),
        Column("value", FLOAT, "The 5 % quantile of the law."),
        Column("lower_bound", FLOAT, "The 5 % quantile is above this, with 95 % confidence."),
        Column("method", TEXT, "How the bound was found."),
        Column("minimum", FLOAT, "The stated minimum yield strength."),
        Column("n_below_minimum", INT, "Specimens below the stated minimum."),
        Column("share_below_minimum", FLOAT, "The law's probability below the stated minimum."),
    ),
)

POOLING = Table(
    "pooling",
    "One row an attribute: whether the groups that it forms may share one law.",
    (
        SERIES_ID,
        Column("attribute", TEXT, "What the specimens are grouped by.", required=True),
        Column("groups", INT, "Number of groups that are large enough to compare.", required=True),
        Column("test", TEXT, "The tests that were made."),
        Column("p_level", FLOAT, "P-value of equal levels."),
        Column("p_scatter", FLOAT, "P-value of equal scatter."),
        Column("p_value", FLOAT, "P-value of both together, which decides."),
        Column("between_share", FLOAT, "Share of the variance that lies between the groups."),
        Column("poolable", BOOL, "No difference at the 5 % level; empty when untested."),
    ),
)

TABLES = (CHARACTERISTIC_VALUES, POOLING)
