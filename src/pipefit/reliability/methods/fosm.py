"""The mean-value first-order second-moment method (FOSM), and the check of its linearisation."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from pipefit.arrays import Array
from pipefit.reliability.methods.nataf import Problem, correlation_matrix
from pipefit.reliability.result import Reliability, from_beta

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
    """The margin at the means over its linearised standard deviation.

    Parameters
    ----------
    problem : of its laws, only the means and standard deviations count.

    References
    ----------
    Cornell (1969), J. Am. Concr. Inst. 66; as in Pichugin, Zyma and Vynnykov (2014).
    """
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
        shares=problem.shares(effects),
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
