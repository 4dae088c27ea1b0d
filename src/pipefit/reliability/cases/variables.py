"""From a case's variables to a scenario: units are checked and stored laws fetched, here alone."""

from __future__ import annotations

import json
import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Annotated, Any, get_args

from pydantic import AfterValidator, BeforeValidator, Field

from pipefit.analysis.logs.record_limits import reading_at
from pipefit.correlation.models import MODELS
from pipefit.errors import InputError, nearest
from pipefit.laws.base import Law
from pipefit.laws.registry import load_law
from pipefit.mechanics.winkler_beam import SoilCorrelation
from pipefit.reliability.cases.checking import Section, checked, one_of
from pipefit.reliability.cases.inline_laws import LawEntry, amount, written_law
from pipefit.reliability.cases.logged_loads import LoadLog, Logged, load_log, together
from pipefit.reliability.cases.scenario import Scenario, Value, mean_of, scaled_to, std_of
from pipefit.reliability.cases.schema import Case
from pipefit.reliability.limit_states import (
    OF_A_STRETCH,
    SOIL_CORRELATION,
    SOIL_VARIABLES,
    VARIABLES,
)
from pipefit.reliability.methods.nataf import Correlations, law_or_constant
from pipefit.reliability.methods.tabulated_law import quickened
from pipefit.reliability.solvers import Effort
from pipefit.schemas.correlations import CORRELATIONS, CorrelationRow
from pipefit.schemas.laws import CANDIDATES, LawRow
from pipefit.schemas.provenance import SERIES
from pipefit.schemas.timeseries import OPERATION
from pipefit.terms import Period
from pipefit.units import parse_quantity

if TYPE_CHECKING:
    from pipefit.store.database import Database

NAMES = (*VARIABLES, SOIL_CORRELATION)

# Opens the database on the first call, so that a case with no stored law needs none.
DatabaseOpener = Callable[[], "Database"]

_PerMetre = Annotated[float, BeforeValidator(lambda text: parse_quantity(text, "1/m")), Field(gt=0)]


class _CorrelationEntry(Section):
    id: str | None = None
    model: Annotated[str, AfterValidator(one_of(MODELS, "a correlation model"))] | None = None
    alpha: _PerMetre | None = None
    omega: _PerMetre | None = None


@dataclass(frozen=True)
class Stored:
    """Where a law came from: its row of `distributions`, and what was taken off its values.

    `family` and `verdict` are those of the law in use, which may not be the row's chosen one.
    `pinned` says that the user chose the family. `excursion` names a lone one in the law's log.
    """

    row: LawRow
    family: str
    verdict: str
    offset: float = 0.0
    pinned: bool = False
    excursion: str | None = None

    @property
    def without(self) -> Law | None:
        """The law that leaves the excursion out."""
        text = self.row["without_excursion"]
        return self.adapt(load_law(**json.loads(text))) if text else None

    def adapt(self, law: Law) -> Law:
        return quickened(law.affine(1.0, -self.offset) if self.offset else law)


@dataclass(frozen=True)
class Inputs:
    """A scenario, with the `stored` laws behind it and the reference period of each random load.

    `stored_soil` is the row of `correlations` that gave the soil's correlation, if one did.
    `logged` is what the loads that name a log give.
    """

    scenario: Scenario
    stored: dict[str, Stored]
    stored_soil: CorrelationRow | None
    periods: dict[str, Period]
    warnings: tuple[str, ...]
    logged: Logged | None = None

    @property
    def reference_period(self) -> Period | None:
        """The period that Pf is for: the longest among the loads. None when no load varies."""
        return max(self.periods.values(), key=get_args(Period).index, default=None)

    @property
    def pressure_log(self) -> str | None:
        """The series of readings behind the pressure, if there is one."""
        if self.logged and "pressure" in self.logged.logs:
            return self.logged.logs["pressure"].row["series_id"]
        source = self.stored.get("pressure")
        return source.row["series_id"] if source and source.row["start"] is not None else None

    def source_of(self, name: str) -> str | None:
        """The id of the stored law or the log behind a variable."""
        if self.logged and name in self.logged.logs:
            return self.logged.logs[name].row["series_id"]
        return self.stored[name].row["law_id"] if name in self.stored else None


@contextmanager
def naming(place: str) -> Iterator[None]:
    """Put `place` before the message of any input error."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def used_names(case: Case) -> tuple[str, ...]:
    """The variables that the case's limit state reads."""
    soil = () if case.state.response is None else SOIL_VARIABLES
    stretch = ("length", *OF_A_STRETCH) if "pressure" in case.state.variables else ()
    return (*case.state.variables, *soil, *(stretch[-1:] if case.state.burst_model else stretch))


def resolve(
    case: Case,
    database: DatabaseOpener,
    known: dict[str, Any],
    means: Mapping[str, Any],
    station: Inputs | None = None,
) -> Inputs:
    """The inputs of `case`, with each variable in `means` moved to the mean that is written there.

    `known` keeps each variable that has been resolved, so that a sweep loads a law only once.
    A `station` gives the pressure, in place of the case.
    """
    written = case.variables
    for name in written:
        if name not in NAMES:
            raise InputError(f"there is no variable '{name}'.{nearest(name, NAMES)}")
    used = used_names(case)
    values: dict[str, Value] = {}
    stored: dict[str, Stored] = {}
    periods: dict[str, Period] = {}
    logs = {}
    warnings = []
    if unused := [name for name in written if name not in used]:
        warnings.append(f"{case.limit_state} does not use {', '.join(unused)}.")
    for name, variable in VARIABLES.items():
        if name == "pressure" and station:
            values[name] = station.scenario.values[name]
            stored, periods = stored | station.stored, periods | station.periods
        elif name in used and name in written:
            if (key := f"{name} {written[name]!r}") not in known:
                known[key] = _variable(name, written[name], database)
            values[name], source, period = known[key]
            if isinstance(source, LoadLog):
                logs[name] = source
                continue
            if name in means:
                values[name] = _moved(name, values[name], means[name])
            if source:
                stored[name] = source
            if variable.load and not isinstance(values[name], float):
                periods[name] = period
        elif name in used and variable.default is not None:
            values[name] = variable.default
    _check_complete(case, values)
    soil = stored_soil = None
    if case.state.response is not None:
        soil, stored_soil = _soil(written.get(SOIL_CORRELATION), stored, database)
    modulus = stored.get("soil_modulus")
    oedometer = modulus is not None and modulus.row["quantity"] == "oedometer_modulus"
    # A law that has been moved is no longer that of its sample.
    stored = {name: source for name, source in stored.items() if name not in means}
    correlations = _correlations(case)
    effort = Effort(case.seed, case.cov, case.max_samples, case.max_iterations)
    outer = case.hoop_diameter == "outer"
    scenario = Scenario(case.state, values, correlations, soil, outer, effort, oedometer)
    scenario = replace(
        scenario,
        bursts="strength" in stored and stored["strength"].row["quantity"] == "tensile_strength",
        ahead=float(bool(case.years)),
        tested_at=scenario.means["age"],
    )
    if case.years:
        _check_life(scenario, periods | dict.fromkeys(logs, "year"), case.years)
    logged = together(logs, scenario) if logs else station.logged if station else None
    if logs and logged:
        loads = {logged.carrier: law_or_constant(logged.carrier, logged.law), **logged.held}
        loads |= {name: _moved(name, loads[name], means[name]) for name in loads if name in means}
        scenario, periods = scenario.changed(**loads), periods | {logged.carrier: "year"}
    return Inputs(scenario, stored, stored_soil, periods, tuple(warnings), logged)


def _variable(
    name: str, written: Any, database: DatabaseOpener
) -> tuple[Value, Stored | LoadLog | None, Period]:
    entry = checked(LawEntry, written, name) if isinstance(written, Mapping) else None
    source, period = None, entry.reference_period if entry else "point_in_time"
    with naming(name):
        if entry is None:
            value: Value = amount(name, written)
        elif VARIABLES[name].fixed:
            raise InputError("this takes a constant, not a law.")
        elif entry.series is not None:
            log = load_log(name, entry.series, entry.tie_in, database())
            return float(log.log.values.mean()), log, "year"
        elif entry.law is None:
            value = law_or_constant(name, quickened(written_law(name, entry)))
        else:
            law, source = _stored_law(name, entry.law, entry, database())
            value, period = law_or_constant(name, law), source.row["reference_period"] or period
        _check_limits(name, mean_of(value))
    return value, source, period


def _moved(name: str, value: Value, written: Any) -> Value:
    with naming(name):
        mean = amount(name, written)
        _check_limits(name, mean)
    # A CoV means nothing for a variable that may change its sign; there the sd is kept.
    if isinstance(value, Law) and VARIABLES[name].limits[0] < 0:
        return value.affine(1.0, mean - value.mean())
    return scaled_to(value, mean)


def _correlations(case: Case) -> Correlations:
    for pair in case.correlation:
        if soil := [name for name in pair.between if name in SOIL_VARIABLES]:
            raise InputError(
                f"{soil[0]} describes the soil as a whole, so it takes no [[correlation]]."
            )
    return {pair.between: pair.rho for pair in case.correlation}


def _check_limits(name: str, mean: float) -> None:
    """Refuse a mean that the variable `name` cannot have."""
    variable = VARIABLES[name]
    low, high = variable.limits
    if not (math.isfinite(mean) and low <= mean <= high and (mean > low or variable.may_be_zero)):
        allowed = f"lie between {low:g} and {high:g}" if high < math.inf else "be positive"
        allowed = "be finite" if not math.isfinite(mean) else allowed
        raise InputError(f"it must {allowed}, not {mean:g} {variable.unit}".rstrip() + ".")


def _stored_law(name: str, law_id: str, entry: LawEntry, database: Database) -> tuple[Law, Stored]:
    row = database.row(law_id)
    wanted, offset = VARIABLES[name].quantities, 0.0
    if entry.tie_in is not None:
        if name != "temperature_difference":
            raise InputError("tie_in goes with temperature_difference alone; remove it.")
        wanted, offset = ("temperature",), parse_quantity(entry.tie_in, "degC")
    if row["quantity"] not in wanted:
        remedy = f"Name a law of {' or '.join(wanted)}" if wanted else "Write its law out"
        if (name, row["quantity"]) == ("temperature_difference", "temperature"):
            remedy += ', or add the tie-in temperature: tie_in = "5 degC"'
        raise InputError(f"'{law_id}' is a law of {row['quantity']}, the wrong quantity. {remedy}.")
    law = database.candidate(law_id, entry.family) if entry.family else database.law(law_id)
    if law is None:
        raise InputError(
            f"no {entry.family} law was fitted for '{law_id}'; `pipefit show` lists the others."
        )
    verdict = row["verdict"]
    if law.family != row["family"]:
        tried = database.rows(CANDIDATES, row["series_id"], ["law_id", "family", "verdict"])
        [verdict] = (
            c["verdict"] for c in tried if (c["law_id"], c["family"]) == (law_id, entry.family)
        )
    [series] = database.rows(SERIES, row["series_id"], ["settings"])
    # The series' own setting does not reach its laws of extremes.
    set_family = json.loads(series["settings"] or "{}").get("family", "auto") != "auto"
    pinned = bool(entry.family) or (set_family and row["scope"] not in ("maximum", "minimum"))
    excursion = None
    for log in database.rows(OPERATION, row["series_id"]) if row["without_excursion"] else ():
        place = reading_at(log["excursion_time"], log["excursion_file"], log["excursion_line"])
        excursion = (
            f"{law_id} rests on a lone excursion, to {log['highest']:g} MPa at {place}. "
            "If that is a fault, `exclude` it."
        )
    source = Stored(row, law.family, verdict, offset, pinned, excursion)
    return source.adapt(law), source


def _check_life(scenario: Scenario, periods: Mapping[str, Period], years: int) -> None:
    if periods and "year" not in periods.values():
        raise InputError(
            f"`years` needs a load whose law is yearly, and that of {' and of '.join(periods)} is "
            'not. Name a law such as ".../maximum/year" or a { series = ... }, or write the law '
            'of the yearly maximum out, with reference_period = "year".'
        )
    means = scenario.means
    lost = means["wall_loss_rate"] * (means["age"] + years)
    if lost >= means["wall_thickness"]:
        left = means["wall_thickness"] / means["wall_loss_rate"] - means["age"]
        raise InputError(
            f"at its wall_loss_rate, the wall of {means['wall_thickness']:g} mm corrodes to "
            f"nothing in year {max(math.ceil(left), 1)}. Ask for fewer `years`, or check the rate."
        )


def _check_complete(case: Case, values: Mapping[str, Value]) -> None:
    on_soil = case.state.response is not None
    needed = (*case.state.variables, *(["length"] if on_soil or "joint_length" in values else []))
    if missing := [name for name in needed if name not in values]:
        listed = ", ".join(f"{name} (in {VARIABLES[name].unit})" for name in missing)
        raise InputError(f"{case.limit_state} needs {listed} too.")
    if mean_of(values.get("inspection_age", 0.0)) > mean_of(values["age"]):
        raise InputError("inspection_age is after `age`; give the pipe's present age too.")
    _check_proportions({name: mean_of(value) for name, value in values.items()})
    if not on_soil:
        return
    beds = [values[name] for name in ("soil_modulus", "bed_stiffness") if name in values]
    if len(beds) != 1:
        raise InputError(f"{case.limit_state} needs either soil_modulus or bed_stiffness.")
    if "heterogeneity" not in values and not std_of(beds[0]):
        raise InputError("the soil has no scatter: give it a law, or set heterogeneity, its CoV.")


def _check_proportions(means: Mapping[str, float]) -> None:
    """Refuse the slips in a unit's prefix that would make a pipe look safe."""
    if means.get("youngs_modulus", math.inf) <= means.get("strength", 0.0):
        raise InputError(
            f"a youngs_modulus of {means['youngs_modulus']:g} MPa is below the strength; "
            "check its unit, which for steel is GPa."
        )
    wall, diameter = means["wall_thickness"], means["outer_diameter"]
    if means.get("defect_depth", 0.0) > wall:
        raise InputError(
            f"a defect_depth of {means['defect_depth']:g} mm is more than the wall, {wall:g} mm. "
            "Give it as a length, and not in %."
        )
    if 2 * wall >= diameter:
        raise InputError(
            f"a wall_thickness of {wall:g} mm leaves no bore in an outer_diameter of "
            f"{diameter:g} mm; check their units."
        )


def _soil(
    written: Any, stored: Mapping[str, Stored], database: DatabaseOpener
) -> tuple[SoilCorrelation, CorrelationRow | None]:
    if written is None and "soil_modulus" in stored:
        written = {"id": stored["soil_modulus"].row["law_id"]}
    table = written if isinstance(written, Mapping) else {}
    entry = checked(_CorrelationEntry, table, SOIL_CORRELATION)
    with naming(SOIL_CORRELATION):
        if entry.id is not None and entry.model_fields_set == {"id"}:
            return _stored_correlation(entry.id, database())
        if not (entry.model and entry.alpha):
            raise InputError(
                'give a stored one, { id = "soil/deformation_modulus/overall" }, or write one out, '
                '{ model = "exponential", alpha = "0.03 1/m" }.'
            )
        parameters = MODELS[entry.model].parameters
        if entry.model_fields_set != {"model", *parameters}:
            raise InputError(f"the {entry.model} model takes {' and '.join(parameters)}, no more.")
    return SoilCorrelation(entry.model, entry.alpha, entry.omega), None


def _stored_correlation(name: str, database: Database) -> tuple[SoilCorrelation, CorrelationRow]:
    known = {row["correlation_id"]: row for row in database.rows(CORRELATIONS)}
    if name not in known:
        raise InputError(f"there is no stored correlation '{name}'.{nearest(name, known)}")
    row = known[name]
    if row["position_unit"] != "m":
        raise InputError(f"'{name}' is a correlation in time; name one along the route.")
    if row["model"] not in MODELS:
        raise InputError(
            f"'{name}' has no model: it is {row['verdict']}. {row['reason']} "
            "Write a soil_correlation out, and sweep it to see how much it matters."
        )
    return SoilCorrelation(row["model"], row["alpha"], row["omega"]), row
