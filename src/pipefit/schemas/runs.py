"""The table of reliability runs: one file, with one row, for each run."""

from datetime import datetime
from typing import Annotated, Any, TypedDict

from pipefit.schemas.table import Table
from pipefit.terms import (
    Null,
    Period,
    Verdict,
)


class VariableRow(TypedDict, total=False):
    name: str | Null
    unit: str | Null
    family: str | Null
    mean: float | Null
    std: float | Null
    law_id: str | Null
    reference_period: Period | Null


class TangentRow(TypedDict, total=False):
    variable: str | Null
    slope: float | Null
    r_squared: float | Null
    values: list[float] | Null
    margins: list[float] | Null


class ResultRow(TypedDict, total=False):
    method: str | Null
    pf: float | Null
    beta: float | Null
    interval: list[float] | Null
    converged: bool | Null
    reason: str | Null
    log_reliability: float | Null
    verdict: Verdict | Null
    design_point: dict[str, float] | Null
    shares: dict[str, float] | Null
    warnings: list[str] | Null
    margin_mean: float | Null
    margin_std: float | Null
    linearity: list[TangentRow] | Null


class Answer(TypedDict, total=False):
    """The result of a case that is solved again with some change."""

    pf: float | Null
    beta: float | Null
    verdict: Verdict | Null
    note: str | Null


class _Rival(TypedDict, total=False):
    variable: str | Null
    family: str | Null
    chosen: bool | Null


class ComparisonRow(_Rival, Answer):
    pass


class _DesignValue(TypedDict, total=False):
    name: str | Null
    value: float | Null
    unit: str | Null


class DesignRow(_DesignValue, Answer):
    pass


class _SweptInputs(TypedDict, total=False):
    inputs: dict[str, str] | Null
    regression_life: float | Null


class SweepRow(_SweptInputs, Answer):
    pass


class YearRow(TypedDict, total=False):
    year: int | Null
    pf: float | Null
    cumulative_pf: float | Null
    cumulative_leak: float | Null
    cumulative_burst: float | Null
    worst_pf_per_km: float | Null


class SegmentRow(TypedDict, total=False):
    section: str | Null
    start_m: float | Null
    end_m: float | Null
    pf: float | Null
    pf_per_km: float | Null
    verdict: Verdict | Null
    target_pf: float | Null
    worst_m: float | Null
    pressure_mpa: float | Null
    elevation_m: float | Null


class DigRow(TypedDict, total=False):
    section: str | Null
    position_m: float | Null
    depth_percent: float | Null
    length_mm: float | Null
    wall_mm: float | Null
    side: str | Null
    burst_pressure_mpa: float | Null
    burst_ratio: float | Null
    pf: float | Null
    last_pf: float | Null
    first_missed_year: int | Null
    file: str | Null
    line: int | Null


class Density(TypedDict, total=False):
    label: str | Null
    unit: str | Null
    values: list[float] | Null
    density: list[float] | Null


class RunRow(TypedDict, total=False):
    """One reliability run, with all that is needed to repeat it."""

    run_id: Annotated[str, "The run's name, which is also its file's."]
    case: Annotated[str, "The case file's name, without its suffix."]
    title: Annotated[str | Null, "The case's title, if it has one."]
    created: Annotated[datetime, "When the run was made."]
    definition: Annotated[str, "The case file's content, as JSON."]
    seed: Annotated[int, "The seed of all sampling."]
    snapshot: Annotated[str | Null, "The snapshot that gave the laws; null if the case names none."]
    pipefit_version: Annotated[str, "The release that made the run."]
    limit_state: Annotated[str, "The limit state."]
    target_pf: Annotated[float | Null, "The highest acceptable failure probability."]
    target_period: Annotated[Period | Null, "The period that the target is for."]
    reference_period: Annotated[Period | Null, "The period that Pf is for; null if no load varies."]
    length_m: Annotated[
        float | Null, "The length of pipe that Pf is for; null for a cross-section."
    ]
    method: Annotated[str | Null, "The soundest method that gave an answer, which decides the run."]
    pf: Annotated[float | Null, "Its failure probability."]
    beta: Annotated[float | Null, "Its safety index."]
    verdict: Annotated[Verdict | Null, "met, missed or undecided; null without a target."]
    sample_interval: Annotated[list[float] | Null, "The central 90 % of Pf that the data allow."]
    variables: Annotated[
        list[VariableRow] | Null, "Each input as it was used, in its working unit."
    ]
    results: Annotated[
        list[ResultRow] | Null,
        "One for each method. Where `beta` is null, `pf` is null or only a bound.",
    ]
    details: Annotated[
        dict[str, float] | Null, "The beam's response on random soil, and the cycles' severity."
    ]
    comparison: Annotated[
        list[ComparisonRow] | Null,
        "The case with the law of one variable, or of `all`, changed for another family.",
    ]
    design: Annotated[
        list[DesignRow] | Null,
        "Wall thicknesses, pressures and residual lives, each with the Pf that it gives.",
    ]
    sweep: Annotated[list[SweepRow] | Null, "The case at each combination of the swept inputs."]
    stress: Annotated[
        Density | Null, "The density of the load effect; one value if it is constant."
    ]
    strength: Annotated[Density | Null, "The density of what resists it; one value if constant."]
    warnings: Annotated[list[str] | Null, "What to know before relying on the run."]
    automatic: Annotated[bool | Null, "Whether a refresh made it, and so may thin it out."]
    assured: Annotated[
        bool | Null, "The target is met with no doubt; null without a target, or if not judged."
    ]
    doubts: Annotated[
        list[str] | Null,
        "What could turn met into missed, gravest first, and what would settle it.",
    ]
    by_year: Annotated[
        list[YearRow] | Null,
        "With `years`: Pf in each, given survival until then, and up to its end.",
    ]
    first_missed_year: Annotated[
        int | Null, "The first of those years that misses the target; in a line, on any kilometre."
    ]
    segments: Annotated[
        list[SegmentRow] | Null,
        "A line by kilometre, in year 1, with the median pressure and height at its worst place.",
    ]
    dig_list: Annotated[
        list[DigRow] | Null,
        "A line's metal loss, by the year in which each feature alone misses the target.",
    ]
    notes: Annotated[list[str] | Null, "Assumptions, and cautions that the doubts allow for."]


RUNS = Table("runs", RunRow)

TABLES: tuple[Table[Any], ...] = (RUNS,)
