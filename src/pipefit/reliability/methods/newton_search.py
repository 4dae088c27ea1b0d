"""One search for a design point, by Newton's method in standard normal space."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from pipefit.arrays import Array
from pipefit.reliability.methods.nataf import Problem

_STEP = 1e-3  # of the finite differences, in scores
TOLERANCE = 1e-4  # on the last step, after which the error in beta is of second order
SAME_POINT = 0.3
_SHARPEST = 0.05 / _STEP  # curvature; a difference across a kink gives about 1 / _STEP
_BACKTRACK = 0.5 ** np.arange(1, 13)

NOT_A_NUMBER = "the limit state is not a number (NaN) on the way to failure"
AT_A_KINK = "the design point lies at a kink of the limit state, or at a gap or a bound of a law"


@dataclass(frozen=True)
class Point:
    """Where one search ended. `fault` says why, when that is no design point."""

    scores: Array
    margin: float
    gradient: Array
    hessian: Array
    fault: str | None = None

    @property
    def beta(self) -> float:
        return norm(self.scores)

    @property
    def direction(self) -> Array:
        """The unit vector towards failure."""
        return -self.gradient / norm(self.gradient) if self.fault is None else unit(self.scores)

    def curvatures(self) -> tuple[Array, Array]:
        """The principal curvatures, positive away from the origin, and their axes as columns."""
        basis = np.linalg.svd(self.direction[None, :])[2][1:]
        bends, axes = np.linalg.eigh(basis @ self.hessian @ basis.T)
        return bends / norm(self.gradient), basis.T @ axes


def norm(vector: Array) -> float:
    return math.sqrt(vector @ vector)


def unit(vector: Array) -> Array:
    return vector / (norm(vector) or 1.0)


@cache
def _stencil(size: int) -> tuple[Array, tuple[np.ndarray, np.ndarray]]:
    eye = np.eye(size)
    rows, columns = np.triu_indices(size, 1)
    offsets = np.hstack([np.zeros((size, 1)), eye, -eye, eye[:, rows] + eye[:, columns]])
    return _STEP * offsets, (rows, columns)


def _expand(problem: Problem, scores: Array) -> Point:
    """The margin with its gradient and Hessian, from one call of the limit state."""
    size = problem.size
    offsets, (rows, columns) = _stencil(size)
    margins = problem.at(scores[:, None] + offsets)
    rise = margins[1:] - margins[0]
    up, down = rise[:size], rise[size : 2 * size]
    hessian = np.diag(up + down)
    hessian[rows, columns] = hessian[columns, rows] = rise[2 * size :] - up[rows] - up[columns]
    fault = None if math.isfinite(rise.sum()) else NOT_A_NUMBER
    return Point(scores, float(margins[0]), (up - down) / (2 * _STEP), hessian / _STEP**2, fault)


def _newton_step(point: Point, slope: float) -> tuple[Array, bool]:
    """The step to the nearest point of the surface, and whether the surface has one here.

    Newton's step uses the curvature. Where that shows no minimum, the step of Hasofer, Lind,
    Rackwitz and Fiessler takes its place.
    """
    normal = point.gradient / slope
    along = float(normal @ point.scores)
    across = point.scores - along * normal
    rise = -point.margin / slope
    outer = normal[:, None] * normal
    tangent = np.eye(normal.size) - outer
    bend = tangent @ point.hessian * (-along / slope)
    stiffness, axes = np.linalg.eigh(tangent + bend @ tangent + outer)
    if stiffness[0] < 0.01:
        if stiffness[0] < -0.01 and norm(across) + abs(rise) < 0.01:
            # A saddle, as a symmetric limit state has: the surface is nearer on both sides.
            return axes[:, 0], False
        return rise * normal - across, True
    return rise * normal - axes @ ((across + rise * (bend @ normal)) @ axes / stiffness), True


def _settled(point: Point) -> Point:
    """`point`, unless a kink or a jump beside it has faked its slope, and so its short step."""
    smooth = np.abs(point.hessian).max() < _SHARPEST * norm(point.gradient)
    return point if smooth else replace(point, fault=AT_A_KINK)


def descend(problem: Problem, start: Array, max_iterations: int, known: list[Point]) -> Point:
    """One search, which ends early on reaching one of the `known` points."""
    point = _expand(problem, start)
    for _ in range(max_iterations):
        if point.fault:
            return point
        slope = norm(point.gradient)
        if slope == 0:
            return replace(point, fault="the limit state is flat, so it shows no way to failure")
        step, downhill = _newton_step(point, slope)
        length = norm(step)
        if length < TOLERANCE:
            return _settled(Point(point.scores + step, 0.0, point.gradient, point.hessian))
        for other in known:
            if norm(point.scores + step - other.scores) < SAME_POINT:
                return other
        # Far out, most laws cannot turn a score into a value.
        step = step * min(1.0, max(8.0, point.beta) / length)
        price = (2 * max(point.beta, norm(point.scores + step)) + 1) / slope
        merit = point.beta**2 / 2 + price * abs(point.margin)
        trial = _expand(problem, point.scores + step)
        if downhill and (trial.fault or trial.beta**2 / 2 + price * abs(trial.margin) >= merit):
            places = point.scores[:, None] + step[:, None] * _BACKTRACK
            margins = problem.at(places)
            merits = (places**2).sum(axis=0) / 2 + price * np.abs(margins)
            if not (merits < merit).any():
                if length < 50 * TOLERANCE and abs(point.margin) < TOLERANCE * slope:
                    return _settled(point)
                return replace(point, fault=NOT_A_NUMBER if np.isnan(margins[-1]) else AT_A_KINK)
            trial = _expand(problem, places[:, np.nanargmin(merits)])
        point = trial
    return replace(point, fault=f"the search reached its iteration limit of {max_iterations}")
