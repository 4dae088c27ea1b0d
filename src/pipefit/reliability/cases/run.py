"""All that a case asks for, as the columns of a saved run."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import asdict
from typing import cast

from pipefit.laws.base import Law
from pipefit.reliability.assurance import cautions, doubts
from pipefit.reliability.assurance.load_doubts import about_loads
from pipefit.reliability.assurance.other_laws import compare_laws, without_excursion
from pipefit.reliability.assurance.sample_interval import SampleInterval
from pipefit.reliability.cases.densities import densities
from pipefit.reliability.cases.design import answers, regression_life
from pipefit.reliability.cases.scenario import std_of
from pipefit.reliability.cases.schema import Case
from pipefit.reliability.cases.sweeps import SweepPoint, sweep_points
from pipefit.reliability.cases.variables import DatabaseOpener, Inputs, naming, resolve
from pipefit.reliability.cases.verdicts import checked_verdict, deciding, verdict
from pipefit.reliability.limit_states import VARIABLES
from pipefit.reliability.result import Reliability
from pipefit.schemas.runs import (
    Answer,
    ComparisonRow,
    DesignRow,
    ResultRow,
    RunRow,
    SweepRow,
    VariableRow,
)


def study(case: Case, database: DatabaseOpener) -> tuple[tuple[Reliability, ...], RunRow]:
    """The result by each method of `case`, and every column of `RUNS` that the case settles."""
    with naming("variables"):
        inputs = resolve(case, database, known={}, means={})
    points, sweep_warnings = sweep_points(case, database)
    scenario, target = inputs.scenario, case.target_pf
    results = {method: scenario.solve(method) for method in case.chosen_methods}
    main = deciding(results.values())
    # The integral is cheap and exact, so it checks whichever methods were asked for.
    integral = results.get(case.state.integral) or scenario.solve(case.state.integral)
    alternatives = list(compare_laws(inputs, database, integral))
    interval = SampleInterval(inputs, database, integral)
    sweep = [_swept(case, point) for point in points]
    variants = list(doubts.about_variants(sweep))
    outcome, found = checked_verdict(main, integral, target), []
    if target is not None and outcome != "missed":
        trial = doubts.Trial(inputs, database, integral, interval, target, case.target_period)
        every = [
            *variants,
            *doubts.about_method(main, integral, outcome == "undecided"),
            *about_loads(trial),
            *doubts.about_sources(trial),
            *doubts.about_samples(trial, alternatives),
            *doubts.about_mechanics(trial),
        ]
        found = doubts.ranked(every, target)

    warnings = [*cautions.about_method(main, integral, target), *main.warnings]
    if main.reason:
        warnings.append(f"{main.method}: {main.reason}.")
    for text, other in without_excursion(inputs, integral.method):
        warnings.append(cautions.about_excursion(text, integral, other.result))
        alternatives.append(other)
    located = main if main.shares else integral
    warnings += cautions.about_design_point(inputs, located)
    routine = list(cautions.routine(inputs, located))
    for each in (inputs, *(point.inputs for point in points)):
        if target is not None:
            warnings += cautions.about_period(each, case.target_period)
        warnings += cautions.about_inputs(each)
        routine += cautions.routine(each)
    warnings += [*(variant.cause for variant in variants), *sweep_warnings]
    # Without a target nothing can be put to the test, so every caution is a warning.
    notes = list(cautions.assumptions(inputs))
    (warnings if target is None else notes).extend(routine)
    with naming("design"):
        design = list(answers(case, scenario.for_studies(), main))
    curves = densities(scenario)
    return tuple(results.values()), {
        "title": case.title,
        "seed": case.seed,
        "limit_state": case.limit_state,
        "target_pf": target,
        "target_period": case.target_period if target else None,
        "reference_period": inputs.reference_period,
        "length_m": scenario.means.get("length"),
        "method": main.method,
        "pf": main.pf if main.beta is not None else None,
        "beta": main.beta,
        "verdict": outcome,
        "sample_interval": interval.ends and list(interval.ends),
        "variables": list(_variables(inputs)),
        "results": [_result(result, target) for result in results.values()],
        "details": scenario.details(),
        "comparison": [
            ComparisonRow(
                variable=a.variable,
                family=a.family,
                chosen=a.chosen,
                **_brief(a.result, target, a.note),
            )
            for a in alternatives
        ],
        "design": [
            DesignRow(
                name=a.name,
                value=a.value,
                unit=a.unit,
                **_brief(a.result, target if a.name == "snip_wall" else None, a.note),
            )
            for a in design
        ],
        "sweep": sweep,
        "stress": curves["stress"],
        "strength": curves["strength"],
        "warnings": list(dict.fromkeys(warnings)),
        "assured": None if target is None else outcome == "met" and not found,
        "doubts": found,
        "notes": list(dict.fromkeys(notes)),
    }


def _variables(inputs: Inputs) -> Iterator[VariableRow]:
    for name, value in inputs.scenario.values.items():
        yield {
            "name": name,
            "unit": VARIABLES[name].unit,
            "family": value.family if isinstance(value, Law) else "constant",
            "mean": inputs.scenario.means[name],
            "std": std if math.isfinite(std := std_of(value)) else None,
            "law_id": inputs.source_of(name),
            "reference_period": inputs.periods.get(name),
        }


def _result(result: Reliability, target: float | None) -> ResultRow:
    fields = asdict(result)
    del fields["out_of_reach"]  # the reason and the verdict say it
    row = cast(ResultRow, fields)
    return row | {"log_reliability": result.log_reliability, "verdict": verdict(result, target)}


def _brief(result: Reliability | None, target: float | None, note: str | None = None) -> Answer:
    if result is None:
        return {"note": note}
    return {
        "pf": result.pf if result.beta is not None else None,
        "beta": result.beta,
        "verdict": verdict(result, target),
        "note": note or result.reason,
    }


def _swept(case: Case, point: SweepPoint) -> SweepRow:
    result = point.inputs.scenario.for_studies().solve(case.method_of_studies)
    beyond = ", ".join(cautions.beyond_the_data(point.inputs, result))
    note = result.reason or (f"design point beyond the data: {beyond}" if beyond else None)
    row = SweepRow(inputs=point.labels, **_brief(result, case.target_pf, note))
    if case.design.life_coefficients and row["pf"] is not None:
        row["regression_life"] = regression_life(case.design.life_coefficients, row["pf"])
    return row
