"""A correlation function as a row of the `correlations` table, and back."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import fields
from typing import Any

import numpy as np

from pipefit.correlation.models import MODELS
from pipefit.correlation.result import Correlation
from pipefit.schemas.correlations import CORRELATIONS, CorrelationRow

_COLUMNS = [field for field in fields(Correlation) if field.name not in ("params", "interval")]
_ENDS = ("scale_low", "scale_high")


def correlation_row(correlation: Correlation) -> CorrelationRow:
    """The columns that describe `correlation`."""
    return {
        **CORRELATIONS.row_of(correlation),
        "alpha": correlation.params.get("alpha"),
        "omega": correlation.params.get("omega"),
        "scale_low": correlation.interval[0],
        "scale_high": correlation.interval[1],
    }


def correlation_from_row(row: Mapping[str, Any]) -> Correlation:
    """The correlation that a row holds, without refitting. An empty cell is None."""
    given = {field.name: row[field.name] for field in _COLUMNS if row[field.name] is not None}
    given |= {name: tuple(given[name]) for name in ("breaks", "periods", "warnings")}
    given |= {name: np.array(given[name], dtype=float) for name in ("lags", "estimate", "band")}
    names = MODELS[row["model"]].parameters if row["model"] else ()
    low, high = (math.nan if row[end] is None else row[end] for end in _ENDS)
    return Correlation(params={name: row[name] for name in names}, interval=(low, high), **given)
