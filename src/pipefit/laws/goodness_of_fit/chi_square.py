"""Pearson's chi-square test, with its table of bins."""

from __future__ import annotations

import math

import numpy as np
from scipy.special import chdtrc

from pipefit.arrays import Array
from pipefit.laws.estimation.effective_size import Information
from pipefit.laws.estimation.grouped_data import Cells
from pipefit.laws.estimation.likelihood import maximise
from pipefit.laws.families.parametric import Parametric, between
from pipefit.laws.goodness_of_fit.anderson_darling import FitTest

_LEAST_EXPECTED = 5.0
_MOST_BINS = 50


def chi_square(law: Parametric, cells: Cells, known: Information, n: int) -> FitTest:
    """Pearson's test. The outer bins are open, and bins are merged until each expects five values.

    Parameters
    ----------
    law, cells : the fitted law, and the sample.
    known, n : the sample's effective sizes, and its count.

    References
    ----------
    Pearson (1900), Phil. Mag. 50; Chernoff and Lehmann (1954), Ann. Math. Stat. 25, for the refit.
    """
    size = known.size
    if cells.inner_edges is None:
        count = max(min(round(2 * size**0.4), _MOST_BINS, int(size / (_LEAST_EXPECTED + 0.5))), 1)
        inner = cells.nearest_edges(law._ppf(np.arange(1, count) / count))
    else:
        inner = cells.inner_edges
    edges = np.concatenate(([-np.inf], inner, [np.inf]))
    edges = edges[_merged(size * between(law, edges[:-1], edges[1:]))]
    shares = np.diff(cells.share_below(edges))
    dof = len(shares) - 1 - law.free

    def masses(law: Parametric) -> Array:
        return np.maximum(np.diff(law._cdf(edges)), 1e-300)

    note, fault = "", unmet_independence(known, n)
    if dof < 1:
        fault = "Too few bins expect five values to leave a degree of freedom."
    if cells.inner_edges is None and not fault:
        # With parameters from the raw values, the statistic would not follow the chi-square law.
        law = maximise(law, lambda law: float(shares @ np.log(masses(law))))
        note = "The expected counts are those of the family refitted to these bins."
    observed, expected = size * shares, size * masses(law)
    if size == n:
        observed = observed.round()
    statistic = float(((observed - expected) ** 2 / expected).sum())
    return FitTest(
        law.family,
        "chi_square",
        statistic,
        float(max(dof, 0)),
        float(chdtrc(dof, statistic)) if dof > 0 else math.nan,
        valid=not fault,
        note=fault or note,
        edges=edges,
        observed=observed,
        expected=expected,
    )


def unmet_independence(known: Information, n: int) -> str:
    """Why a test for independent values of equal weight does not apply; "" when it does."""
    if known.dependent:
        return "The test assumes independent values, and these are autocorrelated."
    if known.size < 0.95 * n:
        return "The test assumes values of equal weight."
    return ""


def _merged(expected: Array) -> list[int]:
    """The indices of the edges that stay. Each tail is merged towards the fullest bin."""
    fullest, last = int(expected.argmax()), len(expected)
    low, high = _cuts(expected[:fullest]), [last - cut for cut in _cuts(expected[:fullest:-1])]
    if expected[low[-1] : high[-1]].sum() < _LEAST_EXPECTED and len(low) + len(high) > 2:
        max(low, high, key=len).pop()
    return low + high[::-1]


def _cuts(expected: Array) -> list[int]:
    cuts, held = [0], 0.0
    for index, count in enumerate(expected.tolist(), 1):
        held += count
        if held >= _LEAST_EXPECTED:
            cuts.append(index)
            held = 0.0
    return cuts
