"""A limit state with a value or a law for each variable, ready to be solved or varied."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import ndtri

from pipefit.arrays import Array
from pipefit.laws.base import Law
from pipefit.laws.families.weakest import Weakest
from pipefit.laws.registry import law_from_moments
from pipefit.mechanics import stresses
from pipefit.mechanics.subgrade import subgrade_modulus
from pipefit.mechanics.winkler_beam import (
    SETTLEMENT,
    PeakLaw,
    Response,
    SoilCorrelation,
    log_pf_by_absolute_maxima,
)
from pipefit.reliability import limit_states
from pipefit.reliability.lifetime.defects import Lives, lives
from pipefit.reliability.lifetime.fragility import Fragility
from pipefit.reliability.lifetime.survival import Loads, yearly_pfs
from pipefit.reliability.limit_states import OF_A_STRETCH, SOIL_PEAK, Bed, LimitState, Pipe
from pipefit.reliability.methods.fosm import MeanValue, mean_value
from pipefit.reliability.methods.nataf import MAX_SCORE, Correlations, Problem, make_problem
from pipefit.reliability.result import Reliability, beta_of
from pipefit.reliability.solvers import Effort, Solver

Value = Law | float


def mean_of(value: Value) -> float:
    return value if isinstance(value, float) else float(value.mean())


def std_of(value: Value) -> float:
    return 0.0 if isinstance(value, float) else float(value.std())


def scaled_to(value: Value, mean: float) -> Value:
    """`value` with another mean of the same sign, and the same coefficient of variation."""
    if isinstance(value, float) or not mean:
        return mean
    # A law that is centred on zero has no CoV to keep.
    return value.affine(mean / value.mean(), 0.0) if value.mean() else value.affine(1.0, mean)


def moved_by(value: Value, shift: float) -> Value:
    return value + shift if isinstance(value, float) else value.affine(1.0, shift)


@dataclass(frozen=True)
class Scenario:
    """`values` are in the working units of `limit_states.VARIABLES`.

    `oedometer` says that `soil_modulus` was measured confined, and `bursts` that `strength` is a
    tensile strength. Pf is for `ahead` years after `age`; a hydrotest was at `tested_at`.
    """

    state: LimitState
    values: dict[str, Value]
    correlations: Correlations
    soil: SoilCorrelation | None
    hoop_on_outer_diameter: bool
    effort: Effort
    oedometer: bool
    bursts: bool = False
    ahead: float = 0.0
    tested_at: float = 0.0
    local: tuple[float, float] = (1.0, 0.0)

    @property
    def age(self) -> float:
        return self.means["age"] + self.ahead

    @property
    def joints(self) -> float:
        if "joint_length" not in self.values:
            return 1.0
        return max(self.means["length"] / self.means["joint_length"], 1.0)

    @property
    def is_stretch(self) -> bool:
        return bool(self.values.keys() & OF_A_STRETCH)

    def changed(self, **values: Value) -> Scenario:
        return replace(self, values=self.values | values)

    def for_studies(self) -> Scenario:
        """The same, with the integral taken only to 1 %, for work that needs it many times."""
        return replace(self, effort=replace(self.effort, tolerance=0.01))

    def solve(self, method: str) -> Reliability:
        if self.is_stretch:
            return self._as_stretch(method)
        return (
            self._by_absolute_maxima() if method == "absolute_maxima" else self.solver.solve(method)
        )

    @cached_property
    def solver(self) -> Solver:
        return Solver(self.problem, self.effort, self.state.linear)

    @cached_property
    def problem(self) -> Problem:
        """With joints this has the weakest strength, but one wall: it only places the failure."""
        problem = self._problem(self.means.get("length"))
        if self.joints > 1 and (strength := problem.laws.get("strength")):
            return replace(
                problem, laws=problem.laws | {"strength": Weakest(strength, self.joints)}
            )
        return problem

    @cached_property
    def one_joint(self) -> Problem:
        return self._problem(self.means["length"] / self.joints if "length" in self.means else None)

    def _problem(self, length: float | None) -> Problem:
        variables = {name: self.values[name] for name in self.state.variables} | {"age": self.age}
        if (bed := self.pipe.bed) and length:
            variables[SOIL_PEAK] = PeakLaw(bed.response.crossings(length))
        return make_problem(self._margin, variables, self.correlations)

    def yearly_pfs(self, years: int) -> tuple[Array, list[Lives]]:
        """Pf in this year and the next, each given survival until then; and a defect's life."""
        if self.state.burst_model:
            life = lives(self, years)
            return life.yearly[0].copy(), [life]
        ages, loads = self.age + np.arange(years), Loads.of([self])
        curves = Fragility(self, ages[0], ages[-1]).curves(self.joints)
        return yearly_pfs(loads, (loads.chance(self, curves, age) for age in ages)), []

    def _as_stretch(self, method: str) -> Reliability:
        if method != self.state.integral:
            reason = f"it takes neither joints nor a hydrotest; use {self.state.integral}"
            return Reliability(method, reason=reason)
        if self.state.burst_model:
            return self.result_of(float(self.yearly_pfs(1)[0][0]))
        loads, fragility = Loads.of([self]), Fragility(self, self.age, self.age)
        return self.result_of(loads.pf(loads.chance(self, fragility.curves(self.joints), self.age)))

    def result_of(self, pf: float, placed: Reliability | None = None) -> Reliability:
        """The integral's result with this `pf`, and the design point of `placed`, or its own."""
        placed, method = placed or self.solver.solve("form"), self.state.integral
        if not pf and placed.out_of_reach and "hydrotest_pressure" not in self.values:
            return replace(placed, method=method)
        beta = float(np.clip(-ndtri(pf), -MAX_SCORE, MAX_SCORE))
        point, shares = placed.design_point, placed.shares
        return Reliability(method, pf, beta, converged=True, design_point=point, shares=shares)

    def _margin(self, **values: Any) -> Any:
        return self.state.margin(values, self.pipe)

    @cached_property
    def means(self) -> dict[str, float]:
        return {name: mean_of(value) for name, value in self.values.items()}

    @cached_property
    def pipe(self) -> Pipe:
        if self.soil is None or self.state.response is None:
            return Pipe(self.hoop_on_outer_diameter, None, self.local)
        means = self.means
        if "bed_stiffness" in means:
            source, stiffness = "bed_stiffness", means["bed_stiffness"]
        else:
            source, diameter = "soil_modulus", means["outer_diameter"] / 1000
            stiffness = diameter * subgrade_modulus(
                means[source], diameter, means["soil_poisson_ratio"], oedometer=self.oedometer
            )
        heterogeneity = means.get("heterogeneity") or std_of(self.values[source]) / means[source]
        cutoff = float(limit_states.cutoff(stiffness, means))
        response = Response.of(self.soil, cutoff, self.state.response)
        return Pipe(
            self.hoop_on_outer_diameter, Bed(stiffness, heterogeneity, response), self.local
        )

    @cached_property
    def _at_one_section(self) -> Reliability:
        """The mean-value result where the soil's effect is one normal variable, not its peak."""
        laws = self.problem.laws | {SOIL_PEAK: law_from_moments("normal", 0.0, 1.0)}
        return mean_value(replace(self.problem, laws=laws))

    def _by_absolute_maxima(self) -> Reliability:
        """The published formula, which lets every variable vary along the pipe."""
        assert self.pipe.bed is not None
        section = self._at_one_section
        maximum = self.pipe.bed.response.characteristic_maximum(self.means["length"])
        if section.beta is None:
            reason = section.reason
        elif maximum is None:
            reason = "the pipe is too short to hold one absolute maximum; use crossings"
        elif section.beta <= maximum:
            reason = "the formula gives a Pf above 1, as the limit is so near; use crossings"
        else:
            log_pf = log_pf_by_absolute_maxima(maximum, section.beta)
            return Reliability(
                "absolute_maxima",
                math.exp(log_pf),
                beta_of(log_pf),
                converged=True,
                design_point=section.design_point,
                shares=section.shares,
            )
        return Reliability("absolute_maxima", reason=reason)

    def details(self) -> dict[str, float | None]:
        """The beam's response on random soil, at the means; nothing for a cross-section."""
        bed, means = self.pipe.bed, self.means
        if bed is None:
            return {}
        std = float(bed.response_std(means))
        if self.state.response == SETTLEMENT:
            own: dict[str, float | None] = {"settlement_std_mm": 1000 * std}
        else:
            moment = std * float(limit_states.bending_stiffness(means))
            own = {"moment_std_knm": moment, **self._axial_force()}
        return {
            "bed_stiffness_kn_m2": bed.stiffness,
            "heterogeneity": bed.heterogeneity,
            **own,
            "effective_frequency_per_m": bed.response.effective_frequency,
            "bandwidth_factor": bed.response.bandwidth_factor,
            "characteristic_maximum": bed.response.characteristic_maximum(means["length"]),
            "section_beta": self._at_one_section.beta if self.state.has_absolute_maxima else None,
        }

    def _axial_force(self) -> dict[str, float | None]:
        def force(**values: Any) -> Any:
            area = stresses.ring_area(values["outer_diameter"], limit_states.wall(values))
            return limit_states.axial(values, self.pipe) * area / 1000

        linearised = mean_value(replace(self.problem, margin=force))
        std = linearised.margin_std if isinstance(linearised, MeanValue) else 0.0
        return {"axial_force_mean_kn": float(force(**self.means)), "axial_force_std_kn": std}
