"""One problem through any of the methods."""

from __future__ import annotations

import inspect
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Integral, Real
from typing import Any

import numpy as np

from pipefit.arrays import Array
from pipefit.errors import InputError, nearest
from pipefit.reliability.interference import conditional_integral
from pipefit.reliability.methods.design_point import Survey, survey
from pipefit.reliability.methods.form_sorm import first_order, located, second_order
from pipefit.reliability.methods.fosm import mean_value
from pipefit.reliability.methods.monte_carlo import importance_sampling, monte_carlo
from pipefit.reliability.methods.nataf import Correlations, Margin, Problem, make_problem, unbounded
from pipefit.reliability.methods.newton_search import NOT_A_NUMBER
from pipefit.reliability.result import Reliability

METHODS = ("fosm", "form", "sorm", "monte_carlo", "importance_sampling")
BEYOND_THE_DATA = "beyond the data"


@dataclass(frozen=True)
class Effort:
    """How hard the solvers try.

    `cov` is the coefficient of variation of a sampled Pf, and `tolerance` the relative half-width
    of an integral's interval.
    """

    seed: int = 0
    cov: float = 0.05
    max_samples: int = 2_000_000
    max_iterations: int = 100
    tolerance: float = 1e-3

    def __post_init__(self) -> None:
        if not (isinstance(self.cov, Real) and 0 < self.cov < 1):
            raise InputError(f"cov must lie between 0 and 1, such as 0.05, not {self.cov!r}.")
        for name, least in (("seed", 0), ("max_samples", 1), ("max_iterations", 1)):
            value = getattr(self, name)
            if not (isinstance(value, Real) and value >= least and value % 1 == 0):
                raise InputError(f"{name} must be a whole number from {least}, not {value!r}.")
            if not isinstance(value, Integral):
                object.__setattr__(self, name, int(value))


def failure_probability(
    g: Margin,
    variables: Mapping[str, Any],
    method: str = "importance_sampling",
    seed: int = 0,
    *,
    correlation: Correlations | None = None,
    cov: float = Effort.cov,
    max_samples: int = Effort.max_samples,
    max_iterations: int = Effort.max_iterations,
) -> Reliability:
    """The probability that a margin is negative.

    Parameters
    ----------
    g : the margin. It takes one array for each variable, by name.
    variables : for each argument of `g`, a law, a frozen scipy distribution or a number.
    method : fosm, form, sorm, monte_carlo or importance_sampling.
    seed : of the random draws.
    correlation : the correlation of the values of pairs of variables, by their names.
    cov, max_samples : sampling stops when Pf has this coefficient of variation, or at this count.
    max_iterations : of each search for a design point.

    References
    ----------
    Ditlevsen and Madsen (1996), Structural Reliability Methods.
    """
    if method not in METHODS:
        raise InputError(
            f"'{method}' is not a method; use one of {', '.join(METHODS)}."
            + nearest(str(method), METHODS)
        )
    _check_arguments(g, variables)
    effort = Effort(seed, cov, max_samples, max_iterations)
    return Solver(make_problem(g, variables, correlation), effort).solve(method)


def _check_arguments(g: Margin, variables: Mapping[str, Any]) -> None:
    if not callable(g) or not isinstance(variables, Mapping) or not variables:
        raise InputError(
            "Pass the limit state, then its variables by name: "
            'failure_probability(lambda r, s: r - s, {"r": strength, "s": stress}).'
        )
    try:
        inspect.signature(g).bind(**variables)
    except TypeError as error:
        raise InputError(f"The variables do not fit the limit state: {error}.") from None


@dataclass(frozen=True)
class Solver:
    """Solves `problem` by any method, with one search for design points between them.

    `linear` names the variables that the margin is linear in, which an integral can take exactly.
    """

    problem: Problem
    effort: Effort
    linear: Sequence[str] = ()

    def solve(self, method: str) -> Reliability:
        """The result by one of `METHODS`; any other name is given to the conditional integral."""
        # The search goes far beyond any plausible value, where a margin may well overflow.
        with np.errstate(all="ignore"):
            if not self.problem.size:
                return self._certain(method)
            if method == "fosm":
                return mean_value(self.problem)
            result = self._counted(method) if method == "monte_carlo" else self._rare_side(method)
            if result.beta is not None:
                return located(result, self.problem, self._survey)
            return self._explained(result)

    @property
    def design_scores(self) -> Array:
        """The design points, as columns; the origin if there is none."""
        with np.errstate(all="ignore"):
            points = self._survey.points if self.problem.size else ()
        return np.column_stack([p.scores for p in points] or [np.zeros(self.problem.size)])

    @cached_property
    def _fails_at_origin(self) -> bool:
        return bool(self.problem.at(np.zeros((self.problem.size, 1)))[0] < 0)

    @cached_property
    def _rare(self) -> Problem:
        """The problem whose failure lies away from the origin, as the methods need."""
        return self.problem.mirrored() if self._fails_at_origin else self.problem

    @cached_property
    def _survey(self) -> Survey:
        return survey(self._rare, self.effort.max_iterations)

    def _counted(self, method: str) -> Reliability:
        effort = self.effort
        result = monte_carlo(self.problem, effort.seed, effort.cov, effort.max_samples)
        return replace(result, method=method)

    def _rare_side(self, method: str) -> Reliability:
        found, effort = self._survey, self.effort
        if not found.points:
            return Reliability(method, reason=found.fault)
        if method == "form":
            result = first_order(found)
        elif method == "sorm":
            result = second_order(self._rare, found)
        elif method == "importance_sampling":
            result = importance_sampling(
                self._rare, found, effort.seed, effort.cov, effort.max_samples
            )
        else:
            result = conditional_integral(
                method, self._rare, found, self.linear, effort.seed, effort.tolerance
            )
        if not self._fails_at_origin or result.pf is None or result.beta is None:
            return result
        if method == "importance_sampling" and result.pf > 0.5:
            # Failure is the rarer though it holds the origin, so 1 - pf would have no precision.
            return self._counted(method)
        interval = result.interval and (1 - result.interval[1], 1 - result.interval[0])
        return replace(result, pf=1 - result.pf, beta=-result.beta, interval=interval)

    def _certain(self, method: str) -> Reliability:
        margin = float(self.problem.margin_of({}, 1)[0])
        reason = f"no variable has any scatter; the margin is {margin:.6g}"
        if margin < 0:
            return Reliability(method, 1.0, reason=reason, out_of_reach="survival")
        return Reliability(method, reason=reason, out_of_reach="failure" if margin >= 0 else None)

    def _explained(self, result: Reliability) -> Reliability:
        """`result`, which has no beta, with the cause when failure or survival is out of reach."""
        if self._survey.points or self._survey.fault == NOT_A_NUMBER:
            return result
        if self._fails_at_origin:
            reason = "the limit state fails at every value of the variables that was tried"
            return replace(result, pf=1.0, reason=reason, out_of_reach="survival")
        bounded = self._bounded_towards_failure()
        if not bounded:
            reason = f"no failure was found: {self._survey.fault}"
            return result if result.pf else replace(result, reason=reason, out_of_reach="failure")
        laws = self.problem.laws
        opened = {
            name: unbounded(laws[name]) for name in bounded if math.isfinite(laws[name].std())
        }
        solver = Solver(replace(self.problem, laws=laws | opened), self.effort)
        answer = solver._rare_side("importance_sampling")
        reason = f"{BEYOND_THE_DATA}: no failure lies within the bounds of {', '.join(bounded)}"
        if answer.beta is not None:
            reason += (
                f"; unbounded normal laws of the same mean and sd give Pf {answer.pf:.2g}"
                f" (beta {answer.beta:.2f})"
            )
        return replace(result, reason=reason, out_of_reach="failure")

    def _bounded_towards_failure(self) -> list[str]:
        size = self.problem.size
        independent = replace(self.problem, mixing=None)
        down, up = independent.at(np.hstack([-np.eye(size), np.eye(size)])).reshape(2, size)
        return [
            name
            for (name, law), lower, upper in zip(self.problem.laws.items(), down, up, strict=True)
            if lower != upper and math.isfinite(law.support()[int(upper < lower)])
        ]
