"""The interference integral: the probability that a stress exceeds a strength."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import log_ndtr, logsumexp

from pipefit.arrays import Array
from pipefit.errors import InputError
from pipefit.laws.base import LOG_ROOT_TWO_PI, Law
from pipefit.reliability.methods.design_point import Survey
from pipefit.reliability.methods.monte_carlo import EvenNormals, Proposal, estimate
from pipefit.reliability.methods.nataf import MAX_SCORE, Problem, law_or_constant
from pipefit.reliability.result import Reliability

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(7)
_TOLERANCE = 1e-10
_MAX_PANELS = 4000

_REPLICATES = 8
_STUDENT = 2.365  # the 97.5 % point for 8 replicates
_TOO_ROUGH = 0.1


def interference(stress: Any, strength: Any) -> float:
    """P(stress > strength), for independent laws.

    Bounded laws that do not overlap give exactly 0, which says only that failure lies beyond the
    data: try unbounded laws beside them.

    Parameters
    ----------
    stress, strength : each a law, a frozen scipy distribution or a number, in one unit.

    References
    ----------
    Freudenthal, Garrelts and Shinozuka (1966), The analysis of structural safety.
    """
    load, resistance = law_or_constant("stress", stress), law_or_constant("strength", strength)
    if isinstance(load, float):
        return float(load > resistance if isinstance(resistance, float) else resistance.cdf(load))
    if isinstance(resistance, float):
        return float(load.sf(resistance))
    # Few laws have exact quantiles far out, so those are used only when the answer lies there.
    pf = _over_scores(load, resistance, 10.5)
    return min(pf if pf > 1e-16 else _over_scores(load, resistance, MAX_SCORE), 1.0)


def _over_scores(stress: Law, strength: Law, last: float) -> float:
    """The integral of phi(u) F_strength(stress at score u), by adaptive Gauss-Legendre panels."""

    def integrate(left: Array, right: Array) -> Array:
        half = (right - left) / 2
        scores = (left + half)[:, None] + half[:, None] * _NODES
        weaker = strength.cdf(stress.from_score(scores.ravel())).reshape(scores.shape)
        if np.isnan(weaker).any():
            raise InputError("A law gives NaN in its tail; check its parameters.")
        return half * (np.exp(-(scores**2) / 2 - LOG_ROOT_TWO_PI) * weaker @ _WEIGHTS)

    # The strength's own quantiles are edges too, so that a narrow law is not stepped over.
    marks = np.concatenate([strength.from_score(np.arange(-9.0, 9.5)), strength.support()])
    edges = np.concatenate([np.arange(-9.0, last + 0.1, 0.5), stress.to_score(marks)])
    edges = np.unique(edges[(edges >= -9) & (edges <= last)])
    left, right = edges[:-1], edges[1:]
    coarse, settled = integrate(left, right), 0.0
    while 0 < left.size < _MAX_PANELS:
        middle = (left + right) / 2
        left, right = np.concatenate([left, middle]), np.concatenate([middle, right])
        fine = integrate(left, right)
        error = np.abs(fine.reshape(2, -1).sum(axis=0) - coarse)
        rough = np.tile(error > _TOLERANCE * (settled + fine.sum()), 2)
        settled += fine[~rough].sum()
        left, right, coarse = left[rough], right[rough], fine[rough]
    return float(settled + coarse.sum())


def conditional_integral(
    method: str, problem: Problem, found: Survey, linear: Sequence[str], seed: int, tolerance: float
) -> Reliability:
    """Pf as the mean, over the loads, of the chance that the strength lies below their stress.

    The weightiest of the variables `linear` plays the strength, and its distribution function is
    used exactly. The rest are integrated on scrambled Sobol points round the design points, and
    the spread of eight scramblings gives the interval.

    Parameters
    ----------
    method : the name that the result bears.
    problem, found : the problem, and its design points.
    linear : the variables in which the margin is linear.
    seed, tolerance : of the scramblings, and the relative error at which to stop.
    """
    names = list(problem.laws)
    weight = dict(zip(names, np.abs(found.points[0].direction), strict=True))
    pivot = max((name for name in linear if name in names), key=weight.__getitem__, default=None)
    centres = np.column_stack([point.scores for point in found.points])
    if pivot is not None:
        problem, centres = put_last(pivot, problem, centres)
        centres = centres[:-1]
    if not len(centres):
        return estimate(method, float(log_failing(problem, np.zeros((0, 1)), pivot)[0]), 0.0)

    proposal = Proposal.around(centres)
    negligible = float(log_ndtr(-found.points[0].beta)) - 30
    generator = np.random.default_rng(seed)
    engines = [EvenNormals(len(centres), generator) for _ in range(_REPLICATES)]
    sums, count = np.full(_REPLICATES, -np.inf), 0
    for size in (512, 512, 1024, 2048, 4096):
        for i, engine in enumerate(engines):
            normals = engine.draw(size)
            shifted = [normals + centre[:, None] for centre in centres.T]
            scores = np.hstack([*shifted, normals * proposal.width])
            log_weights = proposal.log_weights(scores, np.ones(len(shifted) + 1))
            terms = log_weights + log_failing(problem, scores, pivot)
            # The wide law reaches scores that no law can turn into a value, but with no weight.
            terms[np.isnan(terms) & (log_weights < negligible)] = -np.inf
            sums[i] = np.logaddexp(sums[i], logsumexp(terms))
        count += scores.shape[1]
        log_pf = float(logsumexp(sums)) - math.log(_REPLICATES * count)
        if not math.isfinite(log_pf):
            return Reliability(method, reason="the integral met no failure, or a NaN")
        relative = np.exp(sums - math.log(count) - log_pf)
        spread = _STUDENT * float(relative.std(ddof=1)) / math.sqrt(_REPLICATES)
        if spread < tolerance:
            break
    result = estimate(method, log_pf, spread)
    if spread > _TOO_ROUGH:
        return replace(result, converged=False, reason=f"the integral is unsure by {spread:.0%}")
    return result


def put_last(pivot: str, problem: Problem, points: Array) -> tuple[Problem, Array]:
    """The same problem and points, with `pivot` as the last variable."""
    names = list(problem.laws)
    order = sorted(range(len(names)), key=lambda i: names[i] == pivot)
    laws = {names[i]: problem.laws[names[i]] for i in order}
    if problem.mixing is None:
        return replace(problem, laws=laws), points[order]
    rows = problem.mixing[order]
    mixing = np.linalg.cholesky(rows @ rows.T).astype(float)
    moved = np.linalg.solve(mixing, rows @ points).astype(float)
    return replace(problem, laws=laws, mixing=mixing), moved


def log_failing(
    problem: Problem, scores: Array, pivot: str | None, values: dict[str, Array] | None = None
) -> Array:
    """The log of the probability of failure, given the scores of every variable but `pivot`.

    `values` are those at `scores`, where they are known already.
    """
    count, values = scores.shape[1], problem.values(scores) if values is None else values
    if pivot is None:
        return np.log(np.heaviside(-problem.margin_of(values, count), 0.0))
    law = problem.laws[pivot]
    row = np.eye(problem.size)[-1] if problem.mixing is None else problem.mixing[-1]
    low, high = law.from_score([-1.0, 1.0])
    low = low if low < high else high - 1  # for a law that piles up at a ceiling
    first, second = (
        problem.margin_of(values | {pivot: np.full(count, value)}, count) for value in (low, high)
    )
    threshold = low + (high - low) * first / (first - second)
    score = (law.to_score(threshold) - row[:-1] @ scores) / row[-1]
    return log_ndtr(np.where(second >= first, score, -score))
