"""The adaptive Rosenblatt-Parzen estimate of a sample's law."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from pipefit.arrays import Array
from pipefit.errors import InputError
from pipefit.laws.estimation.grouped_data import Cells
from pipefit.laws.estimation.record_quantiles import quantile_miss
from pipefit.laws.kernel.law import KernelLaw
from pipefit.laws.sample import Bounds, Sample, check_bounds, make_sample

# Up to this many kernels are stored as they are. Of more, those within this share of their
# width of each other become one, of the same mass, mean and variance.
_FEW_KERNELS = 64
_MERGE_WITHIN = 0.3
_NARROWING = 0.7 ** np.arange(10)


def kde(
    values: ArrayLike,
    *,
    bounds: Bounds = None,
    resolution: float | None = None,
    weights: ArrayLike | None = None,
) -> KernelLaw:
    """The adaptive Rosenblatt-Parzen, or kernel, estimate of a law.

    The kernel, the bandwidth, and whether the widths adapt to the local density are chosen by the
    mean leave-one-out log density. A log is left out in blocks.

    Parameters
    ----------
    values, bounds, resolution, weights : as for `fit`.

    References
    ----------
    Rosenblatt (1956) and Parzen (1962), Ann. Math. Stat. 27 and 33; Abramson (1982), Ann. Stat. 10,
    for the square-root law.
    """
    return kde_of_sample(make_sample(values, weights=weights, resolution=resolution), bounds)


def kde_of_sample(
    sample: Sample, bounds: Bounds = None, followed: Cells | None = None
) -> KernelLaw:
    """`kde` of a sample that is already described.

    With the sample's cells as `followed`, the kernels narrow until the quantiles are its own.
    """
    from pipefit.laws.kernel.bandwidth import Search
    from pipefit.laws.kernel.binning import make_cells

    lower, upper = check_bounds(bounds, sample)
    if not sample.std > 0:
        found = "there are none" if not sample.n else f"all lie at {sample.mean:g}"
        raise InputError(
            f"a kernel estimate needs values that differ, and {found}. "
            "pipefit.fit gives a verdict on such a sample."
        )
    mean, std = sample.mean, sample.std
    cells = make_cells(sample, lower, upper)
    search = Search(cells, sample, (lower - mean) / std, (upper - mean) / std)
    best, scores = search.best()
    for bandwidth in best.bandwidth * _NARROWING:
        centres, shares, widths = _merged(
            cells.centres, cells.weights, search.widths(bandwidth, best.factors)
        )
        law = KernelLaw(
            best.kernel,
            float(bandwidth) * std,
            mean + centres * std,
            shares,
            widths * std,
            adaptive=bool(np.ptp(best.factors) > 0),
            lower=lower,
            upper=upper,
            scores={name: score - math.log(std) for name, score in scores.items()},
        )
        if followed is None or not quantile_miss(law, sample, followed):
            break
    return law


def _merged(centres: Array, weights: Array, widths: Array) -> tuple[Array, Array, Array]:
    if len(centres) <= _FEW_KERNELS:
        return centres, weights, widths
    apart = np.diff(centres) / np.minimum(widths[1:], widths[:-1]) + np.abs(np.diff(np.log(widths)))
    marks = np.floor(np.cumsum(apart) / _MERGE_WITHIN)
    group = np.append(0, np.cumsum(np.diff(marks, prepend=0) > 0))
    total = np.bincount(group, weights).astype(float)
    means = np.bincount(group, weights * centres) / total
    variances = np.bincount(group, weights * (widths**2 + (centres - means[group]) ** 2)) / total
    return means, total, np.sqrt(variances)
