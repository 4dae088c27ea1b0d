"""Tensile results: laws overall and by group, each with its characteristic value."""

from __future__ import annotations

import pandas as pd

from pipefit.analysis.findings import Findings
from pipefit.analysis.series_data import SeriesData
from pipefit.analysis.specimens.characteristic_value import add_characteristic
from pipefit.analysis.specimens.groups import (
    Group,
    fit_positive,
    groups,
    shared_attributes,
    trusted,
    warn_of_far_values,
)
from pipefit.quantities import ROOM_DEGC
from pipefit.terms import Scope

# The spread within which tests away from room temperature count as alike.
_ALIKE_DEGC = 5.0


def analyse(data: SeriesData, findings: Findings) -> None:
    frame, others = _by_temperature(trusted(data.frame, findings), findings)
    warn_of_far_values(frame, findings)
    minimum = data.settings.minimum_yield if data.quantity == "yield_strength" else None

    def add(group: Group, scope: Scope, minimum: float | None) -> None:
        fit = fit_positive(group.frame, findings, data.settings)
        law_id = findings.add_law(group.label, fit, scope, shared_attributes(group.frame))
        add_characteristic(findings, law_id, fit, minimum)

    add(Group("overall", frame), "overall", minimum)
    for group in groups(frame, findings):
        add(group, "group", minimum)
    # The stated minimum holds at the overall law's temperature only.
    for group in others:
        add(group, "group", None)


def _by_temperature(frame: pd.DataFrame, findings: Findings) -> tuple[pd.DataFrame, list[Group]]:
    """The tests that the overall law rests on, and the groups tested at other temperatures."""
    if "test_temperature" not in frame:
        return frame, []
    degrees = frame["test_temperature"].astype(float).round(6)
    at_room = degrees.isna() | degrees.between(*ROOM_DEGC)
    if at_room.all():
        return frame, []
    apart, rest = {}, degrees[~at_room]
    while len(rest):
        # The commonest temperature is the nominal one, and its neighbours are its scatter.
        nominal = rest.mode().iloc[0]
        alike = (rest - nominal).abs() <= _ALIKE_DEGC
        apart[nominal], rest = frame.loc[rest.index[alike]], rest[~alike]
    if at_room.any():
        main = frame[at_room]
        basis = "at room temperature"
        basis += " or with none stated" if degrees.isna().any() else ""
    else:
        nominal = max(apart, key=lambda key: len(apart[key]))
        main, basis = apart.pop(nominal), f"at {nominal:g} degC, not at room temperature"
    others = (
        f" Tests at other temperatures ({len(frame) - len(main)}) are not pooled with them; "
        "they have laws of their own."
    )
    findings.warn(f"The overall law is of the {len(main)} tests {basis}.{others if apart else ''}")
    return main, [Group(f"group/test_temperature={key:g}", apart[key]) for key in sorted(apart)]
