"""The tables of laws: the chosen ones, their rivals, their tests, samples and drift."""

from datetime import datetime
from typing import Annotated, Any, TypedDict

from pipefit.quantities import Attributes, Kind
from pipefit.schemas.table import SeriesId, Table
from pipefit.terms import (
    FitVerdict,
    Null,
    Period,
    Scope,
)

# The standard normal scores at which `quantiles` is tabulated.
SCORES = tuple(step / 20 for step in range(-160, 161))

LawId = Annotated[str, "The law's name; the same from refresh to refresh."]


class _Sample(TypedDict, total=False):
    law_id: LawId
    series_id: SeriesId
    snapshot: Annotated[str | Null, "The snapshot that holds the row."]
    kind: Annotated[Kind, "pressure, temperature, tensile, soil or geometry."]
    section: Annotated[str, "The folder below the kind's; empty for none."]
    series: Annotated[str, "The tag, column or quantity that names the series."]
    quantity: Annotated[str, "What the law describes."]
    unit: Annotated[str, "The unit of the values, moments and quantiles."]
    scope: Annotated[Scope, "overall, regime, mode, season, group, maximum or minimum."]
    reference_period: Annotated[
        Period | Null, "point_in_time, day, month or year; null if timeless."
    ]
    start: Annotated[datetime | Null, "When the sample begins."]
    end: Annotated[datetime | Null, "When the sample ends."]
    share: Annotated[float | Null, "The sample's share of the series' valid time."]
    start_position: Annotated[float | Null, "Where along the route the sample begins, in m."]
    end_position: Annotated[float | Null, "Where along the route the sample ends, in m."]
    depth: Annotated[float | Null, "The sensor's depth, in m."]
    family: Annotated[str | Null, "The chosen family; null when the data support no law."]
    parameters: Annotated[str | Null, "The law's parameters, as JSON."]
    n: Annotated[int, "The number of values."]
    n_effective: Annotated[float | Null, "The number of independent values that they are worth."]
    resolution: Annotated[float | Null, "The rounding step; 0 for none."]
    correlation_time: Annotated[float | Null, "The integrated correlation time, in readings."]
    sample_mean: Annotated[float | Null, "The mean; time-weighted for a time series."]
    sample_std: Annotated[float | Null, "The standard deviation; time-weighted for a time series."]
    sample_min: Annotated[float | Null, "The least value."]
    sample_max: Annotated[float | Null, "The greatest value."]
    p_value: Annotated[float | Null, "The p-value of the test that decides the verdict."]
    misfit: Annotated[float | Null, "How far the law lies from the sample."]
    verdict: Annotated[
        FitVerdict, "accepted, rejected, nonparametric, constant, untested or too_few."
    ]
    reason: Annotated[str | Null, "Why this law was chosen."]
    warnings: Annotated[list[str] | Null, "What to know before relying on the law."]
    stale: Annotated[bool | Null, "True when the last refit failed and the law is an older one."]


class IntervalRow(TypedDict, total=False):
    name: str | Null
    estimate: float | Null
    low: float | Null
    high: float | Null


class LawRow(_Sample, Attributes, total=False):
    """One sample a row, with its chosen law."""

    intervals: Annotated[
        list[IntervalRow] | Null, "95 % intervals of the parameters and design quantiles."
    ]
    quantiles: Annotated[
        list[float] | Null, "Values at standard normal scores -8 to 8, in steps of 0.05."
    ]
    pipefit_version: Annotated[str, "The release that fitted the law."]
    trend: Annotated[
        float | Null, "The change a year of yearly extremes, whose law is then the coming year's."
    ]
    missing_months: Annotated[list[str] | Null, "The months of a season that the log lacks."]
    without_excursion: Annotated[
        str | Null,
        "Where one excursion stands alone: the family and parameters without it, as JSON.",
    ]


class CandidateRow(TypedDict, total=False):
    """Every family tried on a sample, chosen or not."""

    series_id: SeriesId
    law_id: LawId
    family: Annotated[str, "The family."]
    chosen: Annotated[bool, "Whether it is the sample's law."]
    parameters: Annotated[str | Null, "Its parameters, as JSON; null when it could not be fitted."]
    log_likelihood: Annotated[float | Null, "Its log likelihood."]
    aic: Annotated[float | Null, "Akaike's criterion."]
    p_value: Annotated[float | Null, "The p-value of its deciding test."]
    misfit: Annotated[float | Null, "How far it lies from the sample."]
    verdict: Annotated[FitVerdict | Null, "Its verdict."]
    note: Annotated[str | Null, "Why it was set aside, or what limits it."]


class FitTestRow(TypedDict, total=False):
    """Every test of fit made on a sample."""

    series_id: SeriesId
    law_id: LawId
    family: Annotated[str | Null, "The family under test."]
    test: Annotated[str, "The test's name."]
    statistic: Annotated[float | Null, "Its statistic."]
    dof: Annotated[float | Null, "Its degrees of freedom, where it has them."]
    p_value: Annotated[float | Null, "Its p-value."]
    valid: Annotated[bool | Null, "False when the sample breaks the test's assumptions."]
    decides: Annotated[bool | Null, "Whether it decides the family's verdict."]
    note: Annotated[str | Null, "Which assumption fails, or how the p-value was found."]
    edges: Annotated[list[float] | Null, "Chi-square: the edges of the bins."]
    observed: Annotated[list[float] | Null, "Chi-square: the count in each bin."]
    expected: Annotated[list[float] | Null, "Chi-square: the count that the law expects there."]


class OutlineRow(TypedDict, total=False):
    """One row a law: its sample in brief, for drawing."""

    series_id: SeriesId
    law_id: LawId
    edges: Annotated[
        list[float] | Null, "The edges of the histogram's bins, which leave out far outliers."
    ]
    shares: Annotated[
        list[float] | Null, "The sample's share in each bin; by time for a time series."
    ]
    values: Annotated[
        list[float] | Null, "At most 80 of the values, the least and greatest among them."
    ]
    scores: Annotated[
        list[float] | Null, "The normal score of each: how far into the sample it lies."
    ]


class DriftRow(TypedDict, total=False):
    """Series whose new data differ from their baseline. A row stands until that ends."""

    series_id: SeriesId
    law_id: LawId
    since: Annotated[str, "The snapshot that set the baseline."]
    message: Annotated[str, "What moved, and by how much."]


DISTRIBUTIONS = Table("distributions", LawRow)
CANDIDATES = Table("candidates", CandidateRow)
TESTS = Table("tests", FitTestRow)
OUTLINES = Table("outlines", OutlineRow)
DRIFT = Table("drift", DriftRow)

TABLES: tuple[Table[Any], ...] = (DISTRIBUTIONS, CANDIDATES, TESTS, OUTLINES, DRIFT)
