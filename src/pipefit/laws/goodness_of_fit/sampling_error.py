"""How far a sample, and a fit to it, stray from the true law by chance.

The empirical distribution function less the true one is close to a normal process. On a grid its
covariance is a small matrix, from which follow the covariance of the fitted parameters and the
null law of the Anderson-Darling statistic, for any family, rounding, weights and dependence.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from pipefit.arrays import Array
from pipefit.errors import InputError
from pipefit.laws.estimation.effective_size import Information, hermite_integrals
from pipefit.laws.estimation.grouped_data import Cells
from pipefit.laws.families.parametric import Parametric

_DIFFERENCE = 1e-5


@dataclass(frozen=True, eq=False)
class SamplingError:
    """Covariances: of the fitted law's step from the true one, and of what the fit leaves.

    The latter is that of the empirical less the fitted distribution function, at grid points
    that part the law into `masses`.
    """

    parameters: Array
    residuals: Array
    masses: Array


def sampling_error(
    law: Parametric, cells: Cells | None, known: Information
) -> SamplingError | None:
    """The covariances; None where the cells cannot fix the parameters, or the law cannot move.

    Parameters
    ----------
    law : the fitted law, taken as true.
    cells : the sample, whose rounding sets the grid; None for exact values.
    known : its effective sizes.

    References
    ----------
    Durbin (1973), Ann. Stat. 1.
    """
    # Each further parameter lets the fit follow finer detail, which the grid must resolve.
    x = law._from_score(np.linspace(-4, 4, 32 * (law.free - 1) + 1))
    if cells is not None:
        x = cells.nearest_edges(x)
    below = law._cdf(x)
    usable = (below > 1e-8) & (below < 1 - 1e-8) & (_masses(below)[:-1] > 1e-10)
    x, below = x[usable], below[usable]
    if len(x) < law.free:
        return None
    try:
        slopes = np.array([_slope(law, axis, x, below) for axis in np.eye(law.free)])
    except InputError:
        return None

    # The likelihood turns an error of the distribution function into one of the parameters.
    masses = _masses(below)
    scores = np.zeros((law.free, len(masses)))
    scores[:, :-1] = slopes
    scores[:, 1:] -= slopes
    scores /= masses
    pull = scores[:, :-1] - scores[:, 1:]
    values, axes = np.linalg.eigh(pull @ slopes.T)
    if not values[0] > 1e-9 * values[-1]:
        return None
    influence = (axes / values) @ axes.T @ pull

    covariance = (np.minimum.outer(below, below) - np.outer(below, below)) / known.size
    if known.sizes.min() < known.size:
        terms = hermite_integrals(ndtri(below))
        covariance += terms * (1 / known.sizes - 1 / known.size) @ terms.T
    leftover = np.eye(len(x)) - slopes.T @ influence
    return SamplingError(
        influence @ covariance @ influence.T, leftover @ covariance @ leftover.T, masses
    )


def _masses(below: Array) -> Array:
    padded = np.concatenate(([0.0], below, [1.0]))
    return padded[1:] - padded[:-1]


def _slope(law: Parametric, axis: Array, x: Array, below: Array) -> Array:
    """The change of the distribution function along `axis`; backwards at the family's edge."""
    try:
        return (law.moved((_DIFFERENCE * axis).tolist())._cdf(x) - below) / _DIFFERENCE
    except InputError:
        return (below - law.moved((-_DIFFERENCE * axis).tolist())._cdf(x)) / _DIFFERENCE
