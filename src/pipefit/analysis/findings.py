"""What the analysis of one series finds, gathered as rows of the declared tables."""

from __future__ import annotations

import json
from collections import defaultdict
from typing import Any

import numpy as np

from pipefit.analysis.series_data import SeriesData
from pipefit.laws.base import Law
from pipefit.laws.fitting import Fit, fit_sample
from pipefit.laws.outline import outline
from pipefit.laws.sample import Sample
from pipefit.quantities import STORED_UNIT
from pipefit.schemas.laws import (
    CANDIDATES,
    DISTRIBUTIONS,
    OUTLINES,
    SCORES,
    TESTS,
    CandidateRow,
    FitTestRow,
    LawRow,
    OutlineRow,
)
from pipefit.schemas.table import RowT, Table
from pipefit.series.log import Log
from pipefit.terms import Scope
from pipefit.version import VERSION

_SCORES = np.array(SCORES)


class Findings:
    """The rows of each table, and the warnings that concern the whole series; and its `log`."""

    def __init__(self, data: SeriesData) -> None:
        self._data = data
        self._law_ids: set[str] = set()
        self._rows: dict[str, list[Any]] = defaultdict(list)
        self.warnings: list[str] = []
        self.log: Log | None = None

    @property
    def series_id(self) -> str:
        return self._data.series_id

    def fit(self, sample: Sample, **keywords: Any) -> Fit:
        """Fit `sample` under the family and bounds that the user pinned for the series."""
        settings = self._data.settings
        if settings.bounds is not None:
            keywords["bounds"] = settings.bounds
        return fit_sample(sample, settings.family, **keywords)

    def add(self, table: Table[RowT], row: RowT) -> None:
        self._rows[table.name].append({"series_id": self.series_id, **row})

    def rows(self, table: Table[RowT]) -> list[RowT]:
        return self._rows[table.name]

    def warn(self, text: str) -> None:
        if text not in self.warnings:
            self.warnings.append(text)

    def add_law(self, label: str, fit: Fit, scope: Scope, *columns: LawRow) -> str:
        """Record a fit with its candidates and tests, and return its law id.

        `columns` set further columns of `distributions`; `warnings` add to the fit's own.
        """
        law_id = f"{self.series_id}/{label}"
        if law_id in self._law_ids:
            raise KeyError(f"two laws are named {law_id}")
        self._law_ids.add(law_id)
        data, sample = self._data, fit.sample
        row: LawRow = {
            "law_id": law_id,
            "kind": data.kind,
            "section": data.section,
            "series": data.name,
            "quantity": data.quantity,
            "unit": STORED_UNIT[data.quantity],
            "scope": scope,
            "family": fit.family if fit.law is not None else None,
            "parameters": _stored(fit.law),
            "n": sample.n,
            "n_effective": fit.n_effective,
            "resolution": sample.resolution,
            "correlation_time": sample.correlation_time,
            "sample_mean": sample.mean,
            "sample_std": sample.std,
            "sample_min": sample.min,
            "sample_max": sample.max,
            "p_value": fit.p_value,
            "misfit": fit.misfit,
            "verdict": fit.verdict,
            "reason": fit.reason,
            "stale": False,
            "intervals": [
                {"name": name, "estimate": estimate, "low": low, "high": high}
                for name, (estimate, low, high) in fit.intervals.items()
            ],
            "quantiles": None if fit.law is None else fit.law.from_score(_SCORES),
            "pipefit_version": VERSION,
            "warnings": list(fit.warnings),
        }
        for more in columns:
            row |= {**more, "warnings": [*row["warnings"], *more.get("warnings", ())]}
        self.add(DISTRIBUTIONS, row)
        if sample.n:
            brief = outline(sample, fit._whole, fit.evidence.cells if fit.evidence else None)
            self.add(OUTLINES, OUTLINES.row_of(brief) | OutlineRow(law_id=law_id))
        for candidate in fit.candidate_records:
            self.add(
                CANDIDATES,
                CANDIDATES.row_of(candidate)
                | CandidateRow(
                    law_id=law_id,
                    chosen=candidate.law is not None and candidate.family == fit.family,
                    parameters=_stored(candidate.law),
                ),
            )
        for test in fit.test_records:
            self.add(TESTS, TESTS.row_of(test) | FitTestRow(law_id=law_id))
        return law_id


def described(law: Law | None) -> str | None:
    """A law's family and parameters, as JSON."""
    return json.dumps({"family": law.family, "parameters": law.parameters}) if law else None


def _stored(law: Law | None) -> str | None:
    return None if law is None else json.dumps(law.parameters, allow_nan=False)
