"""The chance that a stretch of pipe fails under given loads, at each age.

All that stays fixed over its life is drawn, and each draw gets the pressure that fails it. The
weakest of m joints has m (1 - Q)^(m - 1) times the density of one joint, where Q is the share of
joints that are weaker. So any number of joints costs no more than one.
"""

from __future__ import annotations

from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.special import ndtr, ndtri

from pipefit.arrays import Array
from pipefit.errors import InputError
from pipefit.laws.base import Law
from pipefit.reliability.lifetime import rays
from pipefit.reliability.limit_states import SOIL_PEAK, hoop_under
from pipefit.reliability.methods.nataf import Problem

if TYPE_CHECKING:
    from pipefit.reliability.cases.scenario import Scenario

TEMPERATURE = "temperature_difference"
LOADS = ("pressure", TEMPERATURE)
OF_A_JOINT = ("strength", "wall_thickness", SOIL_PEAK)

# The scores at which the law of the failing pressure is kept.
_SCORES = np.arange(-220, 81) / 20
_TEMPERATURE_SCORES = np.array([-8.0, -5, -3.5, -2, -1, 0, 1, 2, 3, 4, 5, 6.5, 8])
# Draws on each ray: for a result, and for each of the many laws behind an interval.
_FINE, _ROUGH = 4096, 256
_MOST_AGES = 7
# A failing pressure of this size, in MPa, stands for one that is never, or always, reached.
_BEYOND = 1e4


class Fragility:
    """The pipe of `scenario`, at the ages from `first` to `last` in years."""

    def __init__(self, scenario: Scenario, first: float, last: float, rough: bool = False) -> None:
        steady = last == first or scenario.values["wall_loss_rate"] == 0
        self._ages = np.linspace(
            first, last, 1 if steady else min(int(last - first) + 1, _MOST_AGES)
        )
        self._rough = rough
        self._adopt(scenario)
        size, count, seed = self._fixed.size, _ROUGH if rough else _FINE, scenario.effort.seed
        own = np.isin(list(self._fixed.laws), OF_A_JOINT)
        self._own = own * ("joint_length" in scenario.values)

        def steepest(age: float, free: Array) -> Array:
            return rays.steepest(partial(self._margin, age=age), free)

        of_joint = [steepest((first + last) / 2, own.astype(float))] if own.any() else []
        if rough:  # another law may move the weight to any one variable of a joint
            of_joint += [steepest(first, axis) for axis in np.eye(size)[own]]
        ends = [steepest(age, np.ones(size)) for age in (first, last) if size]
        self._draws = rays.along([*ends, *of_joint], size, count, seed)
        self._joint_draws = rays.along(of_joint, size, count, seed)
        self._solve()

    def under(self, scenario: Scenario) -> Fragility:
        """The same draws, under the laws of `scenario`."""
        other = copy(self)
        other._adopt(scenario)
        other._solve()
        return other

    def _adopt(self, scenario: Scenario) -> None:
        self._scenario, self._fixed = scenario, fixed_part(scenario.one_joint)
        pressure, temperature = (scenario.values.get(name, 0.0) for name in LOADS)
        scores = _TEMPERATURE_SCORES[:: 2 if self._rough else 1]
        self._temperatures = np.unique(at_scores(temperature, scores))
        self._pressure = float(at_scores(pressure, np.ones(1))[0])
        usual = self._values(np.zeros((self._fixed.size, 1)), self._ages[0])
        either = at_scores(temperature, np.array([-1.5, 1.5]))
        self._temperature = either[self._effect(usual, self._pressure, either).argmax()]
        # Pressure can relieve a pipe that temperature loads, which then fails when it drops.
        pressures = self._pressure + np.array([[-0.1], [0.0]]) * (abs(self._pressure) + 1)
        low, high = self._effect(usual, pressures, self._temperatures)
        self._sides = (1, -1) if (low > high).any() else (1,)

    def _values(self, scores: Array, age: float) -> dict[str, Any]:
        return {**self._fixed.constants, **self._fixed.values(scores), "age": age}

    def _effect(self, values: Mapping[str, Any], pressure: Any, temperature: Any) -> Array:
        loaded = {**values, "pressure": pressure, TEMPERATURE: temperature}
        effect = self._scenario.state.effect(loaded, self._scenario.pipe)
        return np.asarray(effect + np.zeros(np.broadcast(pressure, temperature).shape))

    def _margin(self, scores: Array, age: float) -> Array:
        """The margin under typical loads, which ranks the draws from weak to strong."""
        values = self._values(scores, age)
        margin = values["strength"] - self._effect(values, self._pressure, self._temperature)
        return np.broadcast_to(margin, scores.shape[1])

    def _solve(self) -> None:
        scenario, (scores, weights) = self._scenario, self._draws
        values = self._values(scores, 0.0)
        strength = values["strength"] + np.zeros(len(weights))
        if "hydrotest_pressure" in scenario.values:
            tested = values | {"age": scenario.tested_at}
            stood = hoop_under(scenario.means["hydrotest_pressure"], tested, scenario.pipe)
            if not scenario.bursts:
                strength = np.maximum(strength, stood)
            elif (weights := weights * (strength > stood)).sum() < 1e-4:
                raise InputError(
                    "hydrotest_pressure would have burst the pipe. Check it, and the pipe."
                )
        self._weights = weights
        self._failing = np.array(
            [
                [self._failing_load(values | {"age": age}, strength, side) for age in self._ages]
                for side in self._sides
            ]
        )
        self._order = np.argsort(self._failing, axis=-1)
        self._weaker = self._share_weaker() if self._own.any() else None

    def _failing_load(self, values: Mapping[str, Any], strength: Array, side: int) -> Array:
        """`side` times the pressure beyond which each draw fails, at each temperature.

        The stress is convex in the pressure, so secants from far out close in from that side.
        """

        def excess(load: Array) -> Array:
            return self._effect(values, side * load, self._temperatures[:, None]) - strength

        load = np.full((len(self._temperatures), len(strength)), 10 * abs(self._pressure) + 100)
        step = -0.1 * load
        before, lost = excess(load), np.zeros(load.shape, bool)
        for _ in range(12):
            load = load + step
            now, moving = excess(load), np.abs(step) > 1e-7
            slope = (now - before) / np.where(moving, step, 1.0)
            lost |= moving & (slope <= 0)
            step, before = (
                np.where(moving & ~lost, -now / np.where(slope > 0, slope, 1.0), 0.0),
                now,
            )
            if np.abs(step).max() < 1e-4:
                break
        # A draw that fails at every pressure is counted once, on the high side.
        return np.where(lost, -side * _BEYOND, np.clip(load + step, -_BEYOND, _BEYOND))

    def _share_weaker(self) -> Array:
        """For each draw, the share of joints that are weaker than its joint."""
        own, age = self._own[:, None], float(self._ages.mean())
        margins = self._margin(own * self._joint_draws.scores, age)
        order = np.argsort(margins)
        weights = self._joint_draws.weights[order]
        scores = ndtri(np.clip(np.cumsum(weights) - weights / 2, 1e-300, 1 - 1e-12))
        return ndtr(np.interp(self._margin(own * self._draws.scores, age), margins[order], scores))

    def curves(self, first: float, last: float | None = None, first_only: bool = False) -> Curves:
        """For the weakest of so many joints: `first` at the first age, and `last` at the last."""
        ages = self._ages[:1] if first_only else self._ages
        quantiles = np.empty((len(self._sides), len(ages), len(self._temperatures), len(_SCORES)))
        for k, joints in enumerate(np.geomspace(first, last or first, len(ages))):
            weights = self._weights
            if self._weaker is not None:
                weights = weights * np.exp(max(joints - 1, 0) * np.log1p(-self._weaker))
            weights = weights / weights.sum()
            for side, j in np.ndindex(len(self._sides), len(self._temperatures)):
                order = self._order[side, k, j]
                order = order[weights[order] > 0]
                below = np.cumsum(weights[order]) - weights[order] / 2
                scores = ndtri(np.minimum(below, 1 - 1e-12))
                quantiles[side, k, j] = np.interp(_SCORES, scores, self._failing[side, k, j, order])
        return Curves(self._sides, ages, self._temperatures, quantiles)


@dataclass(frozen=True, eq=False)
class Curves:
    """The `quantiles` of the failing load, by side, age, temperature and score."""

    sides: tuple[int, ...]
    ages: Array
    temperatures: Array
    quantiles: Array

    def chance(self, age: float, temperatures: Array, pressures: Array) -> Array:
        """The chance of failure: a row for each of `temperatures`, and a column a pressure."""
        chances = np.zeros((len(temperatures), len(pressures)))
        for side, table in zip(self.sides, self.quantiles, strict=True):
            aged = _between(self.ages, table, np.array([age]))[0]
            for j, loads in enumerate(_between(self.temperatures, aged, temperatures)):
                # Beyond the table, the law runs on as a normal one.
                far = loads[0] - 26 * (loads[20] - loads[0])
                knots = np.append(far, loads), np.append(_SCORES[0] - 26, _SCORES)
                chances[j] += ndtr(np.interp(side * pressures, *knots, -np.inf, np.inf))
        return np.minimum(chances, 1.0)


def _between(knots: Array, rows: Array, wanted: Array) -> Array:
    """`rows`, one for each of `knots`, at the `wanted` places on straight lines between them."""
    place = np.interp(wanted, knots, np.arange(len(knots)))
    low = place.astype(int)
    share = (place - low).reshape(-1, *[1] * (rows.ndim - 1))
    return np.asarray(rows[low] + share * (rows[np.minimum(low + 1, len(knots) - 1)] - rows[low]))


def at_scores(value: Law | float, scores: Array) -> Array:
    return value.from_score(scores) if isinstance(value, Law) else np.full(len(scores), value)


def fixed_part(problem: Problem) -> Problem:
    """`problem` without its loads."""
    for pair in problem.correlations:
        if len(set(pair) & set(LOADS)) == 1:
            raise InputError(
                f"with joints, years or a hydrotest, a load is drawn anew each year, so "
                f"{pair[0]} cannot be correlated with {pair[1]}. Remove that [[correlation]]."
            )
    kept = [i for i, name in enumerate(problem.laws) if name not in LOADS]
    mixing = problem.mixing
    if mixing is not None:
        mixing = np.linalg.cholesky(mixing[kept] @ mixing[kept].T).astype(float)
    laws = {name: law for name, law in problem.laws.items() if name not in LOADS}
    return replace(problem, laws=laws, mixing=mixing)
