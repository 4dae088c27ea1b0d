"""The warnings of a run: on its inputs, its period, its design point and its verdict."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import get_args

from pipefit.mechanics.stresses import THICKEST_WALL
from pipefit.reliability.cases.sensitivity import Alternative
from pipefit.reliability.cases.summary import PERIOD_WORDS, failing_variants
from pipefit.reliability.cases.variables import Inputs
from pipefit.reliability.cases.verdicts import checked_verdict, verdict
from pipefit.reliability.limit_states import SOIL_PEAK, VARIABLES
from pipefit.reliability.result import Reliability
from pipefit.schemas.runs import SweepRow
from pipefit.terms import Period, in_prose

_PARTIAL_SCOPES = ("regime", "mode", "season")
# A variable with a smaller share of the variance cannot turn a verdict.
_WEIGHTY = 0.01
_DISAGREEMENT = 2.0
# At 3 sd, a bed of this CoV settles 1.4 times as far as first-order theory has it.
_MILD_SOIL = 0.1

_rank = get_args(Period).index


def reference_period(inputs: Inputs) -> Period | None:
    """The period that Pf is for: the longest among the loads. None when no load varies."""
    return max(inputs.periods.values(), key=_rank, default=None)


def about_inputs(inputs: Inputs) -> Iterator[str]:
    """What limits the laws and the correlation that go in."""
    yield from inputs.warnings
    means = inputs.scenario.means
    if means["wall_thickness"] > THICKEST_WALL * means["outer_diameter"]:
        yield "The wall is too thick for membrane theory, which then understates the stress."
    for name, source in inputs.stored.items():
        row = source.row
        law_id = row["law_id"]
        if row["stale"]:
            yield f"{law_id} is stale: its last refit failed, so this is an older law."
        if source.verdict == "rejected":
            yield f"The {in_prose(source.family)} law of {law_id} was rejected by its test of fit."
        if source.family == "constant":
            yield f"{law_id} is a constant, so {name} has no scatter here; check its source."
        if VARIABLES[name].load and row["scope"] in _PARTIAL_SCOPES:
            yield (
                f"{law_id} covers one {row['scope']}, so it understates the scatter of {name}; "
                "Pf holds only while that lasts."
            )
        if name == "pressure" and row["scope"] == "minimum":
            yield f"{law_id} is a law of the least pressure, but the greatest is what bursts pipe."
        yield from (f"{law_id}: {text}" for text in row["warnings"] or ())
    if (soil := inputs.stored_soil) and (bed := inputs.scenario.pipe.bed):
        name = soil["correlation_id"]
        if soil["warnings"] is not None:
            yield from (f"{name}: {text}" for text in soil["warnings"])
        wavelength = 2 * math.pi / bed.response.cutoff
        if bed.response.derivative and wavelength < 2 * soil["spacing"]:
            yield (
                f"The pipe bends most under soil that changes over about {wavelength:.0f} m, "
                f"which the samples of {name}, {soil['spacing']:.0f} m apart, cannot show; "
                "the bending rests on the shape of the correlation model."
            )


def about_period(inputs: Inputs, target_period: str) -> Iterator[str]:
    """A reference period that is not the target's."""
    period = reference_period(inputs)
    if period and period != target_period:
        wanted = PERIOD_WORDS[target_period]
        text = f"Pf is for {PERIOD_WORDS[period]}, but the target is for {wanted}"
        if _rank(period) < _rank(target_period):
            text += (
                ", over which Pf is higher. Give the leading load the law of its maximum in "
                f'{wanted}, or set target_period = "{period}"'
            )
        yield text + "."


def beyond_the_data(inputs: Inputs, result: Reliability) -> dict[str, str]:
    """Each weighty variable whose value at the design point was never observed."""
    beyond = {}
    for name, source in inputs.stored.items():
        low, high = (
            source.row["sample_min"] - source.offset,
            source.row["sample_max"] - source.offset,
        )
        if result.shares.get(name, 0) > _WEIGHTY and not low <= result.design_point[name] <= high:
            value, unit = result.design_point[name], VARIABLES[name].unit
            beyond[name] = f"{name} {value:.4g} {unit}, against {low:.4g} to {high:.4g} observed"
    return beyond


def about_design_point(inputs: Inputs, result: Reliability) -> Iterator[str]:
    """Where the design point leaves the data or makes no sense, and a load that should lead."""
    if beyond := beyond_the_data(inputs, result):
        yield (
            f"The design point lies beyond the data ({'; '.join(beyond.values())}), "
            "so Pf rests on the shape that is assumed for the tail."
        )
    for name, value in result.design_point.items():
        if (
            name in VARIABLES
            and value < VARIABLES[name].limits[0]
            and result.shares[name] > _WEIGHTY
        ):
            yield f"The design point has a negative {name}; give it a law that stays positive."
    bed = inputs.scenario.pipe.bed
    if bed and bed.heterogeneity > _MILD_SOIL and result.shares.get(SOIL_PEAK, 0) > 0.1:
        yield (
            f"The soil drives Pf, and its effect is taken to first order; at a heterogeneity of "
            f"{bed.heterogeneity:.2g} soft spots settle more than that, so Pf may be too low."
        )
    period = reference_period(inputs)
    leading = max(inputs.periods, key=lambda name: result.shares.get(name, 0.0), default=None)
    if period and leading and result.shares and inputs.periods[leading] != period:
        yield (
            f"{leading} is the weightier load, yet its law is for "
            f"{PERIOD_WORDS[inputs.periods[leading]]} and not for {PERIOD_WORDS[period]}. Run the "
            "case with its extreme law too, and take the higher Pf."
        )


def about_method(result: Reliability, integral: Reliability, target: float | None) -> Iterator[str]:
    """Where the deciding `result` is far from the `integral`, or wrongly meets the target."""
    if result.beta is None or result.pf is None:
        return
    if integral.out_of_reach:
        yield f"{result.method} gives a Pf, but {integral.method} finds none: {integral.reason}."
    elif checked_verdict(result, integral, target) != verdict(result, target) or (
        integral.converged
        and integral.pf
        and not (1 / _DISAGREEMENT < result.pf / integral.pf < _DISAGREEMENT)
    ):
        yield (
            f"{result.method} gives Pf {result.pf:.2g}, but {integral.method} gives "
            f"{integral.pf:.2g}; add it to the methods."
        )


def about_variants(sweep: Sequence[SweepRow]) -> Iterator[str]:
    """Each variant that does not meet the target."""
    for name, point in failing_variants(sweep).items():
        swept = ", ".join(f"{k} {v}" for k, v in point["inputs"].items() if k != "variant")
        pf = "no Pf" if point["pf"] is None else f"Pf {point['pf']:.2g}"
        outcome = "misses" if point["verdict"] == "missed" else "may miss"
        yield f"The variant '{name}' {outcome} the target, with {pf}{swept and f' at {swept}'}."


def about_verdict(
    result: Reliability,
    target: float,
    alternatives: Iterable[Alternative],
    interval: tuple[float, float] | None,
) -> Iterator[str]:
    """Say so when a target that is met would be missed under a rival law or a likely sample."""
    if verdict(result, target) != "met":
        return
    worse = [a for a in alternatives if verdict(a.result, target) == "missed" and not a.chosen]
    if worse:
        listed = ", ".join(f"{other.variable} as {other.family}" for other in worse)
        yield f"The verdict depends on the choice of law: the target is missed with {listed}."
    if interval and interval[1] > target:
        yield (
            f"The samples are too small to be sure of the verdict: Pf may be as high as "
            f"{interval[1]:.2g}, which misses the target."
        )
