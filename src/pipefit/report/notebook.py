"""The figures behind `Fit.plot` and `Correlation.plot`."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from matplotlib.figure import Figure

from pipefit.errors import InputError
from pipefit.laws.outline import outline
from pipefit.plotting.correlation_figure import correlation_figure
from pipefit.plotting.law_figure import LawView, law_figure

if TYPE_CHECKING:
    from pipefit.correlation.result import Correlation
    from pipefit.laws.result import Fit


def plot_fit(fit: Fit) -> Figure:
    """The sample's histogram and probability plot, with every candidate law."""
    if not fit.sample.n:
        raise InputError("the sample is empty, so there is nothing to draw.")
    ranked = sorted(fit.candidate_records, key=lambda c: (math.isnan(c.misfit), c.misfit))
    laws = {law.family: law for law in (*(c.law for c in ranked), fit.law) if law is not None}
    return law_figure(LawView(outline(fit.sample), laws, fit.family, fit.verdict))


def plot_correlation(correlation: Correlation) -> Figure:
    """The estimate with its band and its model, and the model's spectrum."""
    return correlation_figure(correlation)
