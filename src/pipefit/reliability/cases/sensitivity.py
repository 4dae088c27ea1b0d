"""How far Pf moves under other laws, and under the laws that other samples would have given."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr, ndtri

from pipefit.laws.base import Law
from pipefit.laws.estimation.confidence_intervals import plausible_laws
from pipefit.mechanics.winkler_beam import SoilCorrelation
from pipefit.reliability.cases.scenario import Scenario
from pipefit.reliability.cases.variables import DatabaseOpener, Inputs
from pipefit.reliability.limit_states import SOIL_CORRELATION
from pipefit.reliability.methods.nataf import unbounded
from pipefit.reliability.result import Reliability

ALL = "all"

_COMPARED = ("kde", "truncated_normal", "normal")
_DRAWS = 200


@dataclass(frozen=True)
class Alternative:
    """The case with the law of `variable`, or of all that have one, taken from `family`."""

    variable: str
    family: str
    chosen: bool
    result: Reliability


def compare_laws(
    inputs: Inputs, database: DatabaseOpener, own: Reliability
) -> Iterator[Alternative]:
    """Each stored law beside its sample's kernel estimate, truncated normal and normal law.

    `own` is the result of the case as it stands. A law that is written out has no sample, but one
    that is bounded is set beside the normal law.
    """
    scenario = inputs.scenario.for_studies()
    together: dict[str, dict[str, Law]] = defaultdict(dict)
    for name, law in scenario.problem.laws.items():
        rivals = {}
        if source := inputs.stored.get(name):
            fitted = {f: database().candidate(source.row["law_id"], f) for f in _COMPARED}
            rivals = {f: source.adapt(rival) for f, rival in fitted.items() if rival is not None}
            for family in rivals.keys() - {law.family}:
                together[family][name] = rivals[family]
        elif any(math.isfinite(end) and end for end in law.support()):
            rivals = {"normal": unbounded(law)} if math.isfinite(law.std()) else {}
        rivals.pop(law.family, None)
        if rivals:
            yield Alternative(name, law.family, True, own)
        for family, rival in rivals.items():
            result = scenario.changed(**{name: rival}).solve(own.method)
            yield Alternative(name, family, False, result)
    for family in _COMPARED:
        if len(laws := together[family]) > 1:
            yield Alternative(ALL, family, False, scenario.changed(**laws).solve(own.method))
    if inputs.stored_soil and scenario.soil and scenario.soil.model != "exponential":
        # Samples far apart cannot tell a smooth soil from a rough one, which bends a pipe more.
        rough = SoilCorrelation("exponential", 2 / scenario.soil.scale_of_fluctuation)
        yield Alternative(SOIL_CORRELATION, scenario.soil.model, True, own)
        result = replace(scenario, soil=rough).solve(own.method)
        yield Alternative(SOIL_CORRELATION, rough.model, False, result)


def sample_interval(inputs: Inputs, integral: Reliability) -> tuple[float, float] | None:
    """The central 90 % of Pf over laws that the stored samples could as well have given.

    `integral` is the result of the case as it stands.
    """

    def roughly(scenario: Scenario) -> Reliability:
        # The spread between the laws is mostly far wider than this error.
        effort = replace(scenario.effort, cov=0.1, max_samples=20_000)
        solver = replace(scenario.solver, effort=effort, like=inputs.scenario.solver)
        return solver.solve("importance_sampling")

    pfs = []
    for result in map(roughly, _plausible_scenarios(inputs)):
        pfs.append(0.0 if result.out_of_reach == "failure" else result.pf)
    known = [pf for pf in pfs if pf is not None]
    if len(known) < 0.95 * _DRAWS:
        return None
    ends = np.quantile(known, [0.05, 0.95], method="nearest")
    # One seed gives every rough Pf the same error, which would put a narrow interval beside Pf.
    rough = roughly(inputs.scenario)
    if integral.converged and integral.beta is not None and rough.beta is not None:
        ends = ndtr(ndtri(ends) + rough.beta - integral.beta)
        # The fitted laws are plausible too, though the draws round a very skewed one may miss it.
        ends = np.append(ends, ndtr(-integral.beta))
    low, high = float(ends.min()), float(ends.max())
    return (low, high) if high else None


def _plausible_scenarios(inputs: Inputs) -> Iterator[Scenario]:
    scenario = inputs.scenario
    generator = np.random.default_rng(scenario.effort.seed)
    draws = {}
    for name, source in inputs.stored.items():
        if isinstance(law := scenario.values[name], Law):
            size = source.row["n_effective"] or source.row["n"]
            draws[name] = plausible_laws(law, size, _DRAWS, int(generator.integers(2**62)))
    spread = 0.0
    if (soil := inputs.stored_soil) and 0 < (soil["scale_low"] or 0) < (
        soil["scale_high"] or 0
    ) < math.inf:
        spread = math.log(soil["scale_high"] / soil["scale_low"]) / (2 * 1.96)
    if not draws and not spread:
        return
    for i, stretch in enumerate(generator.lognormal(0, spread, _DRAWS)):
        drawn = scenario.changed(**{name: laws[i] for name, laws in draws.items()})
        yield replace(drawn, soil=drawn.soil and drawn.soil.stretched(stretch))
