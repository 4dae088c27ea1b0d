"""The table of correlation functions."""

from typing import Annotated, Any, TypedDict

from pipefit.schemas.table import SeriesId, Table
from pipefit.terms import CorrelationVerdict, Null


class CorrelationRow(TypedDict, total=False):
    """One row a correlation function: along a route, along a stretch of it, or in time."""

    series_id: SeriesId
    correlation_id: Annotated[str, "Readable, and stable across refreshes."]
    law_id: Annotated[str | Null, "The law of the same sample."]
    position_unit: Annotated[str, "Unit of positions and lags: m or s."]
    verdict: Annotated[CorrelationVerdict, "estimated, shorter than the spacing, or not estimable."]
    reason: Annotated[str | Null, "Why this model, or why none, in plain words."]
    model: Annotated[str | Null, "exponential, gaussian, second_order or damped_cosine."]
    method: Annotated[str | Null, "How the parameters were fitted: least squares or likelihood."]
    alpha: Annotated[float | Null, "Rate of decay, per `position_unit`."]
    omega: Annotated[
        float | Null, "Wavenumber of the damped cosine, in radians per `position_unit`."
    ]
    scale_of_fluctuation: Annotated[float | Null, "Twice the area under the model."]
    scale_low: Annotated[float | Null, "Lower end of the scale's 95 % interval."]
    scale_high: Annotated[float | Null, "Upper end of the scale's 95 % interval."]
    nugget: Annotated[float | Null, "Share of the variance that is uncorrelated at any lag."]
    n: Annotated[int | Null, "Number of values."]
    sample_mean: Annotated[float | Null, "Mean of the values, in the series' unit."]
    sample_std: Annotated[float | Null, "Their standard deviation (divisor n), trend included."]
    first_position: Annotated[float | Null, "Where the sample starts."]
    last_position: Annotated[float | Null, "Where the sample ends."]
    spacing: Annotated[float | Null, "Median distance between neighbouring positions."]
    trend: Annotated[float | Null, "Slope removed before the fit, per `position_unit`; 0 if none."]
    stationary: Annotated[bool | Null, "No trend, and no shift in the level or the scatter."]
    ergodic: Annotated[bool | Null, "The correlation dies out well within the sample's length."]
    breaks: Annotated[list[float] | Null, "Positions at which a new homogeneous stretch starts."]
    periods: Annotated[list[float] | Null, "Hidden periods, in `position_unit`."]
    lags: Annotated[list[float] | Null, "Lags of the estimate, from 0."]
    estimate: Annotated[list[float] | Null, "The sample's correlation at each lag."]
    band: Annotated[list[float] | Null, "Half-width of the estimate's 95 % band at each lag."]
    warnings: Annotated[list[str] | Null, "What limits the result."]
    pipe_diameter_mm: Annotated[float | Null, "The pipe that the bed coefficient is for."]
    bed_coefficient_kn_m3: Annotated[float | Null, "Bed coefficient at the mean modulus."]


CORRELATIONS = Table("correlations", CorrelationRow)

TABLES: tuple[Table[Any], ...] = (CORRELATIONS,)
