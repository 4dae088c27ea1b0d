"""Correlation functions as findings."""

from dataclasses import replace
from typing import Any

from numpy.typing import ArrayLike

from pipefit.analysis.findings import Findings
from pipefit.correlation.fitting import fit_correlation
from pipefit.correlation.result import Correlation
from pipefit.correlation.stored import correlation_row
from pipefit.schemas.correlations import CORRELATIONS, CorrelationRow


def add_correlation(
    findings: Findings,
    label: str,
    positions: ArrayLike,
    values: ArrayLike,
    position_unit: str,
    model: str = "auto",
    **columns: Any,
) -> Correlation:
    """Fit the correlation of `values` and record it, with further `columns` of its table."""
    correlation = replace(fit_correlation(positions, values, model), position_unit=position_unit)
    findings.add(
        CORRELATIONS,
        CorrelationRow(
            correlation_id=f"{findings.series_id}/{label}",
            **correlation_row(correlation),  # type: ignore[typeddict-item]
            **columns,
        ),
    )
    return correlation
