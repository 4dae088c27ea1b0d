"""The densities of the load effect and of what resists it, for drawing."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from pipefit.arrays import Array
from pipefit.mechanics.stresses import Number
from pipefit.reliability.cases.scenario import Scenario
from pipefit.reliability.limit_states import VARIABLES, Values

_POINTS = 160
_DRAWS = 40_000
_TAIL = 1e-4


def densities(scenario: Scenario) -> dict[str, dict[str, Any]]:
    """The columns `stress` and `strength` of a saved run."""
    state = scenario.state
    curves = {
        "stress": (state.label, _sampled(scenario, lambda v: state.effect(v, scenario.pipe))),
        "strength": (state.resistance.replace("_", " "), _of_resistance(scenario)),
    }
    if state.burst_model:
        curves["strength"] = ("burst pressure", _sampled(scenario, state.capacity))
    unit = VARIABLES[state.resistance].unit
    return {
        column: {"label": label, "unit": unit, "values": x.tolist(), "density": density.tolist()}
        for column, (label, (x, density)) in curves.items()
    }


def _of_resistance(scenario: Scenario) -> tuple[Array, Array]:
    law = scenario.values[scenario.state.resistance]
    if isinstance(law, float):
        return np.array([law]), np.empty(0)
    values = np.linspace(law.ppf(_TAIL), law.isf(_TAIL), _POINTS)
    return values, law.pdf(values)


def _sampled(scenario: Scenario, figure: Callable[[Values], Number]) -> tuple[Array, Array]:
    problem = scenario.problem
    scores = np.random.default_rng(scenario.effort.seed).standard_normal((problem.size, _DRAWS))
    effects = figure(problem.constants | problem.values(scores))
    low, high = np.quantile(effects, [_TAIL, 1 - _TAIL])
    if high - low <= 1e-9 * abs(high):
        return np.array([high]), np.empty(0)
    counts, edges = np.histogram(effects, _POINTS, (low, high))
    # A light smoothing takes out the sampling noise, and keeps the modes apart.
    kernel = np.exp(-((np.arange(-6, 7) / 2) ** 2) / 2)
    smooth = np.convolve(counts, kernel / kernel.sum(), "same")
    return (edges[:-1] + edges[1:]) / 2, smooth / (_DRAWS * (edges[1] - edges[0]))
