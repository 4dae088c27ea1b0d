"""How far a result can be trusted: other laws, finite samples, periods, and the data's reach."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import get_args

import numpy as np

from pipefit.laws.base import Law
from pipefit.laws.registry import law_from_moments
from pipefit.laws.uncertainty import plausible_laws
from pipefit.reliability.case import Period
from pipefit.reliability.inputs import DatabaseOpener, Inputs
from pipefit.reliability.limit_states import VARIABLES
from pipefit.reliability.result import Reliability
from pipefit.reliability.scenario import Scenario

_COMPARED = ("kde", "truncated_normal", "normal")
_DRAWS = 200
_PERIODS = {
    "point_in_time": "a point in time",
    "day": "a day",
    "month": "a month",
    "year": "a year",
}
_PARTIAL_SCOPES = ("regime", "mode", "season")


@dataclass(frozen=True)
class Alternative:
    """The case with the law of `variable` taken from `family`."""

    variable: str
    family: str
    chosen: bool
    result: Reliability


def _random(scenario: Scenario) -> dict[str, Law]:
    return {name: law for name, law in scenario.values.items() if isinstance(law, Law)}


def compare_laws(inputs: Inputs, database: DatabaseOpener) -> tuple[Alternative, ...]:
    """Each stored law beside its sample's kernel estimate, truncated normal and normal law.

    A law that is written out has no sample, but a bounded one is set beside the normal law.
    """
    scenario, method = inputs.scenario, inputs.scenario.state.integral
    found = []
    for name, own in _random(scenario).items():
        if name not in scenario.problem.laws:
            continue  # only its mean and sd are used, and every family agrees on those
        rivals = {}
        if source := inputs.stored.get(name):
            fitted = {f: database().candidate(source.row["law_id"], f) for f in _COMPARED}
            rivals = {f: source.adapt(law) for f, law in fitted.items() if law is not None}
        elif any(math.isfinite(end) and end for end in own.support()):
            rivals = {"normal": law_from_moments("normal", own.mean(), own.std())}
        rivals.pop(own.family, None)
        if rivals:
            found.append(Alternative(name, own.family, True, scenario.solve(method)))
        for family, law in rivals.items():
            result = scenario.changed(**{name: law}).solve(method)
            found.append(Alternative(name, family, False, result))
    return tuple(found)


def sample_interval(inputs: Inputs) -> tuple[float, float] | None:
    """The central 90 % of Pf over laws that the stored samples could as well have given."""
    scenario = inputs.scenario
    laws = {name: law for name, law in _random(scenario).items() if name in inputs.stored}
    if not laws:
        return None
    seeds = np.random.default_rng(scenario.effort.seed).integers(2**62, size=len(laws)).tolist()
    draws = {}
    for (name, law), seed in zip(laws.items(), seeds, strict=True):
        row = inputs.stored[name].row
        draws[name] = plausible_laws(law, row["n_effective"] or row["n"], _DRAWS, seed)
    # Each Pf may be rough, since the spread between the laws is far wider.
    quick = replace(scenario, effort=replace(scenario.effort, cov=0.1, max_samples=20_000))
    pfs = []
    for drawn in zip(*draws.values(), strict=True):
        changed = quick.changed(**dict(zip(draws, drawn, strict=True)))
        pfs.append(changed.solve("importance_sampling").pf or 0.0)
    low, high = np.quantile(pfs, [0.05, 0.95], method="nearest").tolist()
    return (low, high) if high else None


def reference_period(inputs: Inputs) -> str | None:
    """The period that Pf is for: the longest among the loads. None when no load varies."""
    return max(inputs.periods.values(), key=get_args(Period).index, default=None)


def input_warnings(inputs: Inputs, target_period: str | None) -> Iterator[str]:
    """What limits the laws that go in, and a reference period that is not the target's."""
    yield from inputs.warnings
    for name, source in inputs.stored.items():
        row = source.row
        law_id = row["law_id"]
        if row["stale"]:
            yield f"{law_id} is stale: its last refit failed, so this is an older law."
        if row["verdict"] == "rejected":
            yield f"{law_id} was rejected by its test of fit. {row['reason'] or ''}".rstrip()
        if VARIABLES[name].load and row["scope"] in _PARTIAL_SCOPES:
            yield (
                f"{law_id} covers one {row['scope']}, so it understates the scatter of {name}; "
                "Pf holds only while that lasts."
            )
        yield from (f"{law_id}: {text}" for text in row["warnings"] or ())
    period = reference_period(inputs)
    if period and target_period and period != target_period:
        text = f"Pf is for {_PERIODS[period]}, but the target is for {_PERIODS[target_period]}"
        if get_args(Period).index(period) < get_args(Period).index(target_period):
            text += (
                f", over which Pf is higher. Give the leading load the law of its maximum in "
                f"{_PERIODS[target_period]}, or set target_period = \"{period}\""
            )
        yield text + "."


def result_warnings(inputs: Inputs, result: Reliability) -> Iterator[str]:
    """Where the design point of `result` leaves the data, and a load that should be a maximum."""
    beyond = []
    for name, source in inputs.stored.items():
        low, high = (source.row[end] - source.offset for end in ("sample_min", "sample_max"))
        if result.shares.get(name) and not low <= result.design_point[name] <= high:
            value, unit = result.design_point[name], VARIABLES[name].unit
            beyond.append(f"{name} {value:.4g} {unit}, against {low:.4g} to {high:.4g} observed")
    if beyond:
        yield (
            f"The design point lies beyond the data ({'; '.join(beyond)}), "
            "so Pf rests on the shape that is assumed for the tail."
        )
    for name, value in result.design_point.items():
        if name in VARIABLES and value < VARIABLES[name].limits[0] and result.shares[name] > 0.01:
            yield f"The design point has a negative {name}; give it a law that stays positive."
    period = reference_period(inputs)
    leading = max(inputs.periods, key=lambda name: result.shares.get(name, 0.0), default=None)
    if period and leading and result.shares and inputs.periods[leading] != period:
        yield (
            f"{leading} is the weightier load, yet its law is for "
            f"{_PERIODS[inputs.periods[leading]]} and not for {_PERIODS[period]}. Run the case "
            "with its extreme law too, and take the higher Pf."
        )


def spread_warnings(
    result: Reliability,
    target: float | None,
    alternatives: tuple[Alternative, ...],
    interval: tuple[float, float] | None,
) -> Iterator[str]:
    """Say so when a target that is met would be missed under a rival law or a likely sample."""
    if target is None or result.pf is None or result.pf > target:
        return
    worse = [other for other in alternatives if (other.result.pf or 0) > target and not other.chosen]
    if worse:
        listed = ", ".join(f"{other.variable} as {other.family}" for other in worse)
        yield f"The verdict depends on the choice of law: the target is missed with {listed}."
    if interval and interval[1] > target:
        yield (
            f"The samples are too small to be sure of the verdict: Pf may be as high as "
            f"{interval[1]:.2g}, which misses the target."
        )
