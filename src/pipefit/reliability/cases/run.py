"""All that a case asks for, as the columns of a saved run."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import asdict
from typing import cast

from pipefit.laws.base import Law
from pipefit.reliability.cases import doubts, sensitivity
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
    alternatives = list(sensitivity.compare_laws(inputs, database, integral))
    interval = sensitivity.sample_interval(inputs, integral)
    warnings = [*doubts.about_method(main, integral, target), *main.warnings]
    if inputs.stored and main.beta is not None and interval is None:
        warnings.append("The finite samples behind the stored laws give no interval on Pf.")
    if main.reason:
        warnings.append(f"{main.method}: {main.reason}.")
    if target is not None:
        warnings += doubts.about_verdict(main, target, alternatives, interval)
    warnings += doubts.about_design_point(inputs, main if main.shares else integral)
    for each in (inputs, *(point.inputs for point in points)):
        if target is not None:
            warnings += doubts.about_period(each, case.target_period)
        warnings += doubts.about_inputs(each)
    sweep = [_swept(case, point) for point in points]
    warnings += doubts.about_variants(sweep)
    with naming("design"):
        design = list(answers(case, scenario.for_studies(), main))
    curves = densities(scenario)
    return tuple(results.values()), {
        "title": case.title,
        "seed": case.seed,
        "limit_state": case.limit_state,
        "target_pf": target,
        "target_period": case.target_period if target else None,
        "reference_period": doubts.reference_period(inputs),
        "length_m": scenario.means.get("length"),
        "method": main.method,
        "pf": main.pf if main.beta is not None else None,
        "beta": main.beta,
        "verdict": checked_verdict(main, integral, target),
        "sample_interval": interval,
        "variables": list(_variables(inputs)),
        "results": [_result(result, target) for result in results.values()],
        "details": scenario.details(),
        "comparison": [
            ComparisonRow(
                variable=a.variable, family=a.family, chosen=a.chosen, **_brief(a.result, target)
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
        "warnings": list(dict.fromkeys([*warnings, *sweep_warnings])),
    }


def _variables(inputs: Inputs) -> Iterator[VariableRow]:
    for name, value in inputs.scenario.values.items():
        yield {
            "name": name,
            "unit": VARIABLES[name].unit,
            "family": value.family if isinstance(value, Law) else "constant",
            "mean": inputs.scenario.means[name],
            "std": std if math.isfinite(std := std_of(value)) else None,
            "law_id": inputs.stored[name].row["law_id"] if name in inputs.stored else None,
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
    beyond = ", ".join(doubts.beyond_the_data(point.inputs, result))
    note = result.reason or (f"design point beyond the data: {beyond}" if beyond else None)
    row = SweepRow(inputs=point.labels, **_brief(result, case.target_pf, note))
    if case.design.life_coefficients and row["pf"] is not None:
        row["regression_life"] = regression_life(case.design.life_coefficients, row["pf"])
    return row
