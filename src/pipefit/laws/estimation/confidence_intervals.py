"""How well a sample fixes its law: intervals, and other laws that could have given it."""

from __future__ import annotations

import math

import numpy as np
from scipy.special import betaincinv, chdtri, ndtr, ndtri, stdtrit

from pipefit.arrays import Array
from pipefit.errors import InputError
from pipefit.laws.base import Law
from pipefit.laws.estimation.effective_size import ORDERS, Information
from pipefit.laws.estimation.grouped_data import Cells
from pipefit.laws.families.parametric import Parametric
from pipefit.laws.families.truncated import within
from pipefit.laws.goodness_of_fit.sampling_error import sampling_error
from pipefit.laws.sample import Sample, check_bounds

Intervals = dict[str, tuple[float, float, float]]

_DESIGN_LEVELS = (0.001, 0.01, 0.05, 0.95, 0.99, 0.999)
_DESIGN_SCORES = ndtri(_DESIGN_LEVELS)
_QUANTILE_NAMES = tuple(f"q{level:g}" for level in _DESIGN_LEVELS)
_UPPER = 0.975
_RADIUS = float(ndtri(_UPPER))
_DIFFERENCE = 1e-5
# The directions in which the edge of a confidence region of two parameters is visited.
_ANGLES = np.linspace(0, 2 * np.pi, 16, endpoint=False)
_CIRCLE = np.stack((np.cos(_ANGLES), np.sin(_ANGLES)), axis=1)


def parametric_intervals(law: Parametric, covariance: Array, known: Information) -> Intervals:
    """95 % intervals of the parameters, the moments and the design quantiles.

    An interval is the range of its figure over the laws on the edge of a confidence region. So
    it is as lopsided as the figure, and stays inside the bounds. A figure that the data leave
    unbounded gets none.

    Parameters
    ----------
    law, covariance : the fitted law, and the covariance of its step from the true one.
    known : the sample's effective sizes.
    """
    estimates = _figures(law)
    centre = np.array(list(estimates.values()))

    def at(steps: Array) -> Array:
        return np.array([list(_figures(_moved_inside(law, step)).values()) for step in steps])

    root = _root(covariance)
    if law.free == 2:
        directions = _CIRCLE
    else:
        slopes = np.nan_to_num(at(_DIFFERENCE * root.T) - centre, posinf=0.0).T
        directions = slopes / np.maximum(np.linalg.norm(slopes, axis=1, keepdims=True), 1e-300)
        # The estimate of a shape nears its normal limit slowly; the factor comes from simulation.
        directions = np.concatenate((directions, -directions)) * (
            1 + 15 / max(known.shape_size, 10)
        )
    reached = at(_steps(root, _RADIUS * _doubt(known) * directions, known.shape_size))
    lows, highs = np.fmin.reduce([centre, *reached]), np.fmax.reduce([centre, *reached])
    return {
        name: (value, float(low), float(high))
        for (name, value), low, high in zip(estimates.items(), lows, highs, strict=True)
        if math.isfinite(high - low)
    }


def kernel_intervals(law: Law, sample: Sample, cells: Cells, known: Information) -> Intervals:
    """95 % intervals that assume no family. A quantile that the data do not enclose gets none.

    Parameters
    ----------
    law : the kernel estimate, which gives the central values.
    sample, cells, known : the values, as read and grouped, and their effective sizes.

    References
    ----------
    Wilks (1941), Ann. Math. Stat. 12, for limits from order statistics.
    """
    size = sample.n_effective / _doubt(known) ** 2
    if size < 2:
        return {}
    margin = float(stdtrit(size - 1, _UPPER)) * sample.std / math.sqrt(size - 1)
    low, high = law.support()
    spans = {"mean": (law.mean(), sample.mean - margin, sample.mean + margin)}
    for name, level in zip(_QUANTILE_NAMES, _DESIGN_LEVELS, strict=True):
        if (1 - min(level, 1 - level)) ** size > 1 - _UPPER:
            continue
        below, above = level * size, (1 - level) * size
        shares = betaincinv([below, below + 1], [above + 1, above], [1 - _UPPER, _UPPER])
        first, last = np.searchsorted(cells.cumulative[1:], shares)
        spans[name] = (float(law.ppf(level)), float(cells.lower[first]), float(cells.upper[last]))
    return {
        name: (value, min(value, max(least, low)), max(value, min(most, high)))
        for name, (value, least, most) in spans.items()
        if math.isfinite(most - least)
    }


def plausible_laws(law: Law, n_effective: float, count: int, seed: int) -> list[Law]:
    """`count` laws of which `law` could be the fit to `n_effective` independent values.

    For a normal law this is the exact fiducial distribution. A law without parameters keeps its
    shape and its bounds, and varies in position and scatter.
    """
    if law.std() == 0:
        return [law] * count
    rng = np.random.default_rng(seed)
    size = max(n_effective, 2.0)
    error = None
    if isinstance(law, Parametric) and law.free:
        with np.errstate(all="ignore"):
            error = sampling_error(law, None, Information(size, np.full(len(ORDERS), size)))
    if error is not None and isinstance(law, Parametric):
        return [_moved_inside(law, step) for step in _draws(error.parameters, size, count, rng)]
    return _rescaled(law, size, count, rng)


def _rescaled(law: Law, size: float, count: int, rng: np.random.Generator) -> list[Law]:
    """Copies of `law` whose position and scatter err as those of `size` values do."""
    mean, std = law.mean(), law.std()
    points = law.ppf((np.arange(400) + 0.5) / 400)
    lower, upper = check_bounds([law.parameters.get(end) for end in ("lower", "upper")])
    if upper == math.inf and 0 < points[20] - lower < 2 * std / math.sqrt(size):
        # A shift would sweep the lowest twentieth past the bound, or far from it. So the law is
        # stretched from its bound, by the error of a quantile two sd out on the log scale.
        logs = np.log(points[points > lower] - lower)
        scales = rng.lognormal(0, logs.std() * math.sqrt(3 / size), count)
        return [law.affine(scale, lower - scale * lower) for scale in scales]
    z = (points - mean) / std
    skewness, kurtosis = np.mean(z**3), np.mean(z**4)
    covariance = np.array(
        [[1, skewness / 2], [skewness / 2, max(kurtosis - 1, skewness**2 + 0.1) / 4]]
    )
    laws = []
    for shift, log_scale in _draws(covariance / size, size, count, rng):
        scale = math.exp(log_scale)
        laws.append(within(law.affine(scale, mean + shift * std - scale * mean), lower, upper))
    return laws


def _draws(covariance: Array, size: float, count: int, rng: np.random.Generator) -> Array:
    return _steps(_root(covariance), rng.standard_normal((count, len(covariance))), size)


def _root(covariance: Array) -> Array:
    """A Cholesky factor in which the scatter depends on the first variate alone."""
    order = [1, 0, *range(2, len(covariance))]
    ordered = covariance[order][:, order]
    ordered += 1e-12 * np.diag(np.diag(ordered))
    return np.asarray(np.linalg.cholesky(ordered)[order], float)


def _steps(root: Array, variates: Array, size: float) -> Array:
    """The steps from a fitted law to the true one, for rows of standard normal `variates`.

    As for a normal sample, the variance errs by a chi-square factor, and the error of the
    position grows with the true scatter.
    """
    worth = max(0.5 / root[1, 0] ** 2, 2.0)
    # The likelihood's scatter is too small by the one degree of freedom that the position took.
    factor = np.sqrt(worth / chdtri(worth - 1, ndtr(variates[:, 0])))
    steps = variates[:, 1:] @ root[:, 1:].T + np.outer(1 - 1 / factor, root[:, 0] / root[1, 0])
    steps[:, 0] *= factor
    steps[:, 1] = np.log(factor)
    return np.asarray(steps)


def _doubt(known: Information) -> float:
    """The widening for a correlation time that comes from few swings, and so is often too short.

    The constant was set by simulation, on records of 5 to 100 correlation times.
    """
    return math.sqrt(1 + 8 * (1 / known.sizes[0] - 1 / known.size))


def _moved_inside(law: Parametric, step: Array) -> Parametric:
    """`law` after `step`, or after as much of it as stays within the family."""
    for _ in range(40):
        try:
            return law.moved(step.tolist())
        except (InputError, OverflowError):
            step = 0.8 * step
    return law


def _figures(law: Law) -> dict[str, float]:
    fitted = {
        name: value
        for name, value in law.parameters.items()
        if isinstance(value, float) and name not in ("lower", "upper")
    }
    quantiles = zip(_QUANTILE_NAMES, law._from_score(_DESIGN_SCORES).tolist(), strict=True)
    return fitted | {"mean": law.mean(), "std": law.std()} | dict(quantiles)
