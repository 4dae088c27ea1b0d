"""Constants and laws as a case file writes them out, brought to their working units."""

from __future__ import annotations

import math
from typing import Annotated, Any, Self

from pydantic import AfterValidator, Field, model_validator

from pipefit.errors import InputError
from pipefit.laws.base import Law
from pipefit.laws.registry import law_from_moments, load_law
from pipefit.mechanics.stresses import curvature_from_level
from pipefit.reliability.cases.checking import Number, Section, one_of
from pipefit.reliability.limit_states import VARIABLES
from pipefit.terms import FAMILY_NAMES, Period
from pipefit.units import convert, parse_quantity

_COMMON = {"family", "unit", "reference_period"}
# The key that marks each way to give a law, and the keys that may go with it.
_FORMS = {
    "law": {"family", "tie_in"},
    "series": {"tie_in"},
    "mean": _COMMON | {"std", "cov", "bounds"},
    "range": _COMMON,
    "characteristic": _COMMON | {"cov", "fractile"},
    "parameters": _COMMON,
    "level_change": {"family", "over", "cov"},
}


class LawEntry(Section):
    """A variable that is given as a table. An amount is a number in `unit`, or has its own."""

    law: str | None = None
    series: str | None = None
    tie_in: str | None = None
    family: Annotated[str, AfterValidator(one_of(FAMILY_NAMES, "a family"))] | None = None
    unit: str | None = None
    reference_period: Period = "point_in_time"
    mean: Any = None
    std: Any = None
    cov: Annotated[Number, Field(ge=0)] | None = None
    bounds: tuple[Any, Any] | None = None
    range: tuple[Any, Any] | None = None
    characteristic: Any = None
    fractile: Annotated[Number, Field(gt=0, lt=1)] | None = None
    parameters: dict[str, Any] | None = None
    level_change: str | None = None
    over: str | None = None

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        given = self.model_fields_set
        forms = [key for key in _FORMS if key in given]
        if len(forms) != 1:
            raise InputError(f"give exactly one of {', '.join(_FORMS)}.")
        if extra := given - _FORMS[forms[0]] - {forms[0]}:
            raise InputError(f"{' and '.join(sorted(extra))} cannot go with {forms[0]}; remove it.")
        if forms == ["mean"] and ("std" in given) == ("cov" in given):
            raise InputError("give either std or cov with the mean.")
        for form, key in (
            ("characteristic", "cov"),
            ("parameters", "family"),
            ("level_change", "over"),
        ):
            if forms == [form] and key not in given:
                raise InputError(f"{form} needs {key} too.")
        return self


def amount(name: str, written: Any, unit: str | None = None, *, scatter: bool = False) -> float:
    """`written`, a value or a `scatter` of the variable `name`, in that variable's working unit."""
    target = VARIABLES[name].unit
    difference = scatter or name == "temperature_difference"
    if isinstance(written, bool) or not isinstance(written, int | float):
        return float(parse_quantity(written, target, difference=difference))
    if math.isnan(written):
        raise InputError("nan is not a value; give a number.")
    if unit is not None:
        return float(convert(float(written), unit, target, difference=difference))
    # Zero is zero in any unit, and an expansion is quoted per degC as a matter of course.
    if target and written and math.isfinite(written) and name != "thermal_expansion":
        raise InputError(
            f'{written} has no unit; write it like "{written} {target}", '
            f'or give its law unit = "{target}".'
        )
    return float(written)


def written_law(name: str, entry: LawEntry) -> Law:
    """The law that `entry` writes out for the variable `name`."""
    family = entry.family or "normal"
    if entry.parameters is not None:
        return _from_parameters(name, family, entry.parameters, entry.unit)
    if entry.characteristic is not None:
        return _from_characteristic(name, family, entry)
    if entry.range is not None:
        low, high = _ends(name, entry.range, entry.unit)
        cut = (low, high) if family == "truncated_normal" else None
        return law_from_moments(family, (low + high) / 2, (high - low) / 6, cut)
    if entry.level_change is None:
        mean = amount(name, entry.mean, entry.unit)
    elif name == "curvature":
        change, over = (parse_quantity(str(text), "m") for text in (entry.level_change, entry.over))
        if over <= 0:
            raise InputError("over is the length that the level changes along; make it positive.")
        mean = curvature_from_level(change, over)
    else:
        raise InputError("level_change gives a curvature, and nothing else.")
    if entry.std is None:
        if entry.cov and not mean:
            raise InputError("a cov gives no scatter to a mean of 0; give std in its place.")
        std = (entry.cov or 0.0) * abs(mean)
    elif (std := amount(name, entry.std, entry.unit, scatter=True)) < 0:
        raise InputError(f"std cannot be negative, as {entry.std} is.")
    bounds = entry.bounds and _ends(name, entry.bounds, entry.unit)
    return law_from_moments(family, mean, std, bounds)


def _ends(name: str, ends: tuple[Any, Any], unit: str | None) -> tuple[float, float]:
    low, high = (amount(name, end, unit) for end in ends)
    if low >= high:
        raise InputError(f"{list(ends)} must give the lower end first.")
    return low, high


def _from_parameters(name: str, family: str, parameters: dict[str, Any], unit: str | None) -> Law:
    if unit is None and VARIABLES[name].unit:
        raise InputError(
            f'give the unit of the parameters, such as unit = "{VARIABLES[name].unit}".'
        )
    try:
        law = load_law(family, parameters)
    except InputError:
        raise
    except (TypeError, KeyError, ValueError):
        raise InputError(
            f"these are not the parameters of a {family} law; `pipefit export` writes such a set."
        ) from None
    return law.affine(amount(name, 1.0, unit, scatter=True), amount(name, 0.0, unit))


def _from_characteristic(name: str, family: str, entry: LawEntry) -> Law:
    if entry.fractile is None and name != "strength":
        raise InputError("give the fractile that the characteristic value stands at, such as 0.95.")
    value = amount(name, entry.characteristic, entry.unit)
    unit_law = law_from_moments(family, math.copysign(1.0, value), entry.cov or 0.0)
    quantile = float(unit_law.ppf(entry.fractile or 0.05))
    if quantile * value <= 0:
        raise InputError(
            f"no {family} law with a CoV of {entry.cov} has that value; lower the cov."
        )
    return unit_law.affine(value / quantile, 0.0)
