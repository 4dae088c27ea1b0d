"""All that a case asks for, as the columns of a saved run."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from typing import cast

import numpy as np

from pipefit.laws.base import Law
from pipefit.mechanics.stresses import equivalent_cycles
from pipefit.reliability.assurance import cautions
from pipefit.reliability.assurance.doubts import about_variants
from pipefit.reliability.assurance.judgement import Judgement, judge
from pipefit.reliability.cases.densities import densities
from pipefit.reliability.cases.design import answers, regression_life
from pipefit.reliability.cases.scenario import std_of
from pipefit.reliability.cases.schema import Case
from pipefit.reliability.cases.sweeps import SweepPoint, sweep_points
from pipefit.reliability.cases.variables import DatabaseOpener, Inputs, naming, resolve
from pipefit.reliability.cases.verdicts import deciding, verdict
from pipefit.reliability.lifetime.survival import first_miss, year_rows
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
from pipefit.schemas.timeseries import CYCLES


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
    sweep = [_swept(case, point) for point in points]
    swept, variants = [point.inputs for point in points], list(about_variants(sweep))
    judged = judge(case, inputs, database, main, integral, target, swept, variants)
    row = columns(case, inputs, results, judged)
    row["warnings"] += sweep_warnings
    if (cycles := cycles_a_year(inputs, database)) is not None:
        row["details"]["equivalent_cycles_per_year"] = cycles
    with naming("design"):
        design = list(answers(case, scenario.for_studies(), main))
    if case.years:
        pfs, lives = scenario.yearly_pfs(case.years)
        pfs[0] = pfs[0] if integral.beta is None else integral.pf
        row |= {"by_year": year_rows(pfs, lives), "first_missed_year": first_miss(pfs, target)}
    return tuple(results.values()), row | {
        "sweep": sweep,
        "design": [
            DesignRow(
                name=a.name,
                value=a.value,
                unit=a.unit,
                **_brief(a.result, target if a.name == "snip_wall" else None, a.note),
            )
            for a in design
        ],
    }


def cycles_a_year(inputs: Inputs, database: DatabaseOpener) -> float | None:
    """The severity of the cycles in the log behind the pressure, if there is one."""
    if (series_id := inputs.pressure_log) is None:
        return None
    rows, means = database().rows(CYCLES, series_id), inputs.scenario.means
    ranges = np.array([row["equivalent_range"] for row in rows])
    counts = np.array([row["per_year"] for row in rows])
    return equivalent_cycles(ranges, counts, means["outer_diameter"], means["wall_thickness"])


def columns(
    case: Case, inputs: Inputs, results: Mapping[str, Reliability], judged: Judgement
) -> RunRow:
    """The columns that any run has."""
    scenario, target, main = inputs.scenario, case.target_pf, deciding(results.values())
    curves = densities(scenario)
    along = scenario.pipe.bed or "joint_length" in scenario.values
    return {
        "title": case.title,
        "seed": case.seed,
        "limit_state": case.limit_state,
        "target_pf": target,
        "target_period": case.target_period if target else None,
        "reference_period": inputs.reference_period,
        "length_m": scenario.means["length"] if along else None,
        "method": main.method,
        "pf": main.pf if main.beta is not None else None,
        "beta": main.beta,
        "verdict": judged.verdict,
        "sample_interval": judged.interval and list(judged.interval),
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
            for a in judged.alternatives
        ],
        "design": [],
        "sweep": [],
        "stress": curves["stress"],
        "strength": curves["strength"],
        "warnings": list(dict.fromkeys(judged.warnings)),
        "assured": judged.verdict and judged.verdict == "met" and not judged.doubts,
        "doubts": list(map(str, judged.doubts)),
        "notes": list(dict.fromkeys(judged.notes)),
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
