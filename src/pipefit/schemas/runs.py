"""The table of reliability runs: one file, with one row, for each run."""

import pyarrow as pa

from pipefit.schemas.table import BOOL, FLOAT, FLOATS, INT, TEXT, TEXTS, TIME, Column, Table

_BY_NAME = pa.map_(TEXT, FLOAT)


def _records(**fields: pa.DataType) -> pa.DataType:
    return pa.list_(pa.struct(fields))


_VARIABLES = _records(
    name=TEXT, unit=TEXT, family=TEXT, mean=FLOAT, std=FLOAT, law_id=TEXT, reference_period=TEXT
)
_RESULTS = _records(
    method=TEXT,
    pf=FLOAT,
    beta=FLOAT,
    interval=FLOATS,
    converged=BOOL,
    reason=TEXT,
    log_reliability=FLOAT,
    verdict=TEXT,
    design_point=_BY_NAME,
    shares=_BY_NAME,
    warnings=TEXTS,
    margin_mean=FLOAT,
    margin_std=FLOAT,
    linearity=_records(variable=TEXT, slope=FLOAT, r_squared=FLOAT, values=FLOATS, margins=FLOATS),
)
_ANSWER = {"pf": FLOAT, "beta": FLOAT, "verdict": TEXT, "note": TEXT}
_DENSITY = pa.struct({"label": TEXT, "unit": TEXT, "values": FLOATS, "density": FLOATS})

RUNS = Table(
    "runs",
    "One reliability run, with all that is needed to repeat it.",
    (
        Column("run_id", TEXT, "The run's name, which is also its file's.", required=True),
        Column("case", TEXT, "The case file's name, without its suffix.", required=True),
        Column("title", TEXT, "The case's title, if it has one."),
        Column("created", TIME, "When the run was made.", required=True),
        Column("definition", TEXT, "The case file's content, as JSON.", required=True),
        Column("seed", INT, "The seed of all sampling.", required=True),
        Column("snapshot", TEXT, "The snapshot that gave the laws; null if the case names none."),
        Column("pipefit_version", TEXT, "The release that made the run.", required=True),
        Column("limit_state", TEXT, "The limit state.", required=True),
        Column("target_pf", FLOAT, "The highest acceptable failure probability."),
        Column("target_period", TEXT, "The period that the target is for."),
        Column("reference_period", TEXT, "The period that Pf is for; null if no load varies."),
        Column("length_m", FLOAT, "The length of pipe that Pf is for; null for a cross-section."),
        Column("method", TEXT, "The soundest method that gave an answer, which decides the run."),
        Column("pf", FLOAT, "Its failure probability."),
        Column("beta", FLOAT, "Its safety index."),
        Column("verdict", TEXT, "met, missed or undecided; null without a target."),
        Column("sample_interval", FLOATS, "90 % interval of Pf from the finite samples."),
        Column("variables", _VARIABLES, "Each input as it was used, in its working unit."),
        Column(
            "results",
            _RESULTS,
            "One for each method. Where `beta` is null, `pf` is null or only a bound.",
        ),
        Column("details", _BY_NAME, "The beam's response on random soil; names carry the units."),
        Column(
            "comparison",
            _records(variable=TEXT, family=TEXT, chosen=BOOL, **_ANSWER),
            "The case with the law of one variable, or of `all`, changed for another family.",
        ),
        Column(
            "design",
            _records(name=TEXT, value=FLOAT, unit=TEXT, **_ANSWER),
            "Wall thicknesses, pressures and residual lives, each with the Pf that it gives.",
        ),
        Column(
            "sweep",
            _records(inputs=pa.map_(TEXT, TEXT), regression_life=FLOAT, **_ANSWER),
            "The case at each combination of the swept inputs.",
        ),
        Column("stress", _DENSITY, "The density of the load effect; one value if it is constant."),
        Column("strength", _DENSITY, "The density of what resists it; one value if constant."),
        Column("warnings", TEXTS, "What to know before relying on the run."),
    ),
)

TABLES = (RUNS,)
