"""The search for design points: the likeliest ways to fail, in standard normal space."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cache

import numpy as np

from pipefit.arrays import Array
from pipefit.reliability.space import MAX_SCORE, Problem

_STEP = 1e-3  # of the finite differences, in scores
_TOLERANCE = 1e-4  # on the last step, after which the error in beta is of second order
_SAME_POINT = 0.3
_MAX_SEARCHES = 12
_BACKTRACK = 0.5 ** np.arange(1, 13)
_SCAN = np.array([0.5, 1, 1.5, 2, 2.5, 3, 3.5, 4, 5, 6, 7, 8, 10, 12, 15, 20, 27, MAX_SCORE])
# A region whose squared distance is this much greater holds under a thousandth of Pf.
_NEGLIGIBLE = 2 * math.log(1000)

NOT_A_NUMBER = "the limit state is not a number (NaN) on the way to failure"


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
        return _norm(self.scores)

    @property
    def direction(self) -> Array:
        """The unit vector towards failure."""
        return -self.gradient / _norm(self.gradient) if self.fault is None else _unit(self.scores)

    def curvatures(self) -> Array:
        """The surface's principal curvatures: positive where it bends away from the origin."""
        basis = np.linalg.svd(self.direction[None, :])[2][1:]
        return np.linalg.eigvalsh(basis @ self.hessian @ basis.T) / _norm(self.gradient)


@dataclass(frozen=True)
class Survey:
    """The failing places that matter, nearest first; `fault` says why FORM cannot be had."""

    points: tuple[Point, ...]
    fault: str | None


def survey(problem: Problem, max_iterations: int) -> Survey:
    """Search from the origin, which must not fail, then from every other failing region seen.

    A search that does not settle, as at a kink or at a gap in a law, still counts as a point if
    it has touched failure, so that sampling can be centred there.
    """
    first = _descend(problem, np.zeros(problem.size), max_iterations, [])
    points = [first] if first.fault is None else []
    faults = [first] if first.fault else []
    reach = first.beta * np.array([0.5, 0.95, 1.2, 1.6, 2.2]) + [0, 0, 0.5, 1, 2]
    starts, undefined = _crossings(problem, reach if points else _SCAN)
    for _ in range(_MAX_SEARCHES):
        for point in points:
            starts = starts[:, point.direction @ starts < point.beta - 0.5]
        if not starts.size:
            break
        start = starts[:, 0]
        found = _descend(problem, start, max_iterations, points)
        if found.fault:
            faults.append(found)
            found = _touch(problem, found, start)
        if all(_norm(found.scores - point.scores) > _SAME_POINT for point in points):
            points.append(found)
        starts = starts[:, _unit(start) @ starts < 0.7 * np.sqrt((starts**2).sum(axis=0))]
    if not points and first.margin <= 0:
        points = [first]
    points.sort(key=lambda point: point.beta + (0.01 if point.fault else 0))
    if not points:
        return Survey((), NOT_A_NUMBER if undefined < 8 else first.fault)
    nearest = points[0]
    blocked = [point.beta for point in faults if point.fault == NOT_A_NUMBER and point.beta > 0]
    fault = NOT_A_NUMBER if min([undefined, *blocked]) < nearest.beta else nearest.fault
    kept = tuple(point for point in points if point.beta**2 < nearest.beta**2 + _NEGLIGIBLE)
    return Survey(kept, fault)


def _norm(vector: Array) -> float:
    return math.sqrt(vector @ vector)


def _unit(vector: Array) -> Array:
    return vector / (_norm(vector) or 1.0)


@cache
def _directions(size: int) -> Array:
    """The axes and a fixed spread of other unit vectors, each with its opposite."""
    spread = np.random.default_rng(0).standard_normal((size, min(12 * (size - 1), 200)))
    half = np.hstack([np.eye(size), spread / np.linalg.norm(spread, axis=0)])
    return np.hstack([half, -half])


def _crossings(problem: Problem, radii: Array) -> tuple[Array, float]:
    """Where rays from the origin first fail, nearest first; and the least radius of a NaN."""
    rays = _directions(problem.size)
    radii = np.concatenate([[0.0], radii])
    probes = (rays[:, None, :] * radii[:, None]).reshape(problem.size, -1)
    margins = problem.at(probes).reshape(radii.size, -1)
    undefined = float(radii[np.isnan(margins).any(axis=1)].min(initial=np.inf))
    failing = margins < 0
    ray = np.flatnonzero(failing.any(axis=0))
    step = failing.argmax(axis=0)[ray]
    before, after = margins[step - 1, ray], margins[step, ray]
    part = before / (before - after)
    part[~(part > 0)] = 1.0
    radius = radii[step - 1] + part * (radii[step] - radii[step - 1])
    order = np.argsort(radius, kind="stable")
    return (rays[:, ray] * radius)[:, order], undefined


def _touch(problem: Problem, unsettled: Point, start: Array) -> Point:
    """The nearest failing place on the rays through an unsettled search's start and end."""
    ends = np.column_stack([start, unsettled.scores])
    places = (ends[:, :, None] * np.linspace(0.02, 2, 100)).reshape(problem.size, -1)
    distance = np.where(problem.at(places) < 0, np.linalg.norm(places, axis=0), np.inf)
    scores = places[:, distance.argmin()] if np.isfinite(distance).any() else start
    return Point(scores, 0.0, unsettled.gradient, unsettled.hessian, unsettled.fault)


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
        if stiffness[0] < -0.01 and _norm(across) + abs(rise) < 0.01:
            # A saddle, as a symmetric limit state has: the surface is nearer on both sides.
            return axes[:, 0], False
        return rise * normal - across, True
    return rise * normal - axes @ ((across + rise * (bend @ normal)) @ axes / stiffness), True


def _descend(problem: Problem, start: Array, max_iterations: int, known: list[Point]) -> Point:
    """One search, which ends early on reaching one of the `known` points."""
    point = _expand(problem, start)
    for _ in range(max_iterations):
        if point.fault:
            return point
        slope = _norm(point.gradient)
        if slope == 0:
            return _stopped(point, "the limit state is flat, so it shows no way to failure")
        step, downhill = _newton_step(point, slope)
        length = _norm(step)
        if length < _TOLERANCE:
            return Point(point.scores + step, 0.0, point.gradient, point.hessian)
        for other in known:
            if _norm(point.scores + step - other.scores) < _SAME_POINT:
                return other
        # Far out, most laws cannot turn a score into a value.
        step = step * min(1.0, max(8.0, point.beta) / length)
        price = (2 * max(point.beta, _norm(point.scores + step)) + 1) / slope
        merit = point.beta**2 / 2 + price * abs(point.margin)
        trial = _expand(problem, point.scores + step)
        if downhill and (trial.fault or trial.beta**2 / 2 + price * abs(trial.margin) >= merit):
            places = point.scores[:, None] + step[:, None] * _BACKTRACK
            margins = problem.at(places)
            merits = (places**2).sum(axis=0) / 2 + price * np.abs(margins)
            if not (merits < merit).any():
                if length < 50 * _TOLERANCE and abs(point.margin) < _TOLERANCE * slope:
                    return point
                stall = "the search stalled at a kink, a jump or a bound, short of a design point"
                return _stopped(point, NOT_A_NUMBER if np.isnan(margins[-1]) else stall)
            trial = _expand(problem, places[:, np.nanargmin(merits)])
        point = trial
    return _stopped(point, f"the search reached its iteration limit of {max_iterations}")


def _stopped(point: Point, fault: str) -> Point:
    return Point(point.scores, point.margin, point.gradient, point.hessian, fault)
