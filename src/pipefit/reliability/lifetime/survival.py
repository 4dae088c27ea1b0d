"""From the chance of failure under given loads to Pf in a year, and over the years."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from scipy.special import ndtr, ndtri

from pipefit.arrays import Array
from pipefit.laws.base import Law
from pipefit.reliability.lifetime.fragility import LOADS, TEMPERATURE, Curves, at_scores
from pipefit.schemas.runs import YearRow

if TYPE_CHECKING:
    from pipefit.reliability.cases.scenario import Scenario
    from pipefit.reliability.lifetime.defects import Lives

# The step of a load's score when it is the only one, and those of two loads.
_ALONE, _OF_TWO = 0.01, (0.05, 0.25)
_ROUGHER = 3


@dataclass(frozen=True, eq=False)
class Loads:
    """A year's loads: the scores of `pressure` and `temperature`, and `weights` by both."""

    pressure: Array
    temperature: Array
    weights: Array

    @classmethod
    def of(cls, scenarios: Sequence[Scenario], rough: bool = False) -> Loads:
        """Loads that serve all `scenarios`, whose own move together, quantile for quantile."""
        varies = [any(isinstance(s.values.get(name), Law) for s in scenarios) for name in LOADS]
        steps = np.multiply(_OF_TWO if all(varies) else (_ALONE, _ALONE), _ROUGHER if rough else 1)
        pressure, temperature = (
            np.arange(-reach[0], reach[1], step) if random else np.zeros(1)
            for random, step, reach in zip(varies, steps, ((5.5, 10), (7, 7.1)), strict=True)
        )
        rho = _correlation(scenarios[0])
        squares = pressure**2 + (temperature[:, None] - rho * pressure) ** 2 / (1 - rho**2)
        weights = np.exp(-squares / 2)
        return cls(pressure, temperature, weights / weights.sum())

    def chance(self, scenario: Scenario, curves: Curves, age: float) -> Array:
        """The chance that the pipe of `scenario` fails at `age` under each of the loads."""
        pressures = at_scores(scenario.values["pressure"], self.pressure)
        return curves.chance(age, self.temperatures(scenario), pressures)

    def temperatures(self, scenario: Scenario) -> Array:
        return at_scores(scenario.values.get(TEMPERATURE, 0.0), self.temperature)

    def pf(self, chance: Array) -> float:
        return min(float((self.weights * chance).sum()), 1.0)


def _correlation(scenario: Scenario) -> float:
    """That of the two loads' scores."""
    problem = scenario.one_joint
    if problem.mixing is None or not set(LOADS) <= set(problem.laws):
        return 0.0
    first, second = (problem.mixing[list(problem.laws).index(name)] for name in LOADS)
    return float(first @ second)


def yearly_pfs(loads: Loads, chances: Iterable[Array]) -> Array:
    """Pf in each year, given survival until then.

    The pipe is ranked by one standard normal score, and fails in a year whose loads would fail that
    share of pipes. Each year's loads are drawn anew, and the rank stays.

    Parameters
    ----------
    loads : a year's possible loads, with their weights.
    chances : for each year, the chance that a new pipe of that age fails under each of them.
    """
    reaches = np.array([np.clip(ndtri(chance), -37, 8).ravel() for chance in chances])
    weights = loads.weights.ravel()
    if len(weights) > 1:
        reaches = reaches.round(3)
    edges = np.unique(reaches)
    # The pipes whose score lies between one edge and the next.
    alive = np.diff(np.where(edges > -37, ndtr(edges), 0.0), prepend=0)
    safe, pfs = float(ndtr(-edges[-1])), []
    for reach in reaches:
        passed = np.bincount(np.searchsorted(edges, reach), weights, len(edges))
        failing = alive * np.minimum(np.cumsum(passed[::-1])[::-1], 1.0)
        pfs.append(failing.sum() / (alive.sum() + safe))
        alive = alive - failing
    return np.array(pfs)


def year_rows(pfs: Array, lives: Sequence[Lives] = ()) -> list[YearRow]:
    """With `lives` of defects among its causes, Pf is parted into leaks and the rest."""
    with np.errstate(divide="ignore"):
        totals = -np.expm1(np.cumsum(np.log1p(-np.minimum(pfs, 1.0))))
    rows = [
        YearRow(year=year, pf=float(pf), cumulative_pf=float(total) + 0.0)
        for year, (pf, total) in enumerate(zip(pfs, totals, strict=True), 1)
    ]
    if lives:
        leaks, pits = np.sum([(each.yearly_leak.sum(0), each.yearly.sum(0)) for each in lives], 0)
        share = leaks / np.maximum(np.maximum(pits, pfs * (len(lives[0].leak) > 1)), 1e-300)
        leaked = np.minimum(np.cumsum(share * np.diff(totals, prepend=0)), totals)
        for row, leak in zip(rows, leaked.tolist(), strict=True):
            row |= {"cumulative_leak": leak, "cumulative_burst": row["cumulative_pf"] - leak}
    return rows


def first_miss(pfs: Array, target: float | None) -> int | None:
    """The first year, from 1, whose Pf is above `target`."""
    return int(np.argmax(pfs > target)) + 1 if target and (pfs > target).any() else None
