"""The tables of tests and measurements on specimens."""

from typing import Annotated, Any, TypedDict

from pipefit.schemas.table import SeriesId, Table
from pipefit.terms import Null


class CharacteristicValueRow(TypedDict, total=False):
    """One row a tensile or geometry sample: its 5 % value, in the series' unit."""

    series_id: SeriesId
    law_id: Annotated[str, "The sample's law."]
    n: Annotated[int, "Number of specimens."]
    value: Annotated[float | Null, "The 5 % quantile of the law."]
    lower_bound: Annotated[float | Null, "The 5 % quantile is above this, with 95 % confidence."]
    method: Annotated[str | Null, "How the bound was found."]
    minimum: Annotated[float | Null, "The stated minimum yield strength."]
    n_below_minimum: Annotated[int | Null, "Specimens below the stated minimum."]
    share_below_minimum: Annotated[float | Null, "The law's probability below the stated minimum."]


class PoolingRow(TypedDict, total=False):
    """One row an attribute: whether the groups that it forms may share one law."""

    series_id: SeriesId
    attribute: Annotated[str, "What the specimens are grouped by."]
    groups: Annotated[int, "Number of groups that are large enough to compare."]
    test: Annotated[str | Null, "The tests that were made."]
    p_level: Annotated[float | Null, "P-value of equal levels."]
    p_scatter: Annotated[float | Null, "P-value of equal scatter."]
    p_value: Annotated[float | Null, "P-value of both together, which decides."]
    between_share: Annotated[float | Null, "Share of the variance that lies between the groups."]
    poolable: Annotated[bool | Null, "No difference at the 5 % level; empty when untested."]


CHARACTERISTIC_VALUES = Table("characteristic_values", CharacteristicValueRow)
POOLING = Table("pooling", PoolingRow)

TABLES: tuple[Table[Any], ...] = (CHARACTERISTIC_VALUES, POOLING)
