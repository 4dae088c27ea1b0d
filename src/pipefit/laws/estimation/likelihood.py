"""Fitting one family by the maximum of its likelihood."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from itertools import combinations
from typing import Any

import numpy as np

from pipefit.arrays import Array
from pipefit.errors import InputError
from pipefit.laws.base import Law
from pipefit.laws.estimation.grouped_data import Cells
from pipefit.laws.families.parametric import Parametric, between, moments
from pipefit.laws.families.truncated import within

# A smaller difference would let the rounding errors of a change of unit steer the search.
_DIFFERENCE = 1e-3
_MOST_STEPS = 40
# Newton's method squares the error, so what a step this small leaves is about 1e-6.
_LAST_STEP = 1e-3
# Below this coefficient of variation, logarithms keep too few digits of the scatter.
_LEAST_VARIATION = 1e-7


def log_likelihood(law: Law, cells: Cells, grouped: bool) -> float:
    """The mean log probability of the cells if `grouped`, or else the mean log density."""
    if not grouped:
        return float(cells.shares @ law._logpdf(cells.points))
    below = law._cdf(cells.ends)
    mass = below[1::2] - below[::2]
    if mass.min() > 1e-7:
        return float(cells.shares @ np.log(mass))
    mass = between(law, cells.lower, cells.upper)
    logs = np.log(mass)
    if not mass.min() > 1e-290:
        far = ~(mass > 1e-290)
        logs[far] = law._logpdf(cells.points[far]) + math.log(cells.step)
    return float(cells.shares @ logs)


def is_grouped(cells: Cells, size: float, lower: float, upper: float) -> bool:
    """Whether each value must stand for its interval.

    Rounding inflates the scatter by step ** 2 / 24. It is let pass where that is under a tenth
    of the sampling error, so that a small, finely rounded sample keeps its plain moments.
    """
    return cells.step > 0 and (
        cells.inner_edges is not None
        or cells.step**2 / 24
        > 0.1 * moments(cells.points, cells.shares)[1] ** 2 / (2 * size) ** 0.5
        or min(cells.points[0] - lower, upper - cells.points[-1]) < 3 * cells.step
    )


def estimate(
    family: type[Parametric], cells: Cells, size: float, bounds: tuple[float, float], **options: Any
) -> Parametric:
    """The likeliest law of `family` within `bounds`, for cells that hold `size` values.

    Raises InputError, saying why, when the family cannot describe the values.

    Parameters
    ----------
    family : the class of the law.
    cells, size : the sample, and its effective size.
    bounds : where the law is cut off, in the sample's unit.
    """
    lower, upper = bounds
    mean, std = moments(cells.points, cells.shares)
    if family.positive:
        lower = max(lower, 0.0)
        # A value rounded to 0 stands for small positive ones.
        if cells.points[0] < -1e-6 * cells.step or cells.upper[0] <= 0:
            raise InputError(
                f"it holds positive values only, and the least is {cells.points[0]:g}."
            )
        if max(std, cells.step) < _LEAST_VARIATION * mean:
            raise InputError("the scatter is too small against the mean to tell it from normal.")

    grouped = is_grouped(cells, size, lower, upper)
    points = cells.spread(lower, upper) if grouped else (cells.points, cells.shares)
    start = family.estimate(*points, **options)
    law = within(start, *bounds)
    # On two cells the grouped likelihood has no maximum: it is best with no scatter at all.
    if (grouped and len(cells) < 3) or (not grouped and law is start and family.solved):
        return law
    if grouped and family.solved and cells.step < std:
        # Spreading the values added as much variance again as rounding did.
        law = law.moved([0.0, -((cells.step / std) ** 2) / 12])
    # The likelihood of a mixture has long flat ridges, along which nothing of note changes.
    slight_gain = max(0.05 / size, 1e-5) if law.free > 4 else 0.0
    return maximise(law, lambda law: log_likelihood(law, cells, grouped), slight_gain)


def maximise(
    law: Parametric, objective: Callable[[Parametric], float], slight_gain: float = 0.0
) -> Parametric:
    """Climb from `law` by Newton's method, to the top, the family's edge or a `slight_gain`."""

    def at(step: Sequence[float]) -> float:
        try:
            value = objective(law.moved(step))
        except (InputError, OverflowError):
            return -math.inf
        return value if math.isfinite(value) else -math.inf

    height = objective(law)
    if not math.isfinite(height):
        raise InputError("it gives no probability to some of the values.")
    for _ in range(_MOST_STEPS):
        step = _newton_step(at, height, law.free)
        if step is None:
            break
        length = np.abs(step).max()
        if length < _LAST_STEP:
            return law.moved(step.tolist()) if at(step.tolist()) > height - 1e-12 else law
        step /= max(length, 1.0)
        for _ in range(12):
            if (reached := at(step.tolist())) > height:
                break
            step /= 2
        else:
            break
        law, gain, height = law.moved(step.tolist()), reached - height, reached
        if gain < slight_gain:
            break
    return law


def _newton_step(at: Callable[[Sequence[float]], float], here: float, free: int) -> Array | None:
    """The step to the top of the local parabola; None at the edge of the family."""
    probes = _DIFFERENCE * np.eye(free)
    ahead = np.array([at(probe) for probe in probes.tolist()])
    behind = np.array([at(probe) for probe in (-probes).tolist()])
    curvature = np.diag(2 * here - ahead - behind)
    for i, j in combinations(range(free), 2):
        curvature[j, i] = ahead[i] + ahead[j] - here - at((probes[i] + probes[j]).tolist())
    if not np.isfinite(curvature).all():
        return None
    # Taking each curvature as positive turns a saddle into a way up.
    values, axes = np.linalg.eigh(curvature / _DIFFERENCE**2)
    slope = (ahead - behind) / (2 * _DIFFERENCE)
    return np.asarray(axes @ (slope @ axes / np.maximum(np.abs(values), 1e-6)))
