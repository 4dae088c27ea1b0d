"""The first- and second-order reliability methods, FORM and SORM."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from scipy.special import log_ndtr

from pipefit.arrays import Array
from pipefit.laws.base import LOG_ROOT_TWO_PI
from pipefit.reliability.methods.design_point import Survey
from pipefit.reliability.methods.nataf import Problem
from pipefit.reliability.methods.newton_search import AT_A_KINK, norm
from pipefit.reliability.result import Reliability, beta_of, from_beta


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
    return replace(result, design_point=values | problem.constants, shares=problem.shares(effects))


def first_order(found: Survey) -> Reliability:
    """FORM: the failure surface taken as its tangent plane at the nearest design point.

    Parameters
    ----------
    found : the design points, in standard normal space.

    References
    ----------
    Hasofer and Lind (1974), J. Eng. Mech. Div. 100.
    """
    if found.fault not in (None, AT_A_KINK):
        return Reliability("form", reason=found.fault)
    nearest, doubts = found.points[0], _other_points(found)
    if found.fault:
        doubts += (f"{AT_A_KINK.capitalize()}, so FORM is rough.",)
    elif not abs(_log_correction(nearest.beta, nearest.curvatures()[0])) < math.log(2):
        doubts += ("The failure surface is far from plane, so FORM is rough.",)
    return replace(from_beta("form", nearest.beta), warnings=doubts)


def second_order(problem: Problem, found: Survey) -> Reliability:
    """SORM: FORM corrected for the surface's curvature.

    Parameters
    ----------
    problem, found : the problem, and its design points.

    References
    ----------
    Hohenbichler and Rackwitz (1988), J. Eng. Mech. 114.
    """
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
