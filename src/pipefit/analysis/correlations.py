"""Correlation functions as findings."""

from dataclasses import replace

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
    columns: CorrelationRow | None = None,
) -> Correlation:
    """Fit the correlation of `values` and record it, with further `columns` of its table."""
    correlation = replace(fit_correlation(positions, values, model), position_unit=position_unit)
    row = correlation_row(correlation) | (columns or {})
    findings.add(CORRELATIONS, row | CorrelationRow(correlation_id=f"{findings.series_id}/{label}"))
    return correlation
