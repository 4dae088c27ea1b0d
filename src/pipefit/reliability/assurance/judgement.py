"""All that is said of one result: its verdict, its interval, its doubts and its cautions."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from pipefit.reliability.assurance import cautions, doubts
from pipefit.reliability.assurance.load_doubts import about_loads
from pipefit.reliability.assurance.other_laws import Alternative, compare_laws, without_excursion
from pipefit.reliability.assurance.sample_interval import SampleInterval
from pipefit.reliability.cases.schema import Case
from pipefit.reliability.cases.variables import DatabaseOpener, Inputs
from pipefit.reliability.cases.verdicts import checked_verdict
from pipefit.reliability.result import Reliability
from pipefit.terms import Verdict


@dataclass(frozen=True)
class Judgement:
    verdict: Verdict | None
    interval: tuple[float, float] | None
    alternatives: list[Alternative]
    doubts: list[doubts.Doubt]
    warnings: list[str]
    notes: list[str]
    reach: list[str]  # those of the notes or warnings that speak of the design point's values


def judge(
    case: Case,
    inputs: Inputs,
    database: DatabaseOpener,
    main: Reliability,
    integral: Reliability,
    target: float | None,
    swept: Sequence[Inputs] = (),
    variants: Sequence[doubts.Doubt] = (),
) -> Judgement:
    """`main` is the result that decides, and `swept` the inputs of the case's sweep."""
    alternatives = list(compare_laws(inputs, database, integral))
    interval = SampleInterval(inputs, database, integral)
    verdict, found = checked_verdict(main, integral, target), []
    # A kilometre of a line may meet its target while the one place that stands for it does not.
    if target is not None and (verdict != "missed" or case.line):
        trial = doubts.Trial(inputs, database, integral, interval, target, case.target_period)
        every = [
            *variants,
            *doubts.about_method(main, integral, verdict == "undecided"),
            *about_loads(trial),
            *doubts.about_sources(trial),
            *doubts.about_samples(trial, alternatives),
            *doubts.about_length(trial),
            *doubts.about_defect(trial),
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
    reach = list(cautions.about_reach(inputs, located))
    routine = list(reach)
    for each in (inputs, *swept):
        if target is not None:
            warnings += cautions.about_period(each, case.target_period)
        warnings += cautions.about_inputs(each)
        routine += cautions.routine(each)
    warnings += [variant.cause for variant in variants]
    # Without a target nothing can be put to the test, so every caution is a warning.
    notes = list(cautions.assumptions(inputs))
    (warnings if target is None else notes).extend(routine)
    return Judgement(verdict, interval.ends, alternatives, found, warnings, notes, reach)
