"""The Anderson-Darling test for any family and any sample, and the size of a misfit."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np

from pipefit.arrays import Array
from pipefit.laws.base import Law
from pipefit.laws.estimation.effective_size import Information
from pipefit.laws.estimation.grouped_data import Cells
from pipefit.laws.goodness_of_fit.sampling_error import SamplingError

_TINY = 1e-300


@dataclass(frozen=True, eq=False)
class FitTest:
    """One test of one family. It is not `valid` when the sample breaks its assumptions."""

    family: str
    test: str
    statistic: float = math.nan
    dof: float = math.nan
    p_value: float = math.nan
    valid: bool = False
    decides: bool = False
    note: str = ""
    edges: Array | None = field(default=None, repr=False)
    observed: Array | None = field(default=None, repr=False)
    expected: Array | None = field(default=None, repr=False)


@dataclass(frozen=True, eq=False)
class Comparison:
    """At both ends of each cell: the law's two tails, and the sample's share below."""

    below: Array
    above: Array
    observed: Array

    @property
    def misfit(self) -> float:
        """Kolmogorov's distance: the largest gap between the two distribution functions."""
        return float(np.abs(self.observed - self.below).max())


def compare(law: Law, cells: Cells, stride: int = 1) -> Comparison:
    """Set `law` beside the sample, at every `stride`-th end of a cell."""
    repeats = 2 if stride == 1 and (cells.lower == cells.upper).all() else 1
    x = cells.ends[:: stride * repeats]
    below = law._cdf(x)
    above = 1 - below
    far = np.searchsorted(below, 0.999)
    above[far:] = law._sf(x[far:])
    observed = cells.cumulative.repeat(2)[1:-1:stride]
    return Comparison(below.repeat(repeats), above.repeat(repeats), observed)


def anderson_darling(
    family: str, seen: Comparison, error: SamplingError, known: Information, cells: Cells
) -> FitTest:
    """The statistic, with a p-value from its limit law for this very fit.

    Parameters
    ----------
    family : the name that the result bears.
    seen : the law's and the sample's shares at the ends of the cells.
    error : the covariance of the difference between those, were the law true.
    known, cells : the sample's effective sizes, and its values.

    References
    ----------
    Anderson and Darling (1954), J. Am. Stat. Assoc. 49; Durbin (1973), Ann. Stat. 1, for fitted
    parameters.
    """
    statistic = known.size * _weighted_square(seen)
    widths = _logit_widths(error.masses, np.cumsum(error.masses) - error.masses / 2)
    if cells.seen:
        # Beyond a limit the sample's error is not free, but fades in step with the law's tail.
        widths[[0, -1]] /= np.where(np.isfinite(cells.seen), 2, 1)
    roots = np.sqrt((widths[1:] + widths[:-1]) / 2)
    weights = np.linalg.eigvalsh(roots * error.residuals * roots[:, None]).astype(float)
    # Stephens' factor takes a small sample's statistic to the limit's scale.
    size = known.shape_size
    p_value = quadratic_form_sf(
        statistic * (1 + 0.75 / size + 2.25 / size**2), known.size * weights
    )
    allowed = [
        "fitted parameters",
        *["rounding"] * (cells.step > 0),
        *["dependence"] * known.dependent,
    ]
    allowed += ["censoring"] * bool(cells.seen)
    note = f"The p-value allows for {', '.join(allowed)}."
    return FitTest(family, "anderson_darling", statistic, math.nan, p_value, True, note=note)


def _weighted_square(seen: Comparison) -> float:
    """The integral of (S - F)^2 / (F (1 - F)) dF, where S is the sample's distribution function.

    It is exact between the cells, where S is flat. Within a cell S is known at the two ends
    only, so the trapezoid rule stands in. Single values give the textbook statistic.
    """
    below, above = np.maximum(seen.below, _TINY), np.maximum(seen.above, _TINY)
    logs_below, logs_above = np.log(below), np.log(above)
    level = seen.observed[1:-1:2]
    gaps = (
        level**2 @ (logs_below[2::2] - logs_below[1:-1:2])
        + (1 - level) ** 2 @ (logs_above[1:-1:2] - logs_above[2::2])
        - logs_above[0]
        - logs_below[-1]
    )
    masses = below[1::2] - below[::2]
    squares = (seen.observed - below) ** 2
    widths = _logit_widths(masses, below[::2] + masses / 2)
    return float(gaps - (1 - masses.sum()) + (squares[::2] + squares[1::2]) @ widths / 2)


def _logit_widths(masses: Array, middles: Array) -> Array:
    return masses / np.maximum(middles * (1 - middles), 1e-15)


def quadratic_form_sf(value: float, weights: Array) -> float:
    """P(sum of weights * chi-square(1) > value), by the saddlepoint approximation.

    Parameters
    ----------
    value : the statistic.
    weights : the eigenvalues of its quadratic form.

    References
    ----------
    Kuonen (1999), Biometrika 86.
    """
    ratio = float(value / weights.max())
    weights = np.maximum(weights / weights.max(), 0.0)
    if ratio < 1e-6:
        return 1.0
    # From where the largest term alone gives the value, Newton's method on the reciprocal of
    # the tilted mean falls steadily to the root.
    tilt = (1 - 1 / ratio) / 2
    for _ in range(50):
        tilted = weights / (1 - 2 * tilt * weights)
        mean, variance = float(tilted.sum()), 2 * float(tilted @ tilted)
        if abs(mean - ratio) < 1e-10 * ratio:
            break
        tilt += mean * (ratio - mean) / (ratio * variance)
    standard = tilt * math.sqrt(variance)
    if abs(standard) < 1e-3:
        score = standard + 8 * float((tilted**3).sum()) / variance**1.5 / 6
    else:
        exponent = 2 * tilt * mean + float(np.log1p(-2 * tilt * weights).sum())
        root = math.copysign(math.sqrt(exponent), tilt)
        score = root + math.log(standard / root) / root
    return math.erfc(score / math.sqrt(2)) / 2
