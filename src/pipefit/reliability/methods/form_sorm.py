"""Failure probabilities without sampling: mean-value (FOSM), FORM and SORM."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import log_ndtr

from pipefit.arrays import Array
from pipefit.laws.base import LOG_ROOT_TWO_PI
from pipefit.reliability.methods.design_point import Survey
from pipefit.reliability.methods.nataf import Problem, correlation_matrix
from pipefit.reliability.methods.newton_search import AT_A_KINK, norm
from pipefit.reliability.result import Reliability, beta_of, from_beta

_CHECK_SCORES = np.linspace(-3, 3, 7)
_LINEAR_ENOUGH = 0.99


@dataclass(frozen=True)
class Tangent:
    """The margin at seven values of one variable, across 3 sd either side of its mean.

    `slope` is the derivative at the mean, and `r_squared` says how much of the margin's change
    that tangent explains; it is None for a variable that the margin does not depend on.
    """

    variable: str
    slope: float
    r_squared: float | None
    values: tuple[float, ...]
    margins: tuple[float, ...]


@dataclass(frozen=True, repr=False)
class MeanValue(Reliability):
    """A mean-value result, with the margin's mean and sd and the check of its linearisation."""

    margin_mean: float | None = None
    margin_std: float | None = None
    linearity: tuple[Tangent, ...] = ()


def mean_value(problem: Problem) -> Reliability:
    """The margin at the means over its linearised standard deviation."""
    names = list(problem.laws)
    means = np.array([law.mean() for law in problem.laws.values()])
    stds = np.array([law.std() for law in problem.laws.values()])
    if not np.isfinite(means + stds).all():
        return Reliability("fosm", reason="a law has no finite mean and standard deviation")
    step = 1e-4
    scores = np.concatenate([_CHECK_SCORES, [-step, step]])
    points = means[:, None] + np.kron(np.diag(stds), scores)
    margins = problem.margin_of(dict(zip(names, points, strict=True)), points.shape[1])
    margins = margins.reshape(len(names), -1)
    margin = float(margins[0, 3])
    effects = (margins[:, -1] - margins[:, -2]) / (2 * step)
    coupled = correlation_matrix(names, problem.correlations) @ effects
    std = math.sqrt(effects @ coupled)
    if not math.isfinite(margin + std):
        return Reliability("fosm", reason="the limit state is not a number (NaN) at the means")
    if std <= 1e-10 * abs(margin):
        return Reliability("fosm", reason="the limit state is flat at the means")
    tangents = tuple(
        _tangent(name, means[i], stds[i], effects[i], margins[i, :-2])
        for i, name in enumerate(names)
    )
    index = from_beta("fosm", margin / std)
    design_point = means - margin / std**2 * coupled * stds
    return MeanValue(
        "fosm",
        index.pf,
        index.beta,
        converged=True,
        design_point=dict(zip(names, design_point.tolist(), strict=True)) | problem.constants,
        shares=_shares(problem, effects),
        warnings=_doubts(problem, tangents, margins[:, :-2], std),
        margin_mean=margin,
        margin_std=std,
        linearity=tangents,
    )


def _tangent(name: str, mean: float, std: float, effect: float, margins: Array) -> Tangent:
    missed = np.sum((margins - margins[3] - effect * _CHECK_SCORES) ** 2)
    total = np.sum((margins - margins.mean()) ** 2)
    r_squared = float(1 - missed / total) if np.ptp(margins) > 0 else None
    values = mean + std * _CHECK_SCORES
    return Tangent(
        name, float(effect / std), r_squared, tuple(values.tolist()), tuple(margins.tolist())
    )


def _doubts(
    problem: Problem, tangents: tuple[Tangent, ...], margins: Array, std: float
) -> tuple[str, ...]:
    doubts = [
        f"The margin is not linear in {tangent.variable} (R-squared of its tangent "
        f"{tangent.r_squared:.3f}), so the mean-value result is rough."
        for tangent, row in zip(tangents, margins, strict=True)
        # A variable that hardly moves the margin may bend it without harm.
        if tangent.r_squared is not None
        and tangent.r_squared < _LINEAR_ENOUGH
        and np.ptp(row) > 0.6 * std
    ]
    if others := [name for name, law in problem.laws.items() if law.family != "normal"]:
        doubts.append(
            f"The mean-value result uses only the mean and sd of {', '.join(others)}, "
            "and not the shape of the tail."
        )
    return tuple(doubts)


def _shares(problem: Problem, effects: Array) -> dict[str, float]:
    squares = effects**2 / (effects @ effects)
    shares = dict(zip(problem.laws, squares.tolist(), strict=True))
    return shares | dict.fromkeys(problem.constants, 0.0)


def located(result: Reliability, problem: Problem, found: Survey) -> Reliability:
    """`result` with the nearest design point, in the variables' own units, and their shares."""
    if not found.points or not found.points[0].direction.any():
        return result
    nearest = found.points[0]
    values = {name: float(row[0]) for name, row in problem.values(nearest.scores[:, None]).items()}
    effects = nearest.direction
    if problem.mixing is not None:
        # Back to one effect a variable, which does not depend on the variables' order.
        effects = np.linalg.solve(problem.mixing.T, effects).astype(float)
    return replace(
        result, design_point=values | problem.constants, shares=_shares(problem, effects)
    )


def first_order(found: Survey) -> Reliability:
    """FORM: the failure surface taken as its tangent plane at the nearest design point."""
    if found.fault not in (None, AT_A_KINK):
        return Reliability("form", reason=found.fault)
    nearest, doubts = found.points[0], _other_points(found)
    if found.fault:
        doubts += (f"{AT_A_KINK.capitalize()}, so FORM is rough.",)
    elif not abs(_log_correction(nearest.beta, nearest.curvatures()[0])) < math.log(2):
        doubts += ("The failure surface is far from plane, so FORM is rough.",)
    return replace(from_beta("form", nearest.beta), warnings=doubts)


def second_order(problem: Problem, found: Survey) -> Reliability:
    """SORM: FORM corrected for the surface's curvature, by the formula of Hohenbichler."""
    if found.fault:
        return Reliability("sorm", reason=found.fault)
    nearest, doubts = found.points[0], _other_points(found)
    curvatures, axes = nearest.curvatures()
    correction = _log_correction(nearest.beta, curvatures)
    log_pf = float(log_ndtr(-nearest.beta)) + correction
    if not log_pf < 0:
        return Reliability("sorm", reason="the failure surface bends too sharply round the origin")
    if axes.size:
        # The curvature at one point may be that of a bump, so it is set against a secant's.
        aside = problem.at(nearest.scores[:, None] + np.hstack([axes, -axes]))
        secants = aside.reshape(2, -1).sum(axis=0) / norm(nearest.gradient)
        if not abs(_log_correction(nearest.beta, secants) - correction) < math.log(1.3):
            doubts += ("The failure surface is far from a paraboloid, so SORM is rough.",)
    return replace(from_beta("sorm", beta_of(log_pf)), warnings=doubts)


def _log_correction(beta: float, curvatures: Array) -> float:
    """The log of what the curvatures do to FORM's Pf; NaN where the formula breaks down."""
    hazard = math.exp(-(beta**2) / 2 - LOG_ROOT_TWO_PI - log_ndtr(-beta))
    factors = 1 + hazard * curvatures
    return -float(np.log(factors).sum()) / 2 if (factors > 0.01).all() else math.nan


def _other_points(found: Survey) -> tuple[str, ...]:
    tails = log_ndtr([-point.beta for point in found.points])
    rivals = int((tails[1:] > tails[0] + math.log(0.05)).sum())
    if not rivals:
        return ()
    return (
        f"There are {rivals + 1} design points, and FORM and SORM count only the nearest; "
        "rely on importance sampling.",
    )
