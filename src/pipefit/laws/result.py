"""The outcome of fitting a sample."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from pipefit.errors import InputError
from pipefit.laws.base import Law
from pipefit.laws.estimation.candidates import Candidate, Evidence
from pipefit.laws.estimation.confidence_intervals import Intervals
from pipefit.laws.estimation.model_selection import nearest
from pipefit.laws.families.parametric import Parametric
from pipefit.laws.goodness_of_fit.anderson_darling import FitTest
from pipefit.laws.goodness_of_fit.chi_square import chi_square
from pipefit.laws.goodness_of_fit.normality import normality_tests
from pipefit.laws.outline import outline
from pipefit.laws.sample import Sample
from pipefit.terms import FitVerdict

if TYPE_CHECKING:
    import pandas as pd

_TEST_COLUMNS = ("test", "family", "statistic", "dof", "p_value", "valid", "decides", "note")
_CANDIDATE_COLUMNS = (
    "family",
    "log_likelihood",
    "aic",
    "p_value",
    "misfit",
    "verdict",
    "note",
    "law",
)


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """A sample's law, and the grounds for it.

    Attributes
    ----------
    law : None when the data allow none.
    verdict, reason : accepted, rejected, untested, nonparametric, constant or too_few; and why.
    p_value : of the test that decided the verdict; NaN when none did.
    misfit : the largest gap between the law's distribution function and the sample's.
    intervals : the estimate and the 95 % limits of each parameter, moment and design quantile.
    warnings : what limits the law.
    """

    sample: Sample
    law: Law | None
    verdict: FitVerdict
    reason: str
    p_value: float = math.nan
    misfit: float = math.nan
    warnings: tuple[str, ...] = ()
    intervals: Intervals = field(default_factory=dict)
    candidate_records: tuple[Candidate, ...] = ()
    evidence: Evidence | None = None

    @property
    def family(self) -> str | None:
        """The name of the law's family; None without a law."""
        return None if self.law is None else self.law.family

    @property
    def n_effective(self) -> float:
        """The number of independent values that would fix the mean as well."""
        return self.sample.n_effective

    @property
    def _whole(self) -> Sample:
        """The sample, with any censored values spread beyond their limits."""
        return self.evidence.sample if self.evidence else self.sample

    @cached_property
    def test_records(self) -> tuple[FitTest, ...]:
        """Every test of every family. Those that decide nothing are made on first use."""
        if self.evidence is None:
            return ()
        sample, cells, known = self.sample, self.evidence.cells, self.evidence.known
        records: list[FitTest] = []
        with np.errstate(all="ignore"):
            for candidate in self.candidate_records:
                records += candidate.tests
                law = candidate.law
                if (
                    candidate is self._tested
                    and isinstance(law, Parametric)
                    and sample.edges is None
                ):
                    records.append(chi_square(law, cells, known, sample.n))
            return (*records, *normality_tests(sample, cells, known, self.evidence.thorough))

    @cached_property
    def _tested(self) -> Candidate | None:
        """The chosen family, or for a law that has no test, the family nearest to the sample."""
        tested = [candidate for candidate in self.candidate_records if candidate.tests]
        chosen = [candidate for candidate in tested if candidate.family == self.family]
        return nearest(chosen or tested) if tested else None

    @property
    def tests(self) -> pd.DataFrame:
        """The tests of normality and of the chosen family; for a kde, of the nearest family."""
        shown = self._tested.family if self._tested else None
        records = [
            test
            for test in self.test_records
            if test.family == shown or test.test not in ("anderson_darling", "chi_square")
        ]
        return _frame(records, (*_TEST_COLUMNS, "edges", "observed", "expected"))

    @property
    def candidates(self) -> pd.DataFrame:
        """Every family tried, indexed by its name."""
        return _frame(self.candidate_records, _CANDIDATE_COLUMNS)

    def plot(self) -> Any:
        """A matplotlib figure of the sample beside its law."""
        from pipefit.plotting.law_figure import LawView, law_figure
        from pipefit.schemas.laws import OUTLINES

        if not self.sample.n:
            raise InputError("the sample is empty, so there is nothing to draw.")
        ranked = sorted(self.candidate_records, key=lambda c: (math.isnan(c.misfit), c.misfit))
        laws = {law.family: law for law in (*(c.law for c in ranked), self.law) if law is not None}
        sample = OUTLINES.row_of(outline(self.sample, self._whole))
        return law_figure(LawView(sample, laws, self.family, self.verdict))

    def __repr__(self) -> str:
        size = f"n = {self.sample.n:,}"
        if round(self.n_effective) != self.sample.n:
            size += f", worth {self.n_effective:,.1f} independent"
        if self.sample.resolution and self.sample.edges is None:
            size += f", rounded to {self.sample.resolution:.3g}"
        lines = [
            f"{'no law' if self.law is None else self.law}: {self.verdict} ({size})",
            self.reason,
        ]
        return "\n  ".join([*lines, *(f"Warning: {text}" for text in self.warnings)])


def _frame(records: Any, columns: tuple[str, ...]) -> pd.DataFrame:
    import pandas as pd

    rows = [[getattr(record, name) for name in columns] for record in records]
    return pd.DataFrame(rows, columns=columns).set_index(columns[0])
