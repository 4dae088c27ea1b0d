"""How far Pf moves under the other laws that were fitted to the same samples."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace

from pipefit.laws.base import Law
from pipefit.mechanics.winkler_beam import SoilCorrelation
from pipefit.reliability.cases.variables import DatabaseOpener, Inputs
from pipefit.reliability.limit_states import SOIL_CORRELATION
from pipefit.reliability.methods.nataf import law_or_constant, unbounded
from pipefit.reliability.result import Reliability

ALL = "all"

_COMPARED = ("kde", "truncated_normal", "normal")


@dataclass(frozen=True)
class Alternative:
    """The case with the law of `variable`, or of all that have one, taken from `family`."""

    variable: str
    family: str
    chosen: bool
    result: Reliability
    note: str | None = None


def compare_laws(
    inputs: Inputs, database: DatabaseOpener, own: Reliability
) -> Iterator[Alternative]:
    """Each stored law beside its sample's kernel estimate, truncated normal and normal law.

    `own` is the result of the case as it stands. A law that is written out has no sample, but one
    that is bounded is set beside the normal law.
    """
    scenario = inputs.scenario.for_studies()
    together: dict[str, dict[str, Law]] = defaultdict(dict)
    for name, law in scenario.one_joint.laws.items():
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


def without_excursion(inputs: Inputs, method: str) -> Iterator[tuple[str, Alternative]]:
    """Each load that rests on a lone excursion: the words that name it, and the case without it."""
    scenario = inputs.scenario.for_studies()
    found = [(name, source.excursion, source.without) for name, source in inputs.stored.items()]
    if logged := inputs.logged:
        found.append((logged.carrier, logged.excursion, logged.without))
    for name, text, law in found:
        if text and law:
            result = scenario.changed(**{name: law_or_constant(name, law)}).solve(method)
            yield text, Alternative(name, law.family, False, result, "without the lone excursion")
