"""The central 90 % of Pf that the data allow, and what would narrow it."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.special import ndtr, ndtri, ndtri_exp

from pipefit.arrays import Array
from pipefit.laws.base import Law
from pipefit.laws.estimation.tails import Side
from pipefit.reliability.assurance.plausible import Unsure, unsure_variables
from pipefit.reliability.cases.scenario import Scenario
from pipefit.reliability.cases.variables import DatabaseOpener, Inputs
from pipefit.reliability.interference import log_failing, put_last
from pipefit.reliability.lifetime.fragility import Curves, Fragility
from pipefit.reliability.lifetime.survival import Loads
from pipefit.reliability.limit_states import SOIL_CORRELATION, SOIL_PEAK, SOIL_VARIABLES
from pipefit.reliability.methods.monte_carlo import EvenNormals, Proposal
from pipefit.reliability.methods.nataf import MAX_SCORE, Problem
from pipefit.reliability.result import Reliability

_DRAWS, _FEWER_DRAWS, _SOILS = 400, 160, 20
_POINTS_A_CENTRE = 64
# Another law moves the design point: along its own ray, or out along the axis of one variable.
_ALONG_RAY, _ALONG_AXIS = (0.5, 1.0, 1.3), (2.0, 3.5, 5.0)
_MORE_DATA = (2.0, 5.0, 20.0)
_WEAKENING = ("strength", "tensile_strength", "wall_thickness")


class SampleInterval:
    """Pf under many sets of plausible laws, each integrated on the same points.

    `integral` is the result of the case as it stands, which corrects the error of those points.
    """

    def __init__(self, inputs: Inputs, database: DatabaseOpener, integral: Reliability) -> None:
        self._inputs, self._scenario, self._integral = inputs, inputs.scenario, integral
        self.unsure = unsure_variables(inputs, database, self.sides)

    @cached_property
    def sides(self) -> dict[str, Side]:
        """The tail of each variable that leads to failure."""
        point, laws = self._integral.design_point, self._scenario.problem.laws
        sides: dict[str, Side] = {name: -1 if name in _WEAKENING else 1 for name in laws}
        for name in {"pressure", "temperature_difference"} & point.keys() & laws.keys():
            if (self._integral.beta or 0) * float(laws[name].to_score(point[name])) < -0.01:
                sides[name] = -1
        return sides

    @cached_property
    def ends(self) -> tuple[float, float] | None:
        """None if no data stand behind the case, or if they allow no failure."""
        if not self.unsure and not self._soil_spread:
            return None
        ends = np.quantile(self._pfs(self.unsure, self._count(_DRAWS), soil=True), [0.05, 0.95])
        if self._integral.converged and self._integral.pf:
            # The fitted laws are plausible too, though the draws round a skewed one may miss it.
            ends = np.append(ends, self._integral.pf)
        return (float(ends.min()), float(ends.max())) if ends.max() > 0 else None

    def driver(self) -> str:
        """The variable whose own doubt gives the highest Pf."""
        tops = {name: self._top({name: unsure}) for name, unsure in self.unsure.items()}
        if self._soil_spread:
            tops[SOIL_CORRELATION] = self._top({}, soil=True)
        return max(tops, key=tops.__getitem__)

    def data_needed(self, name: str, target: float) -> float | None:
        """How many times as much data on `name` would bring the top down to `target`, if any."""
        assert self.ends is not None
        before = (0.0, math.log(self.ends[1]))
        for times in _MORE_DATA:
            top = self._top(self.unsure, soil=True, more={name: times})
            now = (math.log(times), math.log(max(top, 1e-300)))
            if top <= target:
                return math.exp(
                    np.interp(math.log(target), (now[1], before[1]), (now[0], before[0]))
                )
            before = now
        return None

    def _top(
        self, unsure: Mapping[str, Unsure], soil: bool = False, more: Mapping[str, float] = {}
    ) -> float:
        return float(np.quantile(self._pfs(unsure, self._count(_FEWER_DRAWS), soil, more), 0.95))

    def _count(self, draws: int) -> int:
        """A stretch costs several times as much a draw."""
        return draws // 2 if self._scenario.is_stretch else draws

    def _pfs(
        self, unsure: Mapping[str, Unsure], count: int, soil: bool, more: Mapping[str, float] = {}
    ) -> Array:
        generator = np.random.default_rng(self._scenario.effort.seed)
        draws = {
            name: each.draw(
                _SOILS if name in SOIL_VARIABLES else count, generator, more.get(name, 1)
            )
            for name, each in unsure.items()
        }
        beds = {name: draws.pop(name) for name in SOIL_VARIABLES if name in draws}
        points = [self._points(self._scenario)]
        if beds or (soil and self._soil_spread):
            points = [self._points(scenario) for scenario in self._soils(beds, soil, generator)]
        betas = [
            points[i % len(points)].beta({name: laws[i] for name, laws in draws.items()})
            for i in range(count)
        ]
        return np.asarray(ndtr(-(np.array(betas) + self._correction)))

    @cached_property
    def _correction(self) -> float:
        rough, exact = self._points(self._scenario).beta({}), self._integral.beta
        known = self._integral.converged and exact is not None and abs(exact - rough) < 0.5
        return exact - rough if known and exact is not None else 0.0

    @cached_property
    def _soil_spread(self) -> float:
        """The sd of the logarithm of the soil's scale of fluctuation."""
        soil = self._inputs.stored_soil
        if not soil or not 0 < (soil["scale_low"] or 0) < (soil["scale_high"] or 0) < math.inf:
            return 0.0
        return math.log(soil["scale_high"] / soil["scale_low"]) / (2 * float(ndtri(0.975)))

    def _soils(
        self, beds: Mapping[str, Sequence[Law]], soil: bool, generator: np.random.Generator
    ) -> list[Scenario]:
        scores = generator.permutation(ndtri((np.arange(_SOILS) + 0.5) / _SOILS))
        own = self._scenario.soil
        return [
            replace(
                self._scenario.changed(**{name: laws[i] for name, laws in beds.items()}),
                soil=own and own.stretched(math.exp(soil * self._soil_spread * score)),
            )
            for i, score in enumerate(scores)
        ]

    def _points(self, scenario: Scenario) -> _Points | _Stretch:
        if scenario.is_stretch and not scenario.state.burst_model:
            return _Stretch(scenario, self._fragility)
        if scenario is self._scenario:
            return self._own_points
        return self._own_points.on_other_soil(scenario.problem)

    @cached_property
    def _fragility(self) -> Fragility:
        return Fragility(self._scenario, self._scenario.age, self._scenario.age, rough=True)

    @cached_property
    def _own_points(self) -> _Points:
        scenario = self._scenario
        problem, found = scenario.problem, scenario.solver.design_scores
        shares = self._integral.shares
        linear = [name for name in scenario.state.linear if name in problem.laws]
        # A resistance with any weight is taken exactly, since its tail is the one most in doubt.
        pivot = max(linear, key=lambda n: shares.get(n, 0) + 0.9 * (n == linear[0]), default=None)
        names = list(problem.laws)
        axes = [
            self.sides[name] * reach * np.eye(problem.size)[:, [names.index(name)]]
            for name in self.unsure
            if name in names and name != pivot
            for reach in _ALONG_AXIS
        ]
        centres = np.hstack([0 * found[:, :1], *(found * share for share in _ALONG_RAY), *axes])
        if pivot is not None:
            problem, centres = put_last(pivot, problem, centres)
            centres = centres[:-1]
        if not len(centres):
            return _Points(problem, pivot, np.zeros((0, 1)), np.zeros(1))
        # Without a pivot, or with a weak one, the integrand has a step and needs more points.
        count = _POINTS_A_CENTRE * (1 if shares.get(pivot or "", 0) > 0.3 else 4)
        normals = EvenNormals(len(centres), np.random.default_rng(scenario.effort.seed))
        scores = np.hstack([normals.draw(count) + centre[:, None] for centre in centres.T])
        counts = np.append(np.ones(centres.shape[1]), 0.0)
        weights = Proposal.around(centres).log_weights(scores, counts) - math.log(scores.shape[1])
        return _Points(problem, pivot, scores, weights)


class _Stretch:
    """The same for a pipe with joints or a hydrotest, on the draws of `fragility`."""

    def __init__(self, scenario: Scenario, fragility: Fragility) -> None:
        self._scenario, self._fragility = scenario, fragility
        self._loads = Loads.of([scenario], rough=True)

    @cached_property
    def _curves(self) -> Curves:
        return self._fragility.under(self._scenario).curves(self._scenario.joints)

    def beta(self, laws: Mapping[str, Law]) -> float:
        scenario = self._scenario.changed(**laws)
        if laws.keys() <= {"pressure"}:
            curves = self._curves
        else:
            curves = self._fragility.under(scenario).curves(scenario.joints)
        pf = self._loads.pf(self._loads.chance(scenario, curves, scenario.age))
        return float(max(-ndtri(pf), -MAX_SCORE))


class _Points:
    """Weighted scores of every variable but `pivot`, which is the problem's last."""

    def __init__(
        self, problem: Problem, pivot: str | None, scores: Array, log_weights: Array
    ) -> None:
        self._problem, self._pivot, self._scores, self._weights = (
            problem,
            pivot,
            scores,
            log_weights,
        )
        self._values = problem.values(scores)

    def on_other_soil(self, other: Problem) -> _Points:
        laws = self._problem.laws | {SOIL_PEAK: other.laws[SOIL_PEAK]}
        problem = replace(self._problem, margin=other.margin, laws=laws)
        return _Points(problem, self._pivot, self._scores, self._weights)

    def beta(self, laws: Mapping[str, Law]) -> float:
        """The safety index with these `laws` in place of the problem's own."""
        problem = replace(self._problem, laws={**self._problem.laws, **laws})
        with np.errstate(all="ignore"):
            values = self._values | problem.values(self._scores, laws)
            terms = self._weights + log_failing(problem, self._scores, self._pivot, values)
            log_pf = np.logaddexp.reduce(terms[~np.isnan(terms)], initial=-np.inf)
        return float(np.clip(-ndtri_exp(min(log_pf, 0.0)), -MAX_SCORE, np.inf))
