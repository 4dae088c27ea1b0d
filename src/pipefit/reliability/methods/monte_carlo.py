"""Failure probabilities by sampling: plain Monte Carlo and importance sampling."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import betaincinv, log_ndtr, ndtri

from pipefit.arrays import Array
from pipefit.reliability.methods.design_point import Survey
from pipefit.reliability.methods.nataf import Problem
from pipefit.reliability.result import Reliability, beta_of

_BATCH = 100_000
_WIDE_SHARE = 0.1
_NEW_CENTRES = 24
_MAX_ADAPTATIONS = 5
_UNDEFINED = "the limit state is not a number (NaN) for part of the samples"


class EvenNormals:
    """Standard normal draws that fill the space more evenly than independent ones do."""

    def __init__(self, dimensions: int, generator: np.random.Generator) -> None:
        from scipy.stats import qmc

        self._engine = qmc.Sobol(dimensions, rng=generator)

    def draw(self, count: int) -> Array:
        """The next `count` columns."""
        # Sobol points come in powers of two; the shift keeps them off 0, whose score is infinite.
        points = self._engine.random(1 << (count - 1).bit_length())[:count]
        return ndtri(np.ascontiguousarray(points.T) + 2.0**-31)


@dataclass(frozen=True)
class Proposal:
    """Unit normal laws round `centres` (columns), and one wide law round the origin.

    The wide law keeps the weights bounded, and meets failing regions that the search missed.
    """

    centres: Array
    shares: Array
    width: float

    @classmethod
    def around(cls, centres: Array) -> Proposal:
        distances = np.sqrt((centres**2).sum(axis=0))
        tails = log_ndtr(-distances)
        # The root lifts the lesser points, whose weight a tangent plane may understate.
        shares = np.exp((tails - tails.max()) / 2)
        width = math.sqrt(1 + distances.min() ** 2 / max(len(centres), 2))
        return cls(centres, shares / shares.sum(), width)

    def place(self, normals: Array) -> tuple[Array, Array]:
        """Turn standard normal columns into draws, in place; also the number from each law."""
        shares = np.append(self.shares * (1 - _WIDE_SHARE), _WIDE_SHARE)
        ends = np.rint(np.cumsum(shares) * normals.shape[1]).astype(int)
        start = 0
        for centre, end in zip(self.centres.T, ends[:-1], strict=True):
            normals[:, start:end] += centre[:, None]
            start = end
        normals[:, start:] *= self.width
        return normals, np.diff(ends, prepend=0).astype(float)

    def log_weights(self, scores: Array, counts: Array) -> Array:
        """The log of the true density over that of draws made in the numbers `counts`."""
        near = self.centres.T @ scores - (self.centres**2).sum(axis=0)[:, None] / 2
        wide = (scores**2).sum(axis=0) * (1 - self.width**-2) / 2
        logs = np.vstack([near, wide - len(scores) * math.log(self.width)])
        top = logs.max(axis=0)
        return -top - np.log(counts / counts.sum() @ np.exp(logs - top))

    def joined(self, centres: Array) -> Proposal:
        """This proposal with half of its weight moved to `centres`."""
        added = np.full(centres.shape[1], 1 / centres.shape[1])
        shares = np.concatenate([self.shares, added]) / 2
        return Proposal(np.hstack([self.centres, centres]), shares, self.width)


def monte_carlo(problem: Problem, seed: int, cov: float, max_samples: int) -> Reliability:
    """Count failures among random draws.

    Parameters
    ----------
    problem, seed, cov, max_samples : as for `failure_probability`.

    References
    ----------
    Clopper and Pearson (1934), Biometrika 26, for the interval.
    """
    generator = np.random.default_rng(seed)
    count = failures = undefined = 0
    precision = math.inf
    while count < max_samples and precision > cov:
        size = min(_BATCH, max_samples - count)
        margins = problem.at(generator.standard_normal((problem.size, size)))
        count += size
        failures += int((margins < 0).sum())
        undefined += int(np.isnan(margins).sum())
        if undefined > cov / 5 * max(failures, count / 1e4):
            break
        if failures:
            precision = math.sqrt((1 - failures / count) / failures)
    if undefined > cov / 5 * failures:
        return Reliability("monte_carlo", reason=_UNDEFINED)
    # Clopper and Pearson's interval holds for any count, none included.
    low = float(betaincinv(failures, count - failures + 1, 0.025)) if failures else 0.0
    high = float(betaincinv(failures + 1, count - failures, 0.975)) if failures < count else 1.0
    if not failures:
        reason = f"no failure in {count:,} samples, so Pf is below the upper bound {high:.2g}"
        return Reliability("monte_carlo", high, interval=(low, high), reason=reason)
    if failures == count:
        reason = f"all {count:,} samples fail"
        return Reliability("monte_carlo", 1.0, interval=(low, high), reason=reason)
    pf = failures / count
    result = Reliability("monte_carlo", pf, beta_of(math.log(pf)), (low, high))
    return _judged(result, precision, cov, count)


def importance_sampling(
    problem: Problem, found: Survey, seed: int, cov: float, max_samples: int
) -> Reliability:
    """Sample round every design point, until Pf has the coefficient of variation `cov`.

    Uneven weights show a failing region that is poorly covered. The proposal then gains centres
    there, and the count starts again. The CoV is that of independent draws; as the draws are
    spread more evenly than those, the interval errs on the wide side.

    Parameters
    ----------
    found : the design points.
    problem, seed, cov, max_samples : as for `failure_probability`.

    References
    ----------
    Melchers (1989), Structural Safety 6.
    """
    if not found.points:
        return Reliability("importance_sampling", reason=found.fault)
    generator = np.random.default_rng(seed)
    normals = EvenNormals(problem.size, generator)
    proposal = Proposal.around(np.column_stack([point.scores for point in found.points]))
    beta = found.points[0].beta
    # Weights are kept relative to FORM's Pf, so that their squares cannot underflow.
    log_unit = float(log_ndtr(-beta))
    # What a plane failure surface needs, with a little to spare.
    usual = (1 + 1.3 * beta) / cov**2
    size, spent, adaptations = usual, 0, 0
    count, total, squares, undefined = 0, 0.0, 0.0, 0.0
    while True:
        size = min(max(int(size), 500), _BATCH, max_samples - spent)
        scores, counts = proposal.place(normals.draw(size))
        margins = problem.at(scores)
        unsafe = ~(margins >= 0)
        scores = scores[:, unsafe]
        weights = np.exp(proposal.log_weights(scores, counts) - log_unit)
        count, spent = count + size, spent + size
        total, squares = total + weights.sum(), squares + weights @ weights
        undefined += weights @ np.isnan(margins[unsafe])
        precision = math.sqrt(max(squares / total**2 - 1 / count, 0)) if total else math.inf
        if precision <= cov or spent >= max_samples or undefined > total / 2:
            break
        size = count * (1.1 * (precision / cov) ** 2 - 1) if total else count
        wasteful = size > 4 * max(usual, count) and max_samples - spent > 2 * count
        if wasteful and weights.any() and adaptations < _MAX_ADAPTATIONS:
            picks = generator.choice(weights.size, _NEW_CENTRES, p=weights / weights.sum())
            proposal = proposal.joined(scores[:, picks])
            size, adaptations = 2 * usual, adaptations + 1
            count, total, squares, undefined = 0, 0.0, 0.0, 0.0
    if undefined > cov / 5 * total:
        return Reliability("importance_sampling", reason=_UNDEFINED)
    if not total:
        return Reliability("importance_sampling", reason=f"no failure in {spent:,} samples")
    result = estimate("importance_sampling", math.log(total / count) + log_unit, 1.96 * precision)
    return _judged(result, precision, cov, spent)


def estimate(method: str, log_pf: float, spread: float) -> Reliability:
    """The converged result with an interval of `spread` either side of the logarithm of Pf."""
    log_pf = min(log_pf, -1e-16)
    interval = math.exp(log_pf - spread), math.exp(min(log_pf + spread, 0.0))
    return Reliability(method, math.exp(log_pf), beta_of(log_pf), interval, converged=True)


def _judged(result: Reliability, precision: float, cov: float, count: int) -> Reliability:
    if precision <= cov:
        return replace(result, converged=True)
    reason = f"{count:,} samples give a CoV of {precision:.1%}, short of the {cov:.1%} asked for"
    return replace(result, converged=False, reason=reason)
