"""From a line's case to the inputs of each of its sections and stations."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from pipefit.arrays import Array
from pipefit.errors import InputError, nearest
from pipefit.reliability.cases.schema import Case
from pipefit.reliability.cases.variables import (
    NAMES,
    DatabaseOpener,
    Inputs,
    naming,
    resolve,
    used_names,
)
from pipefit.reliability.lifetime.fragility import at_scores
from pipefit.reliability.limit_states import JOINT_LENGTH
from pipefit.reliability.line.pressure_field import PressureField
from pipefit.reliability.line.schema import TOUCHING, Line, km
from pipefit.reliability.line.sound_pipe import KILOMETRE, Stretch

# A station's pressure is read as that of any pipe would be.
_ANY_PIPE = {"outer_diameter": "1 m", "wall_thickness": "10 mm", "strength": "400 MPa"}
# Each feature of a listing brings its own.
_ANY_DEFECT = {"defect_depth": "0 mm", "defect_length": "0 mm"}
# A place's pressure is matched to its station's at these scores.
_MATCHED = np.array([0.0, 3.0])

# The inputs of a section under the pressure of a station, or under its own.
Resolver = Callable[[Inputs | None], Inputs]


@dataclass(frozen=True, eq=False)
class Part:
    """A section. `sound` and `corroded` give the inputs of its pipe and of its metal loss.

    `stations` are those that its pressure may come from, by place; none if it has its own. Sections
    with one `key` are of the same pipe.
    """

    name: str
    target: float | None
    key: str
    stretch: Stretch
    stations: list[tuple[float, Inputs]]
    sound: Resolver | None
    corroded: Resolver | None

    def feeding(self, place: float) -> list[Inputs | None]:
        """The stations on either side of `place`, the nearer first."""
        before = [station for station in self.stations if station[0] <= place][-1:]
        after = [station for station in self.stations if station[0] > place][:1]
        return [each for _, each in sorted(before + after, key=lambda s: abs(s[0] - place))] or [
            None
        ]

    def inputs_at(self, resolver: Resolver, place: float, station: Inputs | None) -> Inputs:
        """The inputs at `place`, with all the scatter of its pressure put down to `station`."""
        inputs = resolver(station)
        if station is None:
            return inputs
        here = self.stretch.pressures(np.array([place]), _MATCHED)[0]
        there = at_scores(inputs.scenario.values["pressure"], _MATCHED)
        if not np.ptp(there):
            law = self.stretch.at(place).values["pressure"]
            return replace(inputs, scenario=inputs.scenario.changed(pressure=law))
        factor = max(np.ptp(here) / np.ptp(there), 1e-6)
        local = float(factor), float(here[0] - factor * there[0])
        return replace(inputs, scenario=replace(inputs.scenario, local=local))


def parts_of(
    case: Case, line: Line, database: DatabaseOpener
) -> tuple[list[Part], PressureField, list[str]]:
    """The sections of a line, its pressure, and the warnings on variables that go unused."""
    known: dict[str, Any] = {}
    bare = {"limit_state": "hoop_stress", "years": None, "correlation": (), "variables": _ANY_PIPE}
    stations = []
    for station in line.stations:
        with naming(f"line.stations, at {km(station.at)}"):
            plain = case.model_copy(update=bare).changed({"pressure": station.pressure})
            stations.append((station.at, resolve(plain, database, known, {})))
    with naming("line"):
        field = PressureField(line, [inputs for _, inputs in stations])
    if stations and any("pressure" in pair.between for pair in case.correlation):
        raise InputError("the stations' pressure takes no [[correlation]]; remove it.")
    parts, warnings = [], []
    for section in line.sections:
        own = section.model_extra or {}
        with naming(f"line.section '{section.label}'"):
            for name in {*case.variables, *own} - set(NAMES):
                hint = nearest(name, (*NAMES, "name", "from", "to", "target_pf"))
                raise InputError(f"there is no variable '{name}'.{hint}")
            fed = [] if "pressure" in own else stations
            if fed:
                field.check_positive(section.start, section.end)
            written = case.changed({"joint_length": f"{JOINT_LENGTH} m", **own, "length": "1 km"})
            cases = _cases(written, line)
            used = {name for each in cases if each for name in each.variables}
            used -= {"pressure"} if fed else set()
            if unused := sorted({*case.variables, *own} - (used - {"length"})):
                warnings.append(f"Section '{section.label}' does not use {', '.join(unused)}.")
            sound, corroded = (
                partial(_resolved, each, database, known) if each else None for each in cases
            )
            nearby = min(fed, key=lambda s: abs(s[0] - section.start))[1] if fed else None
            first, *_ = [resolver(nearby) for resolver in (sound, corroded) if resolver]
            stretch = Stretch(
                first.scenario, _edges(section.start, section.end), field if fed else None
            )
        target = section.target_pf or case.target_pf
        parts.append(Part(section.label, target, repr(own), stretch, fed, sound, corroded))
    return parts, field, warnings


def _cases(case: Case, line: Line) -> tuple[Case | None, Case | None]:
    """The case of the sound pipe and that of its metal loss, each with its own variables."""

    def only(state: str, more: Mapping[str, str]) -> Case:
        one = case.model_copy(update={"limit_state": state})
        used = set(used_names(one)) - set(_ANY_DEFECT)
        kept = {name: value for name, value in case.variables.items() if name in used}
        pairs = tuple(pair for pair in case.correlation if set(pair.between) <= used)
        return one.model_copy(update={"variables": kept | dict(more), "correlation": pairs})

    sound = None if case.limit_state == "corrosion" else only(case.limit_state, {})
    return sound, only("corrosion", _ANY_DEFECT) if line.metal_loss else None


def _resolved(
    case: Case, database: DatabaseOpener, known: dict[str, Any], station: Inputs | None
) -> Inputs:
    return resolve(case, database, known, {}, station)


def _edges(start: float, end: float) -> Array:
    whole = KILOMETRE * np.arange(np.ceil(start / KILOMETRE), np.floor(end / KILOMETRE) + 1)
    return np.array([start, *whole[(whole > start + TOUCHING) & (whole < end - TOUCHING)], end])
