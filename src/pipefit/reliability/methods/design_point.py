"""The search for design points: the likeliest ways to fail, in standard normal space."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from pipefit.arrays import Array
from pipefit.reliability.methods.nataf import MAX_SCORE, Problem
from pipefit.reliability.methods.newton_search import (
    AT_A_KINK,
    NOT_A_NUMBER,
    SAME_POINT,
    TOLERANCE,
    Point,
    descend,
    norm,
    unit,
)

_MAX_SEARCHES = 12
_MAX_FANS = 300
_SCAN = np.array([0.5, 1, 1.5, 2, 2.5, 3, 3.5, 4, 5, 6, 7, 8, 10, 12, 15, 20, 27, MAX_SCORE])
# A region whose squared distance is this much greater holds under a thousandth of Pf.
_NEGLIGIBLE = 2 * math.log(1000)


@dataclass(frozen=True)
class Survey:
    """The failing places that matter, nearest first; `fault` says why the nearest is in doubt."""

    points: tuple[Point, ...]
    fault: str | None


def survey(problem: Problem, max_iterations: int) -> Survey:
    """Search from the origin, which must not fail, then from every other failing region seen.

    A search that does not settle, as at a kink or at a gap in a law, still counts as a point if
    it has touched failure, so that sampling can be centred there.
    """
    first = descend(problem, np.zeros(problem.size), max_iterations, [])
    points = [first] if first.fault is None else []
    faults = [first] if first.fault else []
    if first.fault == AT_A_KINK and (touched := _touch(problem, first, first.scores)):
        points.append(touched)
    reach = first.beta * np.array([0.5, 0.95, 1.2, 1.6, 2.2]) + [0, 0, 0.5, 1, 2]
    starts, undefined = _crossings(problem, _SCAN if first.fault else reach)
    for _ in range(_MAX_SEARCHES):
        for point in points:
            starts = starts[:, point.direction @ starts < point.beta - 0.5]
        if not starts.size:
            break
        start = starts[:, 0]
        found = descend(problem, start, max_iterations, points)
        if found.fault:
            faults.append(found)
            found = _touch(problem, found, start) or replace(found, scores=start)
        if _is_new(found, points):
            points.append(found)
        starts = starts[:, unit(start) @ starts < 0.7 * np.sqrt((starts**2).sum(axis=0))]
    if not points and first.margin <= 0:
        points = [first]
    if points and (nearer := _nearer_neighbour(problem, points, max_iterations)):
        points.append(nearer)
    closed = [_close_in(problem, point) if point.fault == AT_A_KINK else point for point in points]
    points = []
    for point in sorted(closed, key=lambda point: point.beta + (0.01 if point.fault else 0)):
        if _is_new(point, points):
            points.append(point)
    if not points:
        fault = "the search stalled short of failure" if first.fault == AT_A_KINK else first.fault
        return Survey((), NOT_A_NUMBER if undefined < 8 else fault)
    nearest = points[0]
    blocked = [point.beta for point in faults if point.fault == NOT_A_NUMBER and point.beta > 0]
    fault = NOT_A_NUMBER if min([undefined, *blocked]) < nearest.beta else nearest.fault
    kept = tuple(point for point in points if point.beta**2 < nearest.beta**2 + _NEGLIGIBLE)
    return Survey(kept, fault)


def _is_new(found: Point, known: list[Point]) -> bool:
    return all(norm(found.scores - point.scores) > SAME_POINT for point in known)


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


def _touch(problem: Problem, unsettled: Point, start: Array) -> Point | None:
    """The nearest failing place on the rays through an unsettled search's start and end."""
    ends = np.column_stack([start, unsettled.scores])
    places = (ends[:, :, None] * np.linspace(0.02, 2, 100)).reshape(problem.size, -1)
    distance = np.where(problem.at(places) < 0, np.linalg.norm(places, axis=0), np.inf)
    if not np.isfinite(distance).any():
        return None
    return replace(unsettled, scores=places[:, distance.argmin()], margin=0.0)


def _fan(centre: Array, offsets: Array, shrinks: Array) -> Array:
    """Places on rays beside the one through `centre`, at `shrinks` of its length in turn."""
    rays = unit(centre)[:, None] + offsets
    rays *= norm(centre) / np.linalg.norm(rays, axis=0)
    return (rays[:, None, :] * shrinks[:, None]).reshape(centre.size, -1)


def _nearer_neighbour(problem: Problem, points: list[Point], max_iterations: int) -> Point | None:
    """A design point that is nearer than all `points`, such as the bumps of a kernel law hide."""
    best = min(points, key=lambda point: point.beta)
    offsets = np.hstack([spread * _directions(problem.size) for spread in (0.1, 0.25, 0.5)])
    places = _fan(best.scores, offsets, np.array([0.9, 0.96, 0.99]))
    failing = problem.at(places) < 0
    if not failing.any() or best.fault not in (None, AT_A_KINK):
        return None
    rough = _close_in(problem, replace(best, scores=places[:, failing.argmax()], fault=AT_A_KINK))
    smooth = descend(problem, rough.scores, max_iterations, [])
    return smooth if smooth.fault is None and smooth.beta < rough.beta + 0.01 else rough


def _close_in(problem: Problem, point: Point) -> Point:
    """The nearest failing place round `point`, by a shrinking fan of rays, which needs no slope."""
    generator = np.random.default_rng(0)
    best, spread = point.scores, 0.3
    for _ in range(_MAX_FANS):
        if spread < TOLERANCE:
            return replace(point, scores=best)
        offsets = spread * generator.standard_normal((problem.size, 24))
        places = _fan(best, offsets, 1 - spread * np.geomspace(1, 0.01, 8))
        failing = problem.at(places) < 0
        if failing.any():
            best = places[:, failing.argmax()]
        else:
            spread *= 0.6
    return replace(point, scores=best, fault="the search did not settle at a kink")
