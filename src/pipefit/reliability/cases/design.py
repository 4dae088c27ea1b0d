"""Design: the wall, the pressure and the remaining life that just meet a target."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from itertools import chain

from pipefit.errors import InputError
from pipefit.mechanics.snip import CodePipe
from pipefit.mechanics.stresses import THICKEST_WALL
from pipefit.reliability.cases.inline_laws import amount
from pipefit.reliability.cases.scenario import Scenario, scaled_to
from pipefit.reliability.cases.schema import Case, Snip
from pipefit.reliability.limit_states import VARIABLES, wall
from pipefit.reliability.methods.nataf import MAX_SCORE
from pipefit.reliability.result import Reliability, beta_of

# Young's modulus in MPa, where the limit state has none.
_STEEL = 206_000.0
_STRIDE = 1.4
_LONGEST_LIFE = 1000.0


@dataclass(frozen=True)
class Answer:
    """A design value and the result at it. `note` says why when there is no value."""

    name: str
    value: float | None
    unit: str
    result: Reliability | None = None
    note: str | None = None


def regression_life(coefficients: tuple[float, float, float], pf: float) -> float:
    """Residual life in years, b0 + b1 R + b2 R^2; never below 0.

    Parameters
    ----------
    coefficients : b0, b1 and b2, which hold only for the pipe that they were fitted to.
    pf : 1 less the reliability R.

    References
    ----------
    Kucheryavy and Krainev, Presentation of the diagnosed oil pipeline diameter by normal law.
    """
    return max(sum(b * (1 - pf) ** power for power, b in enumerate(coefficients)), 0.0)


def answers(case: Case, scenario: Scenario, own: Reliability) -> Iterator[Answer]:
    """Each figure that `[design]` asks for. `own` is the result of the case as it stands."""
    asked, method = case.design, case.method_of_studies
    if case.target_pf is not None:
        search = _Search(scenario, method, beta_of(math.log(case.target_pf)))
        # The code's wall means little without the probabilistic one beside it.
        beside_code = ["thinnest_wall"] if asked.snip else []
        for name in dict.fromkeys([*asked.find, *beside_code]):
            yield getattr(search, name)()
    if asked.snip:
        yield from _by_code(asked.snip, scenario, method)
    if asked.life_coefficients:
        if own.pf is None or own.beta is None:
            yield Answer("regression_life", None, "year", note="the case has no Pf")
        else:
            yield Answer(
                "regression_life", regression_life(asked.life_coefficients, own.pf), "year"
            )


def _by_code(snip: Snip, scenario: Scenario, method: str) -> Iterator[Answer]:
    means = {name: variable.default for name, variable in VARIABLES.items() if variable.default}
    means |= {"youngs_modulus": _STEEL, "temperature_difference": 0.0} | scenario.means
    if snip.temperature_difference is not None:
        means["temperature_difference"] = amount(
            "temperature_difference", snip.temperature_difference
        )
    pipe = CodePipe(
        snip.n * snip.pressure,
        means["outer_diameter"],
        snip.tensile_strength * snip.m / (snip.k1 * snip.kn),
        means["poisson_ratio"],
        means["thermal_expansion"] * means["youngs_modulus"],
        means["temperature_difference"],
    )
    at = f"at a temperature difference of {pipe.temperature_difference:.3g} degC"
    if (needed := pipe.wall_thickness()) is None:
        yield Answer("snip_wall", None, "mm", note=f"no wall will do {at}")
    else:
        result = _with(scenario, "wall_thickness", needed).solve(method)
        yield Answer("snip_wall", needed, "mm", result, at)
    used = pipe.utilisation(means["wall_thickness"])
    outcome = "passes" if used <= 1 + 1e-9 else "fails"
    yield Answer(
        "snip_check", used, "", note=f"the wall of {means['wall_thickness']:g} mm {outcome}"
    )


def _with(scenario: Scenario, name: str, mean: float) -> Scenario:
    return scenario.changed(**{name: scaled_to(scenario.values[name], mean)})


@dataclass(frozen=True)
class _Search:
    scenario: Scenario
    method: str
    beta: float

    def thinnest_wall(self) -> Answer:
        thickest = THICKEST_WALL * self.scenario.means["outer_diameter"]
        start = min(self.scenario.means["wall_thickness"], thickest)
        return self._limit(
            Answer("thinnest_wall", start, "mm"),
            lambda mean: _with(self.scenario, "wall_thickness", mean),
            safest=thickest,
            boldest=thickest / 1000,
        )

    def highest_pressure(self) -> Answer:
        start = self.scenario.means["pressure"] or 1.0
        return self._limit(
            Answer("highest_pressure", start, "MPa"),
            lambda pressure: _with(self.scenario, "pressure", pressure),
            safest=start / 1000,
            boldest=start * 1000,
        )

    def residual_life(self) -> Answer:
        means = self.scenario.means
        if not means["wall_loss_rate"]:
            raise InputError(
                'residual_life needs a variable such as wall_loss_rate = "0.1 mm/year".'
            )
        now = self.scenario.solve(self.method)
        if _index(now) < self.beta:
            return Answer("residual_life", 0.0, "year", now, "the target is missed already")
        longest = min(float(wall(means)) / means["wall_loss_rate"], _LONGEST_LIFE)
        return self._limit(
            Answer("residual_life", longest / 4, "year"),
            lambda years: self.scenario.changed(age=means["age"] + years),
            safest=longest * 1e-6,
            boldest=longest,
        )

    def _limit(
        self, start: Answer, vary: Callable[[float], Scenario], safest: float, boldest: float
    ) -> Answer:
        """Step from `start` until the verdict turns, then close in on the turn."""
        from scipy.optimize import brentq

        solve = cache(lambda value: vary(value).solve(self.method))

        def surplus(value: float) -> float:
            return _index(solve(value)) - self.beta

        def without_value(note: str) -> Answer:
            return Answer(start.name, None, start.unit, note=note)

        def first(values: Iterable[float], meets: bool) -> float | None:
            # A NaN ends the walk either way.
            return next(
                (v for v in values if not (surplus(v) < 0 if meets else surplus(v) >= 0)), None
            )

        assert start.value is not None
        # Both ways, since a thicker wall has less hoop stress to offset thermal compression.
        near = first(chain(_steps(start.value, safest), _steps(start.value, boldest)), meets=True)
        if near is None:
            low, high = sorted((safest, boldest))
            return without_value(f"the target is missed from {low:.4g} to {high:.4g} {start.unit}")
        far = first(_steps(near, boldest), meets=False)
        if far is None:
            return without_value(f"the target is still met at {boldest:.4g} {start.unit}")
        try:
            value = float(brentq(surplus, near, far, rtol=1e-5))
        except ValueError:  # brentq has met a NaN
            return without_value(f"{self.method} gave no answer on the way; set study_method")
        note = None
        if abs(surplus(value)) > 0.05:
            note = "Pf jumps past the target here, as bounded laws begin to overlap"
        elif self.scenario.state.has_absolute_maxima:
            note = "for this limit state alone, which leaves out the hoop stress"
        return Answer(start.name, value, start.unit, solve(value), note)


def _steps(value: float, end: float) -> Iterator[float]:
    yield value
    while value != end:
        value = min(value * _STRIDE, end) if end > value else max(value / _STRIDE, end)
        yield value


def _index(result: Reliability) -> float:
    """Beta, carried on to the results that have none since they are certain; else NaN."""
    if result.beta is not None:
        return result.beta
    return {"failure": MAX_SCORE, "survival": -MAX_SCORE}.get(result.out_of_reach or "", math.nan)
