"""The warnings of a run, and its notes: the cautions that its doubts allow for."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import get_args

from pipefit.mechanics.stresses import THICKEST_WALL
from pipefit.reliability.cases.summary import PERIOD_WORDS
from pipefit.reliability.cases.variables import Inputs
from pipefit.reliability.cases.verdicts import checked_verdict, verdict
from pipefit.reliability.limit_states import SOIL_PEAK, VARIABLES
from pipefit.reliability.result import Reliability
from pipefit.terms import Period, in_prose

_PARTIAL_SCOPES = ("regime", "mode", "season")
# A variable with a smaller share of the variance cannot turn a verdict.
_WEIGHTY = 0.01
_DISAGREEMENT = 2.0
# At 3 sd, a bed of this CoV settles 1.4 times as far as first-order theory has it.
_MILD_SOIL = 0.1

_rank = get_args(Period).index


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


def about_reach(inputs: Inputs, result: Reliability) -> Iterator[str]:
    if beyond := beyond_the_data(inputs, result):
        yield (
            f"The design point lies beyond the data ({'; '.join(beyond.values())}), "
            "so Pf rests on the shape that is assumed for the tail."
        )


def routine(inputs: Inputs) -> Iterator[str]:
    """What holds of most runs: the stored laws' own warnings."""
    for source in inputs.stored.values():
        yield from (f"{source.row['law_id']}: {text}" for text in source.row["warnings"] or ())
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


def assumptions(inputs: Inputs) -> Iterator[str]:
    """What the run takes on the user's word, and how it has used any logs."""
    for name, source in inputs.stored.items():
        if source.pinned:
            family = in_prose(source.family)
            yield f"The {family} family of {name} is pinned: it is an assumption, and not doubted."
    if logged := inputs.logged:
        unit = {name: VARIABLES[name].unit for name in logged.held}
        held = "".join(f", with {n} at {v:.4g} {unit[n]}" for n, v in logged.held.items())
        yield (
            f"{logged.carrier} has the law that gives the yearly maximum of the stress in "
            f"{logged.peaks.logged_days:,} days of {logged.name}{held}."
        )


def about_excursion(text: str, result: Reliability, without: Reliability) -> str:
    first, second = (f"{r.pf:.2g}" if r.pf is not None else "unknown" for r in (result, without))
    return f"{text} Pf is {first} with it, and {second} without."


def about_period(inputs: Inputs, target_period: Period) -> Iterator[str]:
    """A reference period that is not the target's."""
    period = inputs.reference_period
    if period and period != target_period:
        wanted = PERIOD_WORDS[target_period]
        text = f"Pf is for {PERIOD_WORDS[period]}, but the target is for {wanted}"
        if _rank(period) < _rank(target_period):
            text += ", over which Pf is higher"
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
    """Where the design point makes no sense, or the soil leads it."""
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
